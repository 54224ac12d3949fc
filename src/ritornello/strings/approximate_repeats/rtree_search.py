"""Support by the method of Liu, Wu and Chen: prune a pivot in the tree before taking any edit distance."""

from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.strings.approximate_repeats.occurrences import best_chain, similar_from
from ritornello.strings.approximate_repeats.rtree import FANOUT, Counts, build_tree, histogram
from ritornello.strings.approximate_repeats.segments import Bytes, Pivots, Text, Thresholds

_COUNT, _SHORTEST, _LONGEST = range(3)
"""The rows of `by_start`, which describes the candidate segments at each start."""

MAX_SEGMENTS = 2_000_000
MAX_WORK = 10_000_000_000
"""Pivots times the length of the text: some twenty minutes."""


@dataclass
class Pruning:
    """What became of the pivots asked about, and how many segments were left for the edit distance."""

    pivots: int = 0
    pruned_in_tree: int = 0
    pruned_by_histograms: int = 0
    edit_distances: int = 0


def check_size(segments: int) -> None:
    """Refuse to index more segments than the tree can search in reasonable time and memory."""
    if segments > MAX_SEGMENTS:
        raise LimitError(f"rtree takes {MAX_SEGMENTS:,} segments, not {segments:,}: use --method scan")


class TreeSearch:
    """The segments of a text in a parametric R*-tree, which serves any similarity, overlap and support."""

    def __init__(self, text: Text, pivots: Pivots) -> None:
        check_size(len(pivots.place_start))
        self._text, self._tree = text, build_tree(text, pivots)
        self._frontier = np.empty((2, len(self._tree.low)), np.int64)
        self.pruning = Pruning()

    def check_queries(self, pivots: int) -> None:
        """Refuse to begin on more pivots than can be finished."""
        if pivots * len(self._text) > MAX_WORK:
            raise LimitError(f"rtree would take too long over {pivots:,} pivots: use --method scan")

    def supports(
        self, pivot: Bytes, thresholds: Thresholds, min_support: int, min_strings: int = 1
    ) -> Ints | None:
        """The pivot's support in each string where it might be enough, or None if too few strings remain."""
        text, tree, length = self._text, self._tree, len(pivot)
        edits, shared, least, most = thresholds.tables
        self.pruning.pivots += 1
        by_start = np.zeros((3, len(text)), np.int64)
        if not _descend(
            *tree, histogram(pivot, tree.low.shape[1]), length, least[length], most[length], edits, shared,
            text.owner, min_support, min_strings,
            self._frontier, np.empty(text.count, np.int64), by_start,
        ):  # fmt: skip
            self.pruning.pruned_in_tree += 1
            return None
        starts = np.flatnonzero(by_start[_COUNT])
        room = np.zeros(text.count, np.int64)
        _bound_candidates(starts, by_start, text.owner, shared, room)
        if np.count_nonzero(room >= min_support) < min_strings:
            self.pruning.pruned_by_histograms += 1
            return None
        starts = starts[room[text.owner[starts]] >= min_support]
        self.pruning.edit_distances += int(by_start[_COUNT, starts].sum())
        chain = best_chain(similar_from(text, pivot, starts, thresholds), length, thresholds)
        return np.bincount(text.owner[chain.start], minlength=text.count)


@inline_kernel
def most_that_fit(span: int, shortest: int, shared: Ints) -> int:
    """The most compatible segments of `shortest` symbols or more that `span` positions can hold."""
    if span < shortest:
        return 0
    gap = shortest - shared[shortest]
    return (span - shortest) // gap + 1 if gap else span * span


@inline_kernel
def box_distance(vector: Counts, low: Counts, high: Counts, node: int) -> int:
    """The least histogram distance to a node's box, which no edit distance to a segment in it is below."""
    lacking = spare = np.int16(0)
    for axis in range(len(vector)):
        lacking = np.int16(lacking + max(np.int16(low[node, axis] - vector[axis]), np.int16(0)))
        spare = np.int16(spare + max(np.int16(vector[axis] - high[node, axis]), np.int16(0)))
    return int(max(lacking, spare))


@kernel
def _descend(
    level_edges: Ints, low: Counts, high: Counts,
    range_edges: Ints, range_start: Ints, range_end: Ints, range_shortest: Ints,
    vector: Counts, length: int, least: int, most: int, edits: Ints, shared: Ints,
    owner: Ints, min_support: int, min_strings: int, frontier: Ints, room: Ints, by_start: Ints,
) -> bool:  # fmt: skip
    """Go down a level at a time, giving up when the nodes in range cannot hold enough support.

    For each start, `by_start` gets the number, the least length and the greatest length of the candidates.
    """
    bottom = len(level_edges) - 2
    frontier[0, 0], size = 0, 1  # The root. Levels use the two rows of `frontier` in turn.
    for level in range(1, bottom + 1):
        parents, nodes, kept = frontier[(level - 1) & 1], frontier[level & 1], 0
        for parent in range(size):
            first = level_edges[level] + (parents[parent] - level_edges[level - 1]) * FANOUT
            for node in range(first, min(first + FANOUT, level_edges[level + 1])):
                nodes[kept] = node
                kept += box_distance(vector, low, high, node) <= edits[most]
        size = kept
        if level < bottom and not _has_room(
            nodes[:size], range_edges, range_start, range_end, range_shortest,
            least, shared, owner, min_support, min_strings, room,
        ):  # fmt: skip
            return False
    for node in frontier[bottom & 1, :size]:
        other = range_shortest[range_edges[node]]
        if least <= other <= most and box_distance(vector, low, high, node) <= edits[max(length, other)]:
            for start in range_start[range_edges[node] : range_edges[node + 1]]:
                if not by_start[_COUNT, start] or other < by_start[_SHORTEST, start]:
                    by_start[_SHORTEST, start] = other
                by_start[_LONGEST, start] = max(by_start[_LONGEST, start], other)
                by_start[_COUNT, start] += 1
    return True


@kernel
def _has_room(
    nodes: Ints, range_edges: Ints, range_start: Ints, range_end: Ints, range_shortest: Ints,
    least: int, shared: Ints, owner: Ints, min_support: int, min_strings: int, room: Ints,
) -> bool:  # fmt: skip
    """Whether the ranges of some nodes have room for enough segments in enough strings."""
    for string in range(len(room)):
        room[string] = 0
    strings = 0
    for node in nodes:
        for at in range(range_edges[node], range_edges[node + 1]):
            string = owner[range_start[at]]
            if room[string] < min_support:
                span = range_end[at] - range_start[at]
                room[string] += most_that_fit(span, max(range_shortest[at], least), shared)
                strings += room[string] >= min_support
                if strings >= min_strings:
                    return True
    return False


@kernel
def _bound_candidates(starts: Ints, by_start: Ints, owner: Ints, shared: Ints, room: Ints) -> None:
    """Join overlapping candidates into ranges, and add up how many segments each string's ranges can hold."""
    at = 0
    while at < len(starts):
        first = starts[at]
        shortest, end = by_start[_SHORTEST, first], first + 1
        while at < len(starts) and starts[at] < end:
            shortest = min(shortest, by_start[_SHORTEST, starts[at]])
            end = max(end, starts[at] + by_start[_LONGEST, starts[at]])
            at += 1
        room[owner[first]] += most_that_fit(end - first, shortest, shared)
