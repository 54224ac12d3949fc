"""A rhythm typed as note values: 4 is a quarter, `8.` a dotted eighth, `2~8` a tie and `r4` a rest."""

import re
from typing import NamedTuple

from ritornello.formats.typed.words import read_words

_VALUE = re.compile(r"(?P<number>0|[1-9][0-9]{0,2})(?P<dots>\.{0,3})")
_TIE = re.compile("[~+]")
_BREVE = 0.5
"""The note value that is typed as 0."""


class _NoteValue(NamedTuple):
    length: float
    is_rest: bool


def read_note_values(text: str) -> list[float | None]:
    """The time in whole notes from each onset to the next, so a rest lengthens the note before it.

    A wildcard gives None.
    """
    lengths: list[float | None] = []
    for value in read_words(text, _note_value, "a note value such as 4, 8., 12, 2~8 or r4"):
        if value is None:
            lengths.append(None)
        elif not value.is_rest:
            lengths.append(value.length)
        elif lengths and lengths[-1] is not None:
            lengths[-1] += value.length
    return lengths


def dot_factor(dots: int) -> float:
    """How many times longer some dots make a note."""
    return 2 - 0.5**dots


def _note_value(word: str) -> _NoteValue | None:
    is_rest = word.startswith("r") != word.endswith("r")
    if is_rest:
        word = word.replace("r", "", 1)
    lengths = []
    for tied in _TIE.split(word):
        match = _VALUE.fullmatch(tied)
        if match is None:
            return None
        lengths.append(dot_factor(len(match["dots"])) / (int(match["number"]) or _BREVE))
    return _NoteValue(sum(lengths), is_rest)
