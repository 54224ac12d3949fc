"""The bar grid that all parts of a piece share."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ritornello.arrays import Floats, Ints
from ritornello.errors import LimitError

MAX_BARS = 1_000_000
_PLACES_IN_A_BEAT = 12
GRID_QUARTER = 10_080
"""The ticks in a quarter note of the quantised clock. Every usual division of it is exact."""


@dataclass(frozen=True, eq=False)
class BeatGrid:
    """Beats that were tracked in a performance. On the quantised clock they are even, from time 0.

    Attributes
    ----------
    ticks : ndarray of int64
        Every beat on the file's clock, strictly ascending, from a downbeat to the end of the last bar.
    compound : bool
        Whether a beat is dotted, as in 6/8.
    denominator : int
        That of the time signature.
    confidence : float
        From 0 to 1, how well the beats agree with the accents of the notes.
    """

    ticks: Ints
    compound: bool
    denominator: int
    confidence: float

    @property
    def beat_length(self) -> int:
        """The ticks in a beat on the quantised clock."""
        return (12 if self.compound else 4) * GRID_QUARTER // self.denominator

    def position(self, ticks: ArrayLike) -> Floats:
        """The file's times in beats from the first. Beyond the ends, the nearest beat's tempo goes on."""
        beat = np.clip(np.searchsorted(self.ticks, ticks, side="right") - 1, 0, len(self.ticks) - 2)
        start, stop = self.ticks[beat], self.ticks[beat + 1]
        return np.asarray(beat + (np.asarray(ticks) - start) / (stop - start))

    def to_grid(self, ticks: ArrayLike) -> Ints:
        """The file's times on the quantised clock, not rounded to any note value."""
        return np.asarray(np.rint(self.position(ticks) * self.beat_length), np.int64)

    def from_grid(self, ticks: ArrayLike) -> Ints:
        """The inverse of `to_grid`."""
        position = np.asarray(ticks) / self.beat_length
        beat = np.clip(np.floor(position).astype(np.int64), 0, len(self.ticks) - 2)
        start, stop = self.ticks[beat], self.ticks[beat + 1]
        return np.asarray(np.rint(start + (position - beat) * (stop - start)), np.int64)


