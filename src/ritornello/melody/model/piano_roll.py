"""Which notes sound with, before and after each note, found in tables of time steps by pitches."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.skylines import last_of_runs

_MAX_INTERVAL = 12
"""The tables have this many empty pitches on either side, so that a look-up never leaves them."""

_FLAGS_PER_WORD = 8


class Sounding(NamedTuple):
    """For each note, how many pitches sound above and below it, and the semitones to the outermost."""

    above: Floats
    below: Floats
    to_top: Floats
    to_bottom: Floats


class PianoRoll:
    """For each time step and pitch, the last note struck so far and the next to be.

    `step` numbers each note's time step and `clock` gives its onset; both ascend along `order`.
    The note numbered `len(notes)` stands for none.
    """

    def __init__(self, notes: NoteTable, *, order: Ints, step: Ints, clock: Floats) -> None:
        self._order = np.append(order, len(order))
        self._column = notes.pitch - notes.pitch.min() + _MAX_INTERVAL
        self._height = int(step.max()) + 3  # Every step, and an empty row before and after.
        self._width = int(self._column.max()) + _MAX_INTERVAL + 1
        self._cells = step[order] + 1, self._column[order]
        self._ends = (clock + notes.duration)[order]

    def sounding(self, step: Ints, clock: Floats) -> Sounding:
        """What sounds at each note's `step`. `clock` gives each step a time that a note must outlast."""
        held = self._held(clock)
        counts = np.cumsum(held.view(np.uint8), axis=1, dtype=np.uint8)
        total = counts[step, -1]
        highest = (held.shape[1] - 1 - held[:, ::-1].argmax(axis=1))[step]
        lowest = held.argmax(axis=1)[step]
        return Sounding(
            above=(total - counts[step, self._column]).astype(np.float64),
            below=counts[step, self._column - 1].astype(np.float64),
            to_top=np.where(total, highest - self._column, 0.0),
            to_bottom=np.where(total, self._column - lowest, 0.0),
        )

    def latest(self, step: Ints, intervals: Ints) -> Ints:
        """For each note, the last notes struck by its `step` at some intervals from its pitch."""
        return self._look_up(self._last_struck, step, intervals)

    def earliest(self, step: Ints, intervals: Ints) -> Ints:
        """For each note, the first notes struck from its `step` on at some intervals from its pitch."""
        following = np.full((self._height, self._width), len(self._column), np.int32)
        np.minimum.at(following, self._cells, np.arange(len(self._column), dtype=np.int32))
        np.minimum.accumulate(following[::-1], axis=0, out=following[::-1])
        return self._look_up(following, step, intervals)

    @cached_property
    def _last_struck(self) -> NDArray[np.int32]:
        last = np.full((self._height, self._width), -1, np.int32)
        np.maximum.at(last, self._cells, np.arange(len(self._column), dtype=np.int32))
        return np.maximum.accumulate(last, axis=0, out=last)

    def _held(self, clock: Floats) -> Flags:
        """For each step and pitch, whether the last note struck outlasts the step's `clock`."""
        rows, columns = self._cells
        order = np.argsort(columns.astype(np.int16), kind="stable")
        start, column = rows[order] - 1, columns[order]
        restruck = np.where(last_of_runs(column), len(clock), np.roll(start, -1))
        stop = np.minimum(np.searchsorted(clock, self._ends)[order], restruck)
        lasts = start < stop
        # Flip a bit where each note starts and stops, and carry the flips forwards, a word at a time.
        words = -(-self._width // _FLAGS_PER_WORD)
        flips = np.zeros((len(clock) + 1, words * _FLAGS_PER_WORD), np.bool_)
        flips[start[lasts], column[lasts]] = True
        flips[stop[lasts], column[lasts]] ^= True
        return np.bitwise_xor.accumulate(flips[:-1].view(np.uint64), axis=0).view(np.bool_)

    def _look_up(self, table: NDArray[np.int32], step: Ints, intervals: Ints) -> Ints:
        own_cell = (step + 1) * self._width + self._column
        positions: NDArray[np.int32] = table.take(own_cell[:, None] + intervals)
        return self._order.take(positions)
