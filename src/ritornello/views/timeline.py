"""The geometry of a piece from end to end: its bar ruler, a lane for each pattern, and the piano roll."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.highlights import Highlight, marks_of
from ritornello.music.piece import Piece
from ritornello.music.results import Passage

ROLL_WIDTH = 10_000
_MAX_TIERS = 3
_MAX_BAR_NUMBERS = 12
_MIN_COMPASS = 20
_MIN_NOTE_WIDTH = 20
_NOTE_FILL = 0.9  # Leaves a gap between repeated notes.
_MIN_MARGIN_SEMITONES = 2
_LABEL_MARGIN_PERCENT = 3  # A label nearer than this to an edge would be cut off.
_TOP_PITCH, _C0 = 127, 12


class Block(NamedTuple):
    """An occurrence in its lane. Places are percentages, and those that overlap take different tiers."""

    passage: Passage
    left: float
    width: float
    tier: int


class PianoRoll(NamedTuple):
    """Notes as strokes of SVG paths, by colour; "" is for notes in no pattern. y is 127 less the pitch."""

    paths: dict[str, str]
    top: int
    height: int
    octaves: list[tuple[str, float]]


class Timeline:
    """Converts the times of a piece to places across the page."""

    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self._start = int(piece.bars.start_ticks[0])
        end = int((piece.onset_ticks + piece.duration_ticks).max(initial=piece.bars.end_ticks))
        self._length = max(end - self._start, 1)

    def _percent(self, ticks: int) -> float:
        return round(100 * (ticks - self._start) / self._length, 3)

    def extent(self, start_ticks: int, end_ticks: int) -> tuple[float, float]:
        """Where a stretch of time begins, and how wide it is, in percent."""
        left = self._percent(start_ticks)
        return left, round(self._percent(end_ticks) - left, 3)

    def ruler(self) -> list[tuple[int, float]]:
        """Some bars' numbers and places, at a step that musicians count in."""
        bars = self._piece.bars
        step = 1
        while len(bars) > step * _MAX_BAR_NUMBERS:
            step *= 2
        whole = np.flatnonzero(bars.lead_ticks == 0)[::step]
        marks = [(int(bars.number[at]), self._percent(int(bars.start_ticks[at]))) for at in whole]
        return [(number, place) for number, place in marks if place < 100 - _LABEL_MARGIN_PERCENT]

    def lane(self, passages: Sequence[Passage]) -> list[Block]:
        """Blocks in order of time."""
        blocks: list[Block] = []
        firsts = {int(passage.rows[0]) for passage in passages}
        ends = [self._start - 1] * _MAX_TIERS
        for passage in sorted(passages, key=lambda passage: passage.start_ticks):
            start = passage.start_ticks
            tier = next((at for at, end in enumerate(ends) if end <= start), ends.index(min(ends)))
            # An occurrence that begins on another's last note, as in a sequence, stays in its tier.
            last = int(self._piece.onset_ticks[passage.rows[-1]])
            ends[tier] = last if int(passage.rows[-1]) in firsts else (last + passage.end_ticks) // 2
            blocks.append(Block(passage, *self.extent(start, passage.end_ticks), tier))
        return blocks

    def strokes(self, rows: Ints) -> tuple[Ints, Ints]:
        """Where notes begin on the roll, and how long they are there."""
        scale = ROLL_WIDTH / self._length
        lefts = np.rint((self._piece.onset_ticks[rows] - self._start) * scale).astype(np.int64)
        widths = (_NOTE_FILL * scale * self._piece.duration_ticks[rows]).astype(np.int64)
        return lefts, np.maximum(widths, _MIN_NOTE_WIDTH)

    def roll(self, rows: Ints, highlights: Sequence[Highlight]) -> PianoRoll:
        """The piano roll of some notes, in the colours that they have in the score."""
        colours = marks_of(highlights).colours
        heights = _TOP_PITCH - self._piece.pitch[rows]
        strokes: dict[str, list[str]] = {"": []}
        lefts, widths = self.strokes(rows)
        for row, y, x, width in zip(*(each.tolist() for each in (rows, heights, lefts, widths)), strict=True):
            strokes.setdefault(colours.get(row, ""), []).append(f"M{x} {y}h{width}")
        compass = int(np.ptp(heights))
        margin = max((_MIN_COMPASS - compass) // 2, _MIN_MARGIN_SEMITONES)
        top, height = int(heights.min()) - margin, compass + 2 * margin
        octaves = []
        for octave, pitch in enumerate(range(_C0, _TOP_PITCH + 1, 12)):
            place = 100 * (_TOP_PITCH - pitch - top) / height
            if _LABEL_MARGIN_PERCENT < place < 100 - _LABEL_MARGIN_PERCENT:
                octaves.append((f"C{octave}", round(place, 2)))
        return PianoRoll({colour: "".join(own) for colour, own in strokes.items()}, top, height, octaves)
