"""The geometry of a piece from end to end: its bar ruler, a lane for each pattern, and the piano roll."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.highlights import Finding, marks_of
from ritornello.music.piece import Piece
from ritornello.music.results import Passage

ROLL_WIDTH = 10_000
_MOST_TIERS = 3
_MOST_BAR_NUMBERS = 12
_LEAST_COMPASS = 20
_THINNEST_NOTE = 20


class Block(NamedTuple):
    """An occurrence in its lane. Places are percentages, and those that overlap take different tiers."""

    passage: Passage
    left: float
    width: float
    tier: int


class Roll(NamedTuple):
    """Notes as strokes of SVG paths, by colour; "" is for notes in no pattern. y is 127 less the pitch."""

    paths: dict[str, str]
    top: int
    height: int
    octaves: list[tuple[str, float]]


class Overview:
    """Places along a piece."""

    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self._start = int(piece.bars.start_ticks[0])
        end = int((piece.onset_ticks + piece.duration_ticks).max(initial=piece.bars.end_ticks))
        self._length = max(end - self._start, 1)

    def _percent(self, ticks: int) -> float:
        return round(100 * (ticks - self._start) / self._length, 3)

    def ruler(self) -> list[tuple[int, float]]:
        """Some bars' numbers and places, at a step that musicians count in."""
        bars = self._piece.bars
        step = 1
        while len(bars) > step * _MOST_BAR_NUMBERS:
            step *= 2
        whole = np.flatnonzero(bars.lead_ticks == 0)[::step]
        marks = [(int(bars.number[at]), self._percent(int(bars.start_ticks[at]))) for at in whole]
        return [(number, place) for number, place in marks if place < 97]

    def lane(self, passages: Sequence[Passage]) -> list[Block]:
        """Blocks in order of time."""
        blocks: list[Block] = []
        firsts = {int(passage.rows[0]) for passage in passages}
        ends = [self._start - 1] * _MOST_TIERS
        for passage in sorted(passages, key=lambda passage: passage.start_ticks):
            start = passage.start_ticks
            tier = next((at for at, end in enumerate(ends) if end <= start), ends.index(min(ends)))
            # An occurrence that begins on another's last note, as in a sequence, stays in its tier.
            last = int(self._piece.onset_ticks[passage.rows[-1]])
            ends[tier] = last if int(passage.rows[-1]) in firsts else (last + passage.end_ticks) // 2
            left = self._percent(start)
            blocks.append(Block(passage, left, round(self._percent(passage.end_ticks) - left, 3), tier))
        return blocks

    def strokes(self, rows: Ints) -> tuple[Ints, Ints]:
        """Where notes begin on the roll, and how long they are there."""
        scale = ROLL_WIDTH / self._length
        lefts = np.rint((self._piece.onset_ticks[rows] - self._start) * scale).astype(np.int64)
        widths = (0.9 * scale * self._piece.duration_ticks[rows]).astype(np.int64)
        return lefts, np.maximum(widths, _THINNEST_NOTE)

    def roll(self, rows: Ints, findings: Sequence[Finding]) -> Roll:
        """The piano roll of some notes, in the colours that they have in the score."""
        colours = marks_of(findings).colours
        heights = 127 - self._piece.pitch[rows]
        strokes: dict[str, list[str]] = {"": []}
        for row, y, x, width in zip(
            *(each.tolist() for each in (rows, heights, *self.strokes(rows))), strict=True
        ):
            strokes.setdefault(colours.get(row, ""), []).append(f"M{x} {y}h{width}")
        margin = max(_LEAST_COMPASS - int(np.ptp(heights)), 4) // 2
        top, height = int(heights.min()) - margin, int(np.ptp(heights)) + 2 * margin
        places = {f"C{octave}": 100 * (115 - 12 * octave - top) / height for octave in range(10)}
        octaves = [(name, round(place, 2)) for name, place in places.items() if 3 < place < 97]
        return Roll({colour: "".join(own) for colour, own in strokes.items()}, top, height, octaves)
