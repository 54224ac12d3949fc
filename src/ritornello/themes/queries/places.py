"""A query that points into the piece: `bars 1-2`, `bar 3 of Alto` or `bars 1:2.5-3:1`."""

import re
from typing import NamedTuple

import numpy as np

from ritornello.errors import InputError
from ritornello.formats.typed.words import syntax_error
from ritornello.melody.top_line import as_line, top_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.selection import find_part

_OPENING = re.compile(r"\s*(?:bars?|measures?|mm?\.)(?![a-z])\s*", re.IGNORECASE)
_POINT = r"([0-9]{1,9})(?::([0-9]{1,3}(?:\.[0-9]{1,6})?))?"
_RANGE = re.compile(rf"{_POINT}(?:\s*(?:-|–|to)\s*{_POINT})?")
_PART = re.compile(r"\s*,?\s*(?:(?:of|in)\s+part|of|in|part)\s+(\S.*?)\s*", re.IGNORECASE)
_EXPECTED = "a place such as bars 1-2, bars 1:2.5-3:1 or bar 3 of Alto"
_BEAT_ROUNDING = 0.01
"""Tables show beats to two decimals, and a beat copied from one must still reach its note."""


class Place(NamedTuple):
    """From one (bar, beat) to another, both included, in the melody or in one part."""

    text: str
    first: tuple[int, float]
    last: tuple[int, float]
    part: str | None

    def line_in(self, piece: Piece) -> Line:
        """The melody there, or else the top line. Of bars that are played twice, the first time."""
        numbers = piece.bars.number
        low, high = (int(numbers.min()), int(numbers.max())) if len(numbers) else (0, 0)
        # The bar before the first is let pass, since a pickup may or may not be counted.
        if self.first[0] < low - 1 or self.last[0] < low or self.last[0] > high:
            raise InputError(
                f"{self.text!r} is outside the piece, which has {piece.bars.count} bars, from {low} to {high}"
            )
        rows = piece.pitched_rows
        bar, beat = piece.locate(piece.onset_ticks[rows])
        inside = (bar > self.first[0]) | ((bar == self.first[0]) & (beat >= self.first[1] - _BEAT_ROUNDING))
        inside &= (bar < self.last[0]) | ((bar == self.last[0]) & (beat <= self.last[1] + _BEAT_ROUNDING))
        goes_back = (np.diff(bar) < 0) | ((np.diff(bar) == 0) & (np.diff(beat) < 0))
        stretch = np.append(0, np.cumsum(~inside[1:] | goes_back))[: len(rows)]
        rows = rows[inside & (stretch == stretch[inside].min(initial=len(rows)))]
        if self.part is not None:
            rows = rows[piece.part[rows] == find_part(piece, self.part)]
        if not len(rows):
            raise InputError(f"there are no notes in {self.text!r}")
        if self.part is None and not np.diff(piece.onset_ticks[rows]).all():
            in_melody = np.intersect1d(rows, as_line(piece).rows)
            rows = in_melody if len(in_melody) > 1 else rows
        return top_line(piece, rows)


def read_place(text: str) -> Place | None:
    """The place that some text names, or None if it does not begin as a place does."""
    opening = _OPENING.match(text)
    if opening is None:
        return None
    bars = _RANGE.match(text, opening.end())
    end = bars.end() if bars else opening.end()
    part = _PART.fullmatch(text, end)
    if bars is None or (part is None and text[end:].strip()):
        raise syntax_error(text, end if text[end:] else 0, len(text), _EXPECTED)
    first = int(bars[1]), float(bars[2] or -np.inf)
    last = int(bars[3] or bars[1]), float(bars[4] or np.inf)
    if last < first:
        raise syntax_error(text, *bars.span(), "the earlier bar first")
    return Place(text.strip(), first, last, part[1] if part else None)
