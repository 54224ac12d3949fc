"""A simplified Smith-Waterman alignment with a whole library, to choose the melodies to align in full.

It needs no key, because a note is known by its interval, its height among its neighbours and its length. No
cell depends on its own row, and every cell is a byte, so SIMD instructions take 32 or more notes at once.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.similarity.melody_table import LEVELS_PER_DOUBLING, Bytes, Melodies

MATCH, GAP = 5, 4
MOST_PENALTIES = 2, 5, 2
"""The most that is lost to a different interval, height and length."""
NEIGHBOURS = 12
"""A note's height is measured from the mean of this many notes on each side."""
MAX_SCORE = 250
"""Scores saturate here, so that one more match still fits a byte."""

_BLOCK = 4096
_SIZE_POWER = 0.25


def byte_features(melodies: Melodies) -> Bytes:
    """Three rows: each note's interval from the last, height in semitones, and length in half doublings."""
    rows = np.empty((3, melodies.pitch.size), np.uint8)
    _intervals_and_heights(melodies.pitch, melodies.start, rows)
    rows[2] = (melodies.level + LEVELS_PER_DOUBLING // 4) // (LEVELS_PER_DOUBLING // 2)
    return rows


def rough_scores(query: Bytes, others: Bytes, start: Ints) -> Bytes:
    """The best local score within each melody, given `byte_features`."""
    ceiling = np.full(others.shape[1], MAX_SCORE, np.uint8)
    ceiling[start[:-1]] = 0
    best = np.zeros_like(ceiling)
    _align(query, others, ceiling, best)
    scores: Bytes = np.maximum.reduceat(best, start[:-1])
    return scores


def for_size(scores: Bytes, sizes: Ints, query_size: int) -> Floats:
    """Rough scores divided by a power of the length, since long melodies match by chance."""
    scaled: Floats = scores / np.maximum(sizes, query_size) ** _SIZE_POWER
    return scaled


@kernel
def _intervals_and_heights(pitch: Bytes, start: Ints, rows: Bytes) -> None:
    sums = np.zeros(pitch.size + 1, np.int64)
    for note in range(pitch.size):
        sums[note + 1] = sums[note] + pitch[note]
    for melody in range(start.size - 1):
        first, stop = start[melody], start[melody + 1]
        for note in range(first, stop):
            low, high = max(note - NEIGHBOURS, first), min(note + NEIGHBOURS + 1, stop)
            mean = np.float32(sums[np.uint64(high)] - sums[np.uint64(low)]) / np.float32(high - low)
            at = np.uint64(note)
            rows[0, at] = np.uint8(np.int64(pitch[at]) - pitch[np.uint64(max(note - 1, first))])
            rows[1, at] = np.uint8(pitch[at] - np.int64(mean + np.float32(0.5)))


@inline_kernel
def _distance(one: np.uint8, other: np.uint8, most: int) -> np.uint8:
    """The absolute difference modulo 256, up to `most`."""
    above = np.uint8(np.int64(one) - other)
    return min(min(above, np.uint8(-np.int64(above))), np.uint8(most))


@kernel
def _add_row(query: Bytes, i: int, others: Bytes, first: int, ceiling: Bytes, old: Bytes, new: Bytes) -> None:
    """A cell takes a note of the query and 0, 1 or 2 of the melody. Rows have two cells of margin."""
    interval, height, length = query[0, i], query[1, i], query[2, i]
    intervals, heights, lengths = others[0, first:], others[1, first:], others[2, first:]
    diagonal, above, cells = old[1:], old[2:], new[2:]
    for j in range(ceiling.size):
        gapped = np.uint8(max(old[j], above[j], np.uint8(GAP)) - GAP)
        gain = np.uint8(min(max(diagonal[j], gapped), ceiling[j]) + MATCH)
        interval_penalty = _distance(intervals[j], interval, MOST_PENALTIES[0])
        height_penalty = _distance(heights[j], height, MOST_PENALTIES[1])
        length_penalty = _distance(lengths[j], length, MOST_PENALTIES[2])
        penalty = np.uint8(interval_penalty + height_penalty + length_penalty)
        cells[j] = max(gain, penalty) - penalty


@kernel
def _keep_best(cells: Bytes, best: Bytes) -> None:
    for j in range(best.size):
        best[j] = max(best[j], cells[j])


@kernel
def _align(query: Bytes, others: Bytes, ceiling: Bytes, best: Bytes) -> None:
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
