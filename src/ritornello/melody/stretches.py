"""A melody cut into stretches, each with the parts that play it and a confidence of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.line import Line
from ritornello.music.results import Json

# Where a stretch ends. Rests are in quarter notes.
_LONG_REST = 4
_BREATH = 0.5
_BARS_BEFORE_A_BREATH = 8
_MAX_BARS = 16
_MIN_NOTES_IN_A_PART = 4

_MIN_DOUBLED_SHARE = 0.7
_MIN_DOUBLED_NOTES = 3
"""A part doubles a stretch if it strikes this share, and this many, of its notes in any octave."""

_PLAYED_TOGETHER = 1 / 12
"""In quarter notes."""


class Stretch(NamedTuple):
    """Some notes of a melody, from position `start` up to `stop`, that lie mostly in one part.

    Attributes
    ----------
    start, stop : int
        Positions among the melody's notes.
    onset, end : float
        In quarter notes.
    part : int
        The part that has most of the notes.
    doubled_by : tuple of int
        The other parts that play the tune here, in unison or in another octave.
    confidence : float or None
        From 0 to 1, the F1 score that the model expects here. Only `auto` gives one.
    """

    start: int
    stop: int
    onset: float
    end: float
    part: int
    doubled_by: tuple[int, ...]
    confidence: float | None

    def to_dict(self) -> Json:
        confidence = None if self.confidence is None else round(self.confidence, 3)
        return self._asdict() | {"doubled_by": list(self.doubled_by), "confidence": confidence}


def expected_f1(probability: Floats, missed: Floats) -> float:
    """The F1 score to expect of some notes, given their probabilities and the notes missed among them."""
    right = probability.sum()
    return float(2 * right / (len(probability) + right + missed.sum()))


def find_stretches(line: Line, probability: Floats | None, missed: Floats | None) -> Iterator[Stretch]:
    """Cut a line at long rests, where it settles in another part, and every few bars."""
    piece, onsets, ends = line.piece, line.onset, line.onset + line.duration
    parts = piece.part[line.rows]
    positions, doubling_parts = _doubles(line)
    for start, stop in _spans(line):
        main = int(np.bincount(parts[start:stop]).argmax())
        first, last = np.searchsorted(positions, (start, stop))
        enough = max(_MIN_DOUBLED_SHARE * (stop - start), _MIN_DOUBLED_NOTES)
        playing = np.flatnonzero(np.bincount(doubling_parts[first:last]) >= enough).tolist()
        confidence = None
        if probability is not None and missed is not None:
            confidence = expected_f1(probability[start:stop], missed[start:stop])
        others = tuple(part for part in playing if part != main)
        yield Stretch(start, stop, float(onsets[start]), float(ends[stop - 1]), main, others, confidence)


def _spans(line: Line) -> Iterator[tuple[int, int]]:
    piece = line.piece
    parts, bars = piece.part[line.rows].tolist(), piece.file_bars.index_at(line.onset_ticks).tolist()
    onsets, ends = line.onset.tolist(), (line.onset + line.duration).tolist()

    def ends_stretch(start: int, stop: int) -> bool:
        bars_so_far = bars[stop] - bars[start]
        enough_rest = _LONG_REST if bars_so_far < _BARS_BEFORE_A_BREATH else _BREATH
        if onsets[stop] - ends[stop - 1] >= enough_rest or bars_so_far >= _MAX_BARS:
            return True
        coming_parts = parts[stop : stop + _MIN_NOTES_IN_A_PART]
        return stop - start >= _MIN_NOTES_IN_A_PART and parts[stop - 1] not in coming_parts

    start = 0
    for stop in range(1, len(line) + 1):
        if stop == len(line) or ends_stretch(start, stop):
            yield start, stop
            start = stop


def _doubles(line: Line) -> tuple[Ints, Ints]:
    """Positions in a line, ascending, each with a part that strikes its pitch class with it."""
    piece, rows, onsets = line.piece, line.piece.pitched_rows, line.onset_ticks
    if not len(line):
        return line.rows, line.rows
    nearest = np.searchsorted((onsets[1:] + onsets[:-1]) / 2, piece.onset_ticks[rows])
    tolerance = 0 if piece.notated else _PLAYED_TOGETHER * piece.ticks_per_quarter
    together = np.abs(piece.onset_ticks[rows] - onsets[nearest]) <= tolerance
    doubles = together & ((piece.pitch[rows] - line.pitch[nearest]) % 12 == 0)
    return np.divmod(
        np.unique(nearest[doubles] * len(piece.parts) + piece.part[rows[doubles]]), len(piece.parts)
    )
