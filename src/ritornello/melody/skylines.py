"""The two skylines, and the test of which notes lie under others. Rows in, rows out, always ascending."""

import numpy as np

from ritornello.arrays import Flags, Floats, Ints, SmallInts
from ritornello.music.piece import Piece

NEVER = np.iinfo(np.int64).min // 2
"""A time before any note."""


def last_of_runs(values: Ints | Floats) -> Flags:
    """Which values differ from the next one."""
    last = np.ones(len(values), np.bool_)
    last[:-1] = values[1:] != values[:-1]
    return last


def cut_short(piece: Piece, rows: Ints) -> Ints:
    """The durations of some notes, each ending no later than the next begins."""
    durations = piece.duration_ticks[rows]
    durations[:-1] = np.minimum(durations[:-1], np.diff(piece.onset_ticks[rows]))
    return durations


def skyline(piece: Piece, rows: Ints) -> Ints:
    """The highest note at each onset; of a unison, the longest."""
    rows = rows[np.lexsort((piece.duration_ticks[rows], piece.pitch[rows], piece.onset_ticks[rows]))]
    return rows[last_of_runs(piece.onset_ticks[rows])]


def revised_skyline(piece: Piece, rows: Ints) -> Ints:
    """What is left when overlapping notes are dropped, lowest first; of a unison, the later or shorter."""
    rows = rows[np.lexsort((-piece.duration_ticks[rows], piece.onset_ticks[rows]))]
    onsets, pitch = piece.onset_ticks[rows], piece.pitch[rows]
    ends = onsets + np.maximum(piece.duration_ticks[rows], 1)
    kept = latest_end_above(ends, pitch, np.searchsorted(onsets, ends)) <= onsets
    for value in np.unique(pitch):
        same = np.flatnonzero(pitch == value)
        kept[same[1:]] &= np.maximum.accumulate(ends[same])[:-1] <= onsets[same[1:]]
    return np.sort(rows[kept])


def latest_end_above(ends: Ints, pitch: SmallInts, among: Ints) -> Ints:
    """For each note `i`, the latest end of a higher note among the first `among[i]`, or else `NEVER`."""
    found = np.empty(len(ends), np.int64)
    higher = np.full(len(ends) + 1, NEVER)
    for value in np.unique(pitch)[::-1]:
        same = np.flatnonzero(pitch == value)
        found[same] = np.maximum.accumulate(higher)[among[same]]
        higher[same + 1] = ends[same]
    return found
