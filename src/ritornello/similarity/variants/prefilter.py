"""A rough alignment of one melody with a whole library, quick enough to choose which tunes to align well.

It needs no key, because a note is known by its interval, its height among its neighbours and its length. No
cell depends on its own row, and every cell is a byte, so the processor takes 32 or more notes at once.
"""

import numpy as np

from ritornello.arrays import Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.similarity.melody_table import STEPS, Bytes, Tunes

MATCH, GAP = 5, 4
MOST_MISSES = 2, 5, 2
"""The most that is lost to a different interval, height and length."""
NEIGHBOURS = 12
"""On each side."""
FULL = 250
"""Scores stop here."""

_BLOCK = 4096


def sketch(tunes: Tunes) -> Bytes:
    """Three rows: each note's interval from the last, height in semitones, and length in half doublings."""
    rows = np.empty((3, tunes.pitch.size), np.uint8)
    _sketch(tunes.pitch, tunes.start, rows)
    rows[2] = (tunes.level + STEPS // 4) // (STEPS // 2)
    return rows


def sift(query: Bytes, others: Bytes, start: Ints) -> Bytes:
    """The best local score within each tune, given sketches."""
    ceiling = np.full(others.shape[1], FULL, np.uint8)
    ceiling[start[:-1]] = 0
    best = np.zeros_like(ceiling)
    _sift(query, others, ceiling, best)
    scores: Bytes = np.maximum.reduceat(best, start[:-1])
    return scores


@kernel
def _sketch(pitch: Bytes, start: Ints, rows: Bytes) -> None:
    sums = np.zeros(pitch.size + 1, np.int64)
    for note in range(pitch.size):
        sums[note + 1] = sums[note] + pitch[note]
    for tune in range(start.size - 1):
        first, stop = start[tune], start[tune + 1]
        for note in range(first, stop):
            low, high = max(note - NEIGHBOURS, first), min(note + NEIGHBOURS + 1, stop)
            mean = np.float32(sums[np.uint64(high)] - sums[np.uint64(low)]) / np.float32(high - low)
            at = np.uint64(note)
            rows[0, at] = pitch[at] - pitch[np.uint64(max(note - 1, first))]
            rows[1, at] = pitch[at] - np.int64(mean + np.float32(0.5))


@inline_kernel
def _apart(one: np.uint8, other: np.uint8, most: int) -> np.uint8:
    above = np.uint8(one - other)
    return min(min(above, np.uint8(-above)), np.uint8(most))


@kernel
def _add_row(query: Bytes, i: int, others: Bytes, first: int, ceiling: Bytes, old: Bytes, new: Bytes) -> None:
    """Each cell takes a note of the query and none, one or two of the tune. Rows have two cells of margin."""
    interval, height, length = query[0, i], query[1, i], query[2, i]
    intervals, heights, lengths = others[0, first:], others[1, first:], others[2, first:]
    diagonal, above, cells = old[1:], old[2:], new[2:]
    for j in range(ceiling.size):
        gapped = np.uint8(max(old[j], above[j], np.uint8(GAP)) - GAP)
        gain = np.uint8(min(max(diagonal[j], gapped), ceiling[j]) + MATCH)
        loss = _apart(intervals[j], interval, MOST_MISSES[0]) + _apart(heights[j], height, MOST_MISSES[1])
        lost = np.uint8(loss + _apart(lengths[j], length, MOST_MISSES[2]))
        cells[j] = max(gain, lost) - lost


@kernel
def _keep_best(cells: Bytes, best: Bytes) -> None:
    for j in range(best.size):
        best[j] = max(best[j], cells[j])


@kernel
def _sift(query: Bytes, others: Bytes, ceiling: Bytes, best: Bytes) -> None:
    """Work in blocks that stay in the cache, and hand each row's last two cells on to the next block."""
    edges = np.zeros((query.shape[1] + 1, 2), np.uint8)
    for first in range(0, best.size, _BLOCK):
        stop = min(first + _BLOCK, best.size)
        rows = np.zeros((2, _BLOCK + 2), np.uint8)
        for i in range(query.shape[1]):
            old, new = rows[i & 1], rows[1 - (i & 1)]
            old[0], old[1] = edges[i, 0], edges[i, 1]
            edges[i, 0], edges[i, 1] = old[-2], old[-1]
            _add_row(query, i, others, first, ceiling[first:stop], old, new)
            _keep_best(new[2:], best[first:stop])
