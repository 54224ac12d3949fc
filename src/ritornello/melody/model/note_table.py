"""The notes as the model sees them, and what sounds around each.

Pitch counts from the piece's median, time from its first note, and parts are ordered by their content. So
transposing a piece, shifting it and reordering its tracks change nothing here, not even the rounding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.skylines import last_of_runs
from ritornello.music.piece import Piece

Singles = NDArray[np.float32]

TOGETHER = 0.055
"""Onsets closer than this many quarter notes count as one."""

LONG = 16.0
"""Longer times than this many quarter notes are all alike."""

_REACH = 12


def log_time(quarters: Floats) -> Singles:
    """Lengths of time on a bounded logarithmic scale."""
    return np.log(np.clip(quarters, 0.03, LONG).astype(np.float32))


@dataclass(frozen=True, eq=False)
class Texture:
    """Some notes of a piece, ordered by part, onset and pitch, with times in quarter notes.

    Attributes
    ----------
    rows : ndarray of int64
        The notes' rows in the piece.
    part : ndarray of int64
        Numbered from 0 without gaps; `parts` gives each one's index in the piece.
    loudness : ndarray of float64
        Velocity in standard deviations from the mean, and so 0 throughout when it is flat.
    """

    rows: Ints
    onset: Floats
    duration: Floats
    pitch: Ints
    loudness: Floats
    part: Ints
    parts: Ints

    @classmethod
    def of(cls, piece: Piece, rows: Ints) -> "Texture":
        """The texture of at least one note."""
        ticks = piece.onset_ticks[rows] - piece.onset_ticks[rows[0]]
        pitch = piece.pitch[rows].astype(np.int64) - int(np.median(piece.pitch[rows]))
        lengths, velocity = piece.duration_ticks[rows], piece.velocity[rows].astype(np.int64)
        parts, part = np.unique(piece.part[rows].astype(np.int64), return_inverse=True)
        programs = np.array([piece.parts[index].program or 0 for index in parts])
        ranked = np.lexsort([programs, *(np.bincount(part, by) for by in (velocity, lengths, ticks, pitch))])
        part = np.argsort(ranked)[part]
        order = np.lexsort((velocity, lengths, pitch, ticks, part))
        velocity = velocity[order]
        return cls(
            rows=rows[order],
            onset=ticks[order] / piece.ticks_per_quarter,
            duration=lengths[order] / piece.ticks_per_quarter,
            pitch=pitch[order],
            loudness=(velocity - velocity.mean()) / (velocity.std() + 4),
            part=part[order],
            parts=parts[ranked],
        )

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, parts: Flags) -> "Texture":
        """The notes of some parts, on the same scales of time, pitch and loudness."""
        kept = parts[self.part]
        return Texture(
            rows=self.rows[kept],
            onset=self.onset[kept],
            duration=self.duration[kept],
            pitch=self.pitch[kept],
            loudness=self.loudness[kept],
            part=(np.cumsum(parts) - 1)[self.part[kept]],
            parts=self.parts[parts],
        )

    @cached_property
    def end(self) -> Floats:
        return self.onset + self.duration

    @cached_property
    def log_duration(self) -> Singles:
        return log_time(self.duration)

    @cached_property
    def part_edges(self) -> Ints:
        """Where each part begins, and where the last ends."""
        return np.searchsorted(self.part, np.arange(len(self.parts) + 1))

    @cached_property
    def clock(self) -> Floats:
        """Onsets with the parts laid end to end and far apart, so that they ascend."""
        clock: Floats = self.onset + self.part * (np.ceil(self.end.max()) + 1000)
        return clock

    @cached_property
    def chord(self) -> Ints:
        """A number for each note, ascending from 0, shared by the notes that a part strikes together."""
        return np.cumsum(np.diff(self.clock, prepend=self.clock[0]) > TOGETHER)

    @cached_property
    def chord_edges(self) -> Ints:
        """Where each chord begins, and where the last ends."""
        return np.searchsorted(self.chord, np.arange(self.chord[-1] + 2))

    @cached_property
    def tops(self) -> Ints:
        """The highest note of each chord."""
        keys = (self.pitch + 128) * len(self) + np.arange(len(self))
        return np.maximum.reduceat(keys, self.chord_edges[:-1]) % len(self)

    @cached_property
    def by_time(self) -> Ints:
        """The notes in order of onset."""
        return np.argsort(self.onset, kind="stable")


class Roll:
    """A piano roll: for each moment and pitch, the last note struck so far and the next to be.

    `moment` numbers each note's time step and `clock` gives its onset; both ascend along `order`.
    The note numbered `len(texture)` stands for none.
    """

    def __init__(self, texture: Texture, order: Ints, moment: Ints, clock: Floats) -> None:
        self._order = np.append(order, len(order))
        self._column = texture.pitch - texture.pitch.min() + _REACH
        self._shape = int(moment.max()) + 3, int(self._column.max()) + _REACH + 1
        self._cells = moment[order] + 1, self._column[order]
        self._ends = (clock + texture.duration)[order]

    @cached_property
    def _last(self) -> NDArray[np.int32]:
        last = np.full(self._shape, -1, np.int32)
        np.maximum.at(last, self._cells, np.arange(len(self._column), dtype=np.int32))
        return np.maximum.accumulate(last, axis=0, out=last)

    def _held(self, clock: Floats) -> Flags:
        """For each moment and pitch, whether the last note struck outlasts the moment's `clock`."""
        order = np.argsort(self._cells[1].astype(np.int16), kind="stable")
        start, column = self._cells[0][order] - 1, self._cells[1][order]
        restruck = np.where(last_of_runs(column), len(clock), np.roll(start, -1))
        stop = np.minimum(np.searchsorted(clock, self._ends)[order], restruck)
        lasts = start < stop
        # Flip a bit where each note starts and stops, and carry the flips forwards, eight pitches at a time.
        flips = np.zeros((len(clock) + 1, -(-self._shape[1] // 8) * 8), np.bool_)
        flips[start[lasts], column[lasts]] = True
        flips[stop[lasts], column[lasts]] ^= True
        return np.bitwise_xor.accumulate(flips[:-1].view(np.uint64), axis=0).view(np.bool_)

    def sounding(self, moment: Ints, clock: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """How many pitches sound above and below each note, and how far off the highest and lowest are.

        `moment` says when to look for each note, and `clock` gives each moment a time to outlast.
        """
        held = self._held(clock)
        counts = np.cumsum(held.view(np.uint8), axis=1, dtype=np.uint8)
        total = counts[moment, -1]
        highest = (held.shape[1] - 1 - held[:, ::-1].argmax(axis=1))[moment]
        return (
            (total - counts[moment, self._column]).astype(np.float64),
            counts[moment, self._column - 1].astype(np.float64),
            np.where(total, highest - self._column, 0.0),
            np.where(total, self._column - held.argmax(axis=1)[moment], 0.0),
        )

    def latest(self, moment: Ints, steps: Ints) -> Ints:
        """For each note, the last notes struck by its `moment` at some steps from its pitch."""
        return self._look_up(self._last, moment + 1, steps)

    def earliest(self, moment: Ints, steps: Ints) -> Ints:
        """For each note, the first notes struck from its `moment` on at some steps from its pitch."""
        following = np.full(self._shape, len(self._column), np.int32)
        np.minimum.at(following, self._cells, np.arange(len(self._column), dtype=np.int32))
        np.minimum.accumulate(following[::-1], axis=0, out=following[::-1])
        return self._look_up(following, moment + 1, steps)

    def _look_up(self, table: "np.ndarray", row: Ints, steps: Ints) -> Ints:
        found: Ints = table.take((row * self._shape[1] + self._column)[:, None] + steps)
        return self._order.take(found)
