"""Read a line of ABC music, or of lyrics, into a voice."""

import re
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Protocol

from ritornello.errors import ReadError
from ritornello.formats.abc.fields import ACCIDENTALS
from ritornello.formats.abc.voice import Head, Voice
from ritornello.formats.score.written import MICROTONES
from ritornello.music.pitch import LETTERS, morphetic_of

MAX_CHORD = 128

_LENGTH = r"[0-9]*(?:/[0-9]*)*+"
_ACCIDENTAL = r"\^\^|__|[\^_][0-9]{0,3}/[0-9]{0,3}|[\^_=]"
_HEAD = re.compile(rf"({_ACCIDENTAL})?([A-Ga-g])([,']*)({_LENGTH})(\.?-)?")
_NOTE = rf"(?:{_ACCIDENTAL})?[A-Ga-g][,']*+{_LENGTH}"
_DECORATION = r'"[^"]*"|![^!\s|\[\]:]*!|!D\.[CS]\.[^!|]{0,20}!'
_ENDING = r"[0-9]+(?:[-,][0-9]+)*\.?"
_BARE_DIRECTION = r"(?:D\.\ ?[CS]\.?\ )?(?:al\ (?:[Ff]ine|[Cc]oda)|Fine|FINE)\b|D\.[CS]\.(?=\s*(?:$|[|:]))"
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<words>{_BARE_DIRECTION})
    | (?P<note>{_NOTE})
    | (?P<bar>(?:\[\|\]?|:*+\|[|\]]*+(?:\[\|)?:*|::++|:\])(?:{_ENDING})?)
    | (?P<tie>-)
    | (?P<broken>>{{1,3}}|<{{1,3}})
    | (?P<rest>[zx]{_LENGTH})
    | (?P<bars>[ZX][0-9]*)
    | (?P<tuplet>\([1-9][0-9]?(?::[0-9]{{0,2}}(?::[0-9]{{0,3}})?)?)
    | (?P<overlay>\(&|&\)|&+)
    | (?P<field>\[[A-Za-z]:[^\[\]]*\])
    | (?P<chord>\[(?![0-9])(?:{_DECORATION}|[^\[\]|"])*+\]{_LENGTH}|\+(?!f+\+)(?:{_NOTE}-?\ ?)++\+{_LENGTH})
    | (?P<grace>\{{[^{{}}|]*\}})
    | (?P<ending>\[\ ?{_ENDING})
    | (?P<silent>{_DECORATION}|\+[^+\s|]*\+|\[(?=")|y[0-9./]*|\([,']?
        | [H-Wh-w~.)`\\$!\#*;?@:]|$)
    | (?P<stray>"[^\s|]*|.)
    )""",
    re.VERBOSE,
)
_CHORD = re.compile(rf".(.*)[\]+]({_LENGTH})")
_NOT_NOTES = re.compile(rf"{_DECORATION}|\+[^+\s|]*\+|\{{[^{{}}]*\}}|\[[A-Za-z]:[^\[\]]*\]")
_NOTES_ONLY = re.compile(r"[A-Ga-g^_=,'/0-9]*+")
_SYLLABLE = re.compile(r"(?:\\-|[^\s\-_*|\\])++-?|[-_*|]")


class Tune(Protocol):
    """What a line of music needs of its tune."""

    @property
    def voice(self) -> Voice: ...

    def read_field(self, name: str, value: str) -> None: ...

    def warn(self, problem: str) -> None: ...


def is_prose(line: str) -> bool:
    """Whether a line is words, whose letters must not be taken for notes.

    >>> is_prose("Play this part twice"), is_prose('"^slowly"uA2 vB2 !trill!c4')
    (True, False)
    """
    if "|" in line or line.endswith("\\"):
        return False
    bare = _NOT_NOTES.sub("", line)
    unusual = len(re.findall(r"[h-tw]", bare))
    return unusual > 1 and 4 * unusual >= len(re.findall(r"[A-Za-z]", bare))


def read_music(line: str, tune: Tune) -> None:
    voice = tune.voice
    voice.begin_line()
    for token in _TOKEN.finditer(line):
        kind = token.lastgroup or ""
        text = token[kind]
        if kind in ("note", "chord"):
            heads, numerator, denominator, microtonal = _read_chord(text)
            if microtonal:
                tune.warn(MICROTONES)
            if heads:
                voice.add(heads, numerator, denominator)
        elif kind == "field":
            tune.read_field(text[1], text[3:-1].strip())
            if voice is not tune.voice:
                voice = tune.voice
                voice.begin_line()
        elif kind == "stray":
            if text == "[" and _NOTES_ONLY.fullmatch(line, token.end()):
                raise ReadError("the line ends inside a chord")
            tune.warn("signs that are not ABC are passed over")
        elif kind not in ("silent", "words"):
            _ACTIONS[kind](voice, text)


@lru_cache(maxsize=4096)
def _read_chord(text: str) -> tuple[list[Head], int, int, bool]:
    """The heads of a note or chord, the fraction that multiplies them, and whether any is a microtone."""
    chord = _CHORD.fullmatch(text)
    notes = _HEAD.findall(_NOT_NOTES.sub("", chord[1] if chord else text.strip("{}")))
    if len(notes) > MAX_CHORD:
        raise ReadError(f"a chord or grace group has more than {MAX_CHORD} notes")
    heads = []
    for sign, letter, octaves, length, tie in notes:
        octave = 4 + letter.islower() + octaves.count("'") - octaves.count(",")
        morphetic = morphetic_of(LETTERS.index(letter.upper()), octave)
        heads.append(Head(morphetic, _alter(sign), *_fraction(length), bool(tie)))
    return heads, *_fraction(chord[2] if chord else ""), any("/" in note[0] for note in notes)


def _alter(sign: str) -> int | None:
    if "/" not in sign:
        return ACCIDENTALS.get(sign)
    numerator, denominator = _fraction(sign[1:])
    return ACCIDENTALS[sign[0]] * ((2 * numerator + denominator - 1) // (2 * denominator))


def _fraction(length: str) -> tuple[int, int]:
    """The multiplier after a note.

    >>> _fraction(""), _fraction("3/"), _fraction("//"), _fraction("/3")
    ((1, 1), (3, 2), (1, 4), (1, 3))
    """
    if len(length) > 10:
        raise ReadError(f"the note length {length[:20]} is too long to be meant")
    numerator, *divisors = length.split("/")
    denominator = 1
    for divisor in divisors:
        denominator *= int(divisor or 2)
    if not denominator:
        raise ReadError(f"the note length {length} divides by zero")
    return int(numerator or 1), denominator


def _start_tuplet(voice: Voice, text: str) -> None:
    actual, normal, count = [*text[1:].split(":"), "", ""][:3]
    voice.start_tuplet(int(actual), int(normal or 0), int(count or 0))


def _draw_bar_line(voice: Voice, text: str) -> None:
    line = text.rstrip("0123456789,-.")
    voice.bar_line(ends_section=line != "|")
    voice.bar.opens_ending |= line != text


def _open_ending(voice: Voice, _: str) -> None:
    voice.bar.opens_ending = True


_ACTIONS: dict[str, Callable[[Voice, str], None]] = {
    "bar": _draw_bar_line,
    "ending": _open_ending,
    "grace": lambda voice, text: voice.pass_grace_notes(_read_chord(text)[0]),
    "tie": lambda voice, _: voice.tie(),
    "broken": Voice.break_rhythm,
    "rest": lambda voice, text: voice.add([], *_fraction(text[1:])),
    "bars": lambda voice, text: voice.rest_for_bars(int(text[1:20] or 1)),
    "tuplet": _start_tuplet,
    "overlay": Voice.overlay,
}


def read_lyrics(line: str, voice: Voice, *, strict: bool) -> None:
    """Mark the notes that a w: field gives a syllable.

    ABC 2.1 sets it from the first note that has had no w: field. Older files mean the line above it.
    """
    syllables, marks = voice.syllables, _SYLLABLE.findall(line)
    notes = syllables.notes
    if len(notes) > syllables.verse_end:  # Otherwise this is another verse to the same notes.
        fits = len(marks) - marks.count("|") <= len(notes) - syllables.line_start
        start = syllables.line_start if fits and not strict else 0
        syllables.verse_start, syllables.verse_end = max(start, syllables.verse_end), len(notes)
    at = syllables.verse_start
    for mark in marks:
        if mark == "|":
            if at > syllables.verse_start:
                at = bisect_right(notes, notes[at - 1][0], lo=at, key=itemgetter(0))
        elif at < len(notes):
            notes[at][1].has_lyric |= mark not in "-_*"
            at += 1
