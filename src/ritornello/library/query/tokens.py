"""The words of each typed syntax, and messages that point at the one that is wrong."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeVar

from ritornello.errors import InputError
from ritornello.music.pitch import LETTER_SEMITONES, parse_pitch

_Value = TypeVar("_Value")

_WORD = re.compile(r"[^\s,|]+")
_LETTER = re.compile(r"[^\s,|]")
_NAMED_INTERVAL = re.compile(r"([-+]?)([PMm]|A{1,2}|d{1,2})([-+]?)([1-9][0-9]?)")
_NUMBER = re.compile(r"[-+]?[0-9]{1,3}")
_DEGREE = re.compile(r"([#♯]{0,2}|[b♭]{1,2}|[n♮])([1-7])")
_VALUE = re.compile(r"(0|[1-9][0-9]{0,2})(\.{0,3})")
_SHOWN = 30


def fault(text: str, start: int, stop: int, expected: str) -> InputError:
    """An error about one stretch of a query.

    >>> print(fault("G4 H4 E4", 3, 5, "a note"))
    cannot read 'H4' at character 4 of the query, G4 >>H4<< E4: expected a note
    """
    word = text[start:stop][:_SHOWN]
    before, after = text[max(start - _SHOWN, 0) : start], text[stop : stop + _SHOWN]
    shown = " ".join(f"{before}>>{word}<<{after}".split())
    return InputError(
        f"cannot read {word!r} at character {start + 1} of the query, {shown}: expected {expected}"
    )


def read_words(
    text: str, read: Callable[[str], _Value | None], expected: str, *, letters: bool = False
) -> list[_Value | None]:
    """Read each word, or each letter, with a function that gives None for a wrong one. `?` becomes None."""
    values = []
    for match in (_LETTER if letters else _WORD).finditer(text.replace("−", "-")):
        value = None if match[0] == "?" else read(match[0])
        if value is None and match[0] != "?":
            raise fault(text, *match.span(), expected)
        values.append(value)
    return values


@lru_cache(1024)
def pitch(word: str) -> int | None:
    """A name with its octave, or a MIDI number."""
    number = int(word) if _NUMBER.fullmatch(word) and word.isdigit() else (parse_pitch(word) or (-1,))[0]
    return number if 0 <= number <= 127 else None


def pitch_class(word: str) -> int | None:
    spelled = parse_pitch(f"{word}4") if "-" not in word else None
    return None if spelled is None else spelled[0] % 12


def has_octaves(text: str) -> bool:
    """Whether the first note that is given has an octave."""
    first = next((word for match in _WORD.finditer(text) if (word := match[0]) != "?"), "")
    return any(character.isdigit() for character in first)


def semitones(word: str) -> int | None:
    """A number, or a named interval.

    >>> [semitones(word) for word in ("-4", "P1", "-M3", "m-3", "A4", "d7", "P12", "P3")]
    [-4, 0, -4, -3, 6, 9, 19, None]
    """
    if _NUMBER.fullmatch(word):
        return int(word) if abs(int(word)) <= 127 else None
    match = _NAMED_INTERVAL.fullmatch(word)
    if match is None or (match[1] and match[3]):
        return None
    octaves, steps = divmod(int(match[4]) - 1, 7)
    perfect = steps in (0, 3, 4)
    qualities = {"P": 0, "d": -1, "dd": -2} if perfect else {"M": 0, "m": -1, "d": -2, "dd": -3}
    change = (qualities | {"A": 1, "AA": 2}).get(match[2])
    if change is None or (size := 12 * octaves + LETTER_SEMITONES[steps] + change) > 127:
        return None
    return -size if "-" in word else size


def staff_steps(word: str) -> int | None:
    """An interval number, where 1 is a unison, as a distance on the staff."""
    number = int(word) if _NUMBER.fullmatch(word) else 0
    return number - (1 if number > 0 else -1) if 0 < abs(number) < 100 else None


def degree(word: str) -> tuple[int, int | None] | None:
    match = _DEGREE.fullmatch(word)
    if match is None:
        return None
    sharps = sum({"#": 1, "♯": 1, "b": -1, "♭": -1}.get(sign, 0) for sign in match[1])
    return int(match[2]), sharps if match[1] else None


def note_lengths(text: str) -> list[float | None]:
    """Note values as the time, in whole notes, from each note to the next.

    >>> note_lengths("r8 4. 8 r4 2~8 ?")
    [0.375, 0.375, 0.625, None]
    """
    lengths: list[float | None] = []
    for word in read_words(text, _note_value, "a note value such as 4, 8., 12, 2~8 or r4"):
        if word is None or not word[1]:
            lengths.append(word and word[0])
        elif lengths and lengths[-1] is not None:
            lengths[-1] += word[0]
    return lengths


def _note_value(word: str) -> tuple[float, bool] | None:
    """A length, and whether it is a rest."""
    rest = word.startswith("r") != word.endswith("r")
    values = list(_tied_values(word.replace("r", "", 1) if rest else word))
    return (sum(values), rest) if all(values) else None


def _tied_values(word: str) -> Iterator[float]:
    for part in re.split("[~+]", word):
        match = _VALUE.fullmatch(part)
        yield (2 - 0.5 ** len(match[2])) / (int(match[1]) or 0.5) if match else 0
