"""The parametric R*-tree of Liu, Wu and Chen: segments indexed by how often each symbol occurs in them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Ints
from ritornello.strings.approximate_repeats.segments import Bytes, Pivots, Text

FANOUT = 16
"""Children of a node. A power of two, so that halving a run of vectors never cuts through a node."""
_AXES_TRIED = 3
_COUNTS_PER_REGISTER = 16

Counts = NDArray[np.int16]


class Tree(NamedTuple):
    """A height-balanced tree in arrays, a level at a time from the root. The last level is the histograms.

    Attributes
    ----------
    level_edges
        The first node of each level, and last the number of nodes. Node `k` of a level has children
        `k * FANOUT` onwards in the next.
    low, high
        The corners of each node's bounding box.
    range_edges
        Where each node's ranges begin in the next three arrays.
    range_start, range_end, range_shortest
        The paper's RM pairs: a stretch of the text covered by overlapping segments under the node, and the
        least of their lengths. A range lies in one string, so it also tells the work. In the last level
        each segment is a range by itself.
    """

    level_edges: Ints
    low: Counts
    high: Counts
    range_edges: Ints
    range_start: Ints
    range_end: Ints
    range_shortest: Ints


def histogram(segment: Bytes, axes: int) -> Counts:
    """How often each symbol occurs."""
    return np.bincount(segment, minlength=axes).astype(np.int16)


def build_tree(text: Text, pivots: Pivots) -> Tree:
    """Index every segment of a text that has at least one."""
    axes = math.ceil(text.alphabet / _COUNTS_PER_REGISTER) * _COUNTS_PER_REGISTER
    totals = np.zeros((len(text) + 1, axes), np.int16)
    totals[np.arange(1, len(text) + 1), text.symbols] = 1
    np.cumsum(totals, axis=0, out=totals)  # Totals may wrap round; their differences are still right.
    distinct = pivots.distinct
    vectors = totals[distinct.start + distinct.length] - totals[distinct.start]
    as_bytes = vectors.view(f"V{vectors.itemsize * axes}").ravel()
    _, first, vector_of = np.unique(as_bytes, return_index=True, return_inverse=True)
    order = _packing_order(vectors[first])
    low = high = vectors[first[order]]

    node = np.argsort(order)[vector_of[pivots.place_pivot]]
    length = distinct.length[pivots.place_pivot]
    ranges = np.array([node, pivots.place_start, pivots.place_start + length, length])
    levels = [(low, high, ranges[:, np.argsort(node, kind="stable")])]
    while len(low) > 1:
        firsts = np.arange(0, len(low), FANOUT)
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
        ranges = merge_ranges(ranges[0] // FANOUT, *ranges[1:])
        levels.insert(0, (low, high, ranges))

    lows, highs, all_ranges = zip(*levels, strict=True)
    sizes = np.concatenate([np.bincount(level[0]) for level in all_ranges])
    starts, ends, shortest = (np.concatenate([level[row] for level in all_ranges]) for row in (1, 2, 3))
    return Tree(
        level_edges=np.cumsum([0, *map(len, lows)], dtype=np.int64),
        low=np.concatenate(lows),
        high=np.concatenate(highs),
        range_edges=np.concatenate([[0], np.cumsum(sizes)]),
        range_start=starts,
        range_end=ends,
        range_shortest=shortest,
    )


def merge_ranges(node: Ints, start: Ints, end: Ints, shortest: Ints) -> Ints:
    """Join each node's overlapping ranges. Gives the same four columns as rows, in order."""
    order = np.lexsort((start, node))
    node, start, end, shortest = node[order], start[order], end[order], shortest[order]
    offset = node * (end.max() + 1)
    reached = np.maximum.accumulate(offset + end)
    firsts = np.flatnonzero(np.concatenate([[True], (offset + start)[1:] >= reached[:-1]]))
    return np.array(
        [node[firsts], start[firsts], np.maximum.reduceat(end, firsts), np.minimum.reduceat(shortest, firsts)]
    )


def _packing_order(vectors: Counts) -> Ints:
    """An order in which each run of FANOUT vectors, and of FANOUT such runs, and so on, has a small box.

    All vectors are known beforehand, so the tree is loaded from the top down and not by insertion. As in an
    R*-tree, each split is along the axis that leaves the least margin, here among the most spread axes.
    """
    order = np.arange(len(vectors), dtype=np.int64)
    runs = [order]
    while runs:
        run = runs.pop()
        if len(run) > FANOUT:
            points = vectors[run]
            cut = 1 << ((len(run) - 1).bit_length() - 1)  # The greatest power of two below the length.
            axes = np.argsort(points.var(axis=0, dtype=np.float32))[-_AXES_TRIED:]
            sortings = [np.argsort(points[:, axis], kind="stable") for axis in axes]
            margins = [_margin(points[by[:cut]]) + _margin(points[by[cut:]]) for by in sortings]
            run[:] = run[sortings[np.argmin(margins)]]
            runs += [run[:cut], run[cut:]]
    return order


def _margin(points: Counts) -> int:
    """The sum of the sides of the bounding box."""
    return int(np.ptp(points, axis=0).sum())