@dataclass(frozen=True, eq=False)
class Bars:
    """One row for each bar, in order of time. A pickup, and each half of a split bar, has a row of its own.

    Attributes
    ----------
    start_ticks : ndarray of int64
        Where each bar begins, ascending.
    number : ndarray of int64
        The number printed in the score. Numbers may repeat or skip.
    numerator, denominator : ndarray of int64
        The metre in force.
    lead_ticks : ndarray of int64
        The time missing at the start of a bar: three quarters for a one-beat pickup in 4/4.
    end_ticks : int
        Where the last bar ends.
    known : bool
        False when the file has no metre and these are bars of 4/4 for display, which imply nothing.
    tracked : BeatGrid or None
        The beats, if these bars were found in a performance. Each bar then begins on one of them.
    too_short : bool
        True when the notes miss these bars, but are too few for their beat to be tracked.
    """

    start_ticks: Ints
    number: Ints
    numerator: Ints
    denominator: Ints
    lead_ticks: Ints
    end_ticks: int
    ticks_per_quarter: int
    known: bool = True
    tracked: BeatGrid | None = None
    too_short: bool = False

    @classmethod
    def from_metres(
        cls, metres: Iterable[tuple[int, int, int]], *, first_tick: int, end_tick: int, ticks_per_quarter: int
    ) -> "Bars":
        """Lay bars over a span, given each `(tick, numerator, denominator)` in order of time.

        Bar 1 begins at tick 0, and each change of metre begins a bar. With no metres the grid is unknown.

        >>> import ritornello as rt
        >>> bars = rt.Bars.from_metres([(0, 3, 4), (6, 2, 4)], first_tick=0, end_tick=9, ticks_per_quarter=1)
        >>> bars.start_ticks.tolist(), bars.end_ticks
        ([0, 3, 6, 8], 10)
        """
        given = {max(tick, 0): (top, bottom) for tick, top, bottom in metres}
        end_tick = max(end_tick, 1)
        changes = [(tick, metre) for tick, metre in ({0: (4, 4)} | given).items() if tick < end_tick]
        stops = [tick for tick, _ in changes[1:]] + [end_tick]
        starts, counts, before = [], [], 0
        total = 0
        for (tick, (top, bottom)), stop in zip(changes, stops, strict=True):
            # A bar lasts `span / bottom` ticks, which need not be whole.
            span = max(4 * top * ticks_per_quarter, bottom)
            first = min(first_tick * bottom // span, 0) if tick == 0 else 0
            last = -((tick - stop) * bottom // span)
            total += last - first
            if total > MAX_BARS:
                raise LimitError(f"more than {MAX_BARS:,} bars")
            starts.append(tick + np.arange(first, last, dtype=np.int64) * span // bottom)
            counts.append(last - first)
            before += first
            end = tick + last * span // bottom
        return cls(
            start_ticks=np.concatenate(starts),
            number=np.arange(before + 1, before + 1 + total, dtype=np.int64),
            numerator=np.array([metre[0] for _, metre in changes], np.int64).repeat(counts),
            denominator=np.array([metre[1] for _, metre in changes], np.int64).repeat(counts),
            lead_ticks=np.zeros(total, np.int64),
            end_ticks=end,
            ticks_per_quarter=ticks_per_quarter,
            known=bool(given),
        )

    def __len__(self) -> int:
        return len(self.start_ticks)

    @property
    def count(self) -> int:
        """The bars as a player counts them: a pickup is none, and the halves of a split bar are one."""
        return max(int(np.count_nonzero(self.lead_ticks == 0)), 1)

    def take(self, rows: Ints) -> "Bars":
        """Some of the rows."""
        columns = ("start_ticks", "number", "numerator", "denominator", "lead_ticks")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def on_grid(self) -> "Bars":
        """Tracked bars on the quantised clock, where their beats are even. Other bars are as they were."""
        if self.tracked is None:
            return self
        starts, end = self.tracked.to_grid(self.start_ticks), int(self.tracked.to_grid(self.end_ticks))
        return replace(self, start_ticks=starts, end_ticks=end, ticks_per_quarter=GRID_QUARTER, tracked=None)

    @property
    def beat_ticks(self) -> Floats:
        """The length of a beat in each bar. In 6/8, 9/8, 12/8, 6/4 and the like, the beat is dotted."""
        if self.tracked is not None:
            lines = np.append(self.start_ticks, self.end_ticks)
            return np.diff(lines) / np.diff(self.tracked.position(lines))
        compound = (self.numerator > 3) & (self.numerator % 3 == 0)
        ticks: Floats = np.where(compound, 12.0, 4.0) * self.ticks_per_quarter / self.denominator
        return ticks

    def index_at(self, ticks: ArrayLike, *, played: bool = False) -> Ints:
        """The row of the bar in which each time falls.

        If the times are `played`, one that comes less than a 64th note early for a bar is its first beat.
        """
        times = np.asarray(ticks) + played * ((self.ticks_per_quarter - 1) // 16)
        rows: Ints = np.maximum(np.searchsorted(self.start_ticks, times, side="right") - 1, 0)
        return rows

    def locate(self, ticks: ArrayLike, *, played: bool = False) -> tuple[Ints, Floats]:
        """The printed bar number and the beat, counted from 1, of each time. `played` is as for `index_at`.

        >>> import ritornello as rt
        >>> bars = rt.Bars.from_metres([(0, 6, 8)], first_tick=0, end_tick=12, ticks_per_quarter=2)
        >>> [column.tolist() for column in bars.locate([0, 9])]
        [[1, 2], [1.0, 2.0]]
        """
        row = self.index_at(ticks, played=played)
        if self.tracked is not None:
            beats = self.tracked.position(ticks) - self.tracked.position(self.start_ticks[row])
            return self.number[row], 1 + np.maximum(np.rint(beats * _PLACES_IN_A_BEAT), 0) / _PLACES_IN_A_BEAT
        inside = np.maximum(np.asarray(ticks) - self.start_ticks[row], 0) + self.lead_ticks[row]
        return self.number[row], 1 + inside / self.beat_ticks[row]
