"""Cutting a line at the bar lines, and numbering the bars that differ."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.music.line import Line

_EVEN_SHARE = 0.9
"""Releases are a player's if fewer than this share of notes have the usual length for their value."""


class _BarNote(NamedTuple):
    """A note, or as much of it as lies in a bar, in ticks from the bar's first beat."""

    pitch: int
    start: int = 0
    end: int = 0
    has_onset: bool = True
    """False for the part of a note that is tied over from the bar before."""


@dataclass(frozen=True, eq=False)
class BarIndex:
    """The bars of a line, from the piece's first to the last in which the line sounds.

    Attributes
    ----------
    sequence : tuple of int
        A number for each bar, from 0 in order of appearance; equal bars have equal numbers.
    first_note : ndarray of int64
        For each bar and for the end, the notes of the line that begin before it.
    contents : tuple
        The notes in a bar of each number.
    """

    sequence: tuple[int, ...]
    first_note: Ints
    contents: tuple[tuple[_BarNote, ...], ...]

    def shared_notes(self, bars: Collection[int], *, at_end: bool) -> int:
        """The notes with which some bars all begin, or all end. A bar outside the line has none."""
        if not all(0 <= bar < len(self.sequence) for bar in bars):
            return 0
        versions = (self.contents[number] for number in {self.sequence[bar] for bar in bars})
        from_the_edge = [notes[::-1] if at_end else notes for notes in versions]
        agreeing = takewhile(lambda notes: len(set(notes)) == 1, zip(*from_the_edge, strict=False))
        return sum(notes[0].has_onset for notes in agreeing)


def _has_played_releases(line: Line) -> bool:
    """Whether notes of one value vary in length. In a score or from a sequencer, they hardly ever do."""
    if line.piece.notated:
        return False
    values, lengths = line.piece.quantised.duration_ticks[line.rows], line.piece.duration_ticks[line.rows]
    order = np.lexsort((lengths, values))
    _, first, counts = np.unique(values[order], return_index=True, return_counts=True)
    medians = lengths[order[first + counts // 2]].repeat(counts)
    return bool(np.mean(np.abs(lengths[order] - medians) <= 1) < _EVEN_SHARE)


def index_bars(line: Line, *, ignore_rhythm: bool) -> BarIndex:
    """Number the bars of a line. Played timing is evened out first."""
    if not len(line):
        return BarIndex((), np.zeros(1, np.int64), ())
    piece, bars = line.piece, line.piece.bars.on_grid()
    onsets, durations, ticks_per_quarter = piece.quantised
    onsets = np.maximum.accumulate(onsets[line.rows])
    # A player's releases differ each time, so they would tell apart bars that sound the same.
    ends = onsets + (0 if _has_played_releases(line) else durations[line.rows])
    ends[:-1] = np.minimum(ends[:-1], onsets[1:])
    scale = ticks_per_quarter / bars.ticks_per_quarter
    starts, leads = (np.rint(ticks * scale).astype(np.int64) for ticks in (bars.start_ticks, bars.lead_ticks))
    first_bars, last_bars = (
        np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
        for times in (onsets, np.maximum(ends - 1, onsets))
    )

    count = int((first_bars if ignore_rhythm else last_bars).max()) + 1
    notes: list[list[_BarNote]] = [[] for _ in range(count)]
    edges, origins = [*starts.tolist(), int(ends.max())], (starts - leads).tolist()
    columns = line.pitch, onsets, ends, first_bars, last_bars
    for pitch, onset, end, first, last in zip(*(column.tolist() for column in columns), strict=True):
        if ignore_rhythm:
            notes[first].append(_BarNote(pitch))
            continue
        for bar in range(first, last + 1):
            begins, stops = max(onset, edges[bar]), min(end, edges[bar + 1])
            origin = origins[bar]
            notes[bar].append(
                _BarNote(pitch, start=begins - origin, end=stops - origin, has_onset=bar == first)
            )

    lengths = [0.0] * count if ignore_rhythm else (bars.numerator / bars.denominator)[:count].tolist()
    numbers: dict[tuple[float, tuple[_BarNote, ...]], int] = {}
    sequence = tuple(
        numbers.setdefault(bar, len(numbers)) for bar in zip(lengths, map(tuple, notes), strict=True)
    )
    first_note = np.searchsorted(first_bars, np.arange(count + 1))
    return BarIndex(sequence, first_note, tuple(content for _, content in numbers))
