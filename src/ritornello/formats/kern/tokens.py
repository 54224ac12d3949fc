"""The notes, chords and rests in a **kern spine."""

import re
from functools import lru_cache
from typing import NamedTuple

from ritornello.errors import ReadError
from ritornello.formats.score.written import WHOLE, natural_pitch
from ritornello.music.pitch import LETTERS, morphetic_of

_RHYTHM = re.compile(r"([0-9]+)(?:%([0-9]+))?")
_LETTERS = re.compile(r"([A-Ga-g])\1*")
_SIGNS = "(){};"


class Head(NamedTuple):
    """One note of a token. `length` is 0 if it has no rhythm of its own."""

    length: int
    pitch: int
    morphetic: int
    starts_tie: bool
    ends_tie: bool
    unpitched: bool


class Event(NamedTuple):
    """A note, chord or rest. It lasts as long as its first rhythm, or has `length` 0 if there is none.

    `signs` holds its slurs, phrase marks and fermata, as they are written. `grace` is "q" for a slashed
    grace note and "Q" for a plain one.
    """

    length: int
    heads: tuple[Head, ...]
    signs: str = ""
    grace: str = ""


@lru_cache(maxsize=8192)
def read_event(token: str) -> Event | None:
    """The event in a data token, or None if it holds none.

    >>> event = read_event("[8.B-L 8.d")
    >>> event.length / WHOLE, [(head.pitch, head.starts_tie) for head in event.heads]
    (0.1875, [(58, True), (62, False)])
    """
    opening = token.split(" ")[0]
    grace = "Q" if "Q" in opening or "qq" in opening else "q" if "q" in opening else ""
    heads, first = [], 0
    for text in token.split():
        length = _length(text)
        first = first or length
        letters = _LETTERS.search(text)
        if "r" in text or ("q" in text.lower() and not grace) or not (letters or "R" in text):
            continue
        name = letters[0] if letters else "b"
        octave = 3 + len(name) if name.islower() else 4 - len(name)
        morphetic = morphetic_of(LETTERS.index(name[0].upper()), octave)
        pitch = natural_pitch(morphetic) + text.count("#") - text.count("-")
        ties = "[" in text or "_" in text, "]" in text or "_" in text
        heads.append(Head(length, pitch, morphetic, *ties, "R" in text))
    signs = "".join(sign for sign in token if sign in _SIGNS)
    return Event(first, tuple(heads), signs, grace) if first or heads or "r" in token else None


def _length(text: str) -> int:
    """4 is a quarter, 0 a breve, 00 a long, and 3%2 two thirds of a whole note."""
    match = _RHYTHM.search(text)
    if match is None:
        return 0
    count, wholes = match[1], match[2] or "1"
    if len(count) > 6 or len(wholes) > 6 or not int(wholes):
        raise ReadError(f"{text[:20]!r} has no possible duration")
    length = WHOLE * int(wholes) // int(count) if int(count) else WHOLE << len(count)
    return 2 * length - (length >> text.count("."))
