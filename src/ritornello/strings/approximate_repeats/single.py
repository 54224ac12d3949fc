"""Approximate repeating patterns of one string, remembering what each answer has shown."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from multiprocessing import parent_process
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.runtime.parallel import core_count
from ritornello.strings.approximate_repeats.budget import (
    MAX_STEPS,
    MAX_TABLE_BYTES,
    WORD_BYTES,
    Deadline,
    check_table_size,
    refuse_if,
)
from ritornello.strings.approximate_repeats.segments import Text, Thresholds, find_pivots
from ritornello.strings.approximate_repeats.support_bound import may_reach
from ritornello.strings.approximate_repeats.support_scan import SupportScan, plane_words, row_words

if TYPE_CHECKING:
    from ritornello.strings.approximate_repeats.rtree_search import TreeSearch

_STEPS_PER_CHUNK = 8_000_000
_LEAST_TABLES_PER_CHUNK = 4
"""A chunk fills its table from the top, so it must be long enough for that not to matter."""
_ANSWERS_KEPT = 16
_RECURS = 2
"""The support of a pivot that occurs at all beside itself."""


class _Bounds(NamedTuple):
    """For each pivot, an upper bound on its support, and whether that is its support."""

    upper: Ints
    exact: Flags


class PatternSearch:
    """Finds the pivots of one string that have enough support. Not for two callers at once.

    Support only falls as similarity rises or overlap falls, so every answer bounds the stricter ones.

    Parameters
    ----------
    text : Text
        A single string.
    method : {"scan", "rtree"}
    """

    def __init__(self, text: Text, shortest: int, longest: int, *, method: str = "scan") -> None:
        self.text, self._method = text, method
        self._lengths = Thresholds.fitting(text, shortest, longest, Fraction(1), Fraction(0))
        self.pivots = find_pivots(text, self._lengths.shortest, self._lengths.longest)
        self._answers: dict[Thresholds, _Bounds] = {}

    def thresholds(self, similarity: Fraction, overlap: Fraction) -> Thresholds:
        """Thresholds with this search's lengths."""
        return replace(self._lengths, similarity=similarity, overlap=overlap)

    def find(
        self,
        thresholds: Thresholds,
        min_support: int,
        deadline: Deadline | None = None,
        *,
        thorough: bool = False,
    ) -> tuple[Ints, Ints]:
        """The numbers in `pivots` of those with enough support, ascending, and their supports.

        A `thorough` scan with no looser answer to go on measures every pivot that recurs at all, so that any
        other support is then free.
        """
        fresh = not any(map(thresholds.within, self._answers))
        bounds = self._bounds_for(thresholds)
        measure_all = thorough and fresh and self._method == "scan"
        floor = _RECURS if measure_all else max(min_support, _RECURS)
        unknown = np.flatnonzero(~bounds.exact & (bounds.upper >= floor))
        if len(unknown):
            measure = self._scan if self._method == "scan" else self._query_tree
            measure(bounds, unknown, thresholds, floor, deadline or Deadline())
        # A pivot is similar to itself, so an upper bound of 1 is exact too.
        chosen = np.flatnonzero(bounds.upper >= min_support)
        return chosen, bounds.upper[chosen]

    def supports_by_similarity(self, chosen: Ints, thresholds: Thresholds, deadline: Deadline) -> Ints:
        """The supports of some pivots, and of the same under stricter similarities up to 1, a row each."""
        rows = []
        for strictness in (0, Fraction(1, 2), 1):
            stricter = replace(
                thresholds, similarity=thresholds.similarity + strictness * (1 - thresholds.similarity)
            )
            bounds = self._bounds_for(stricter)
            unknown = chosen[~bounds.exact[chosen] & (bounds.upper[chosen] >= _RECURS)]
            if len(unknown):
                self._scan(bounds, unknown, stricter, _RECURS, deadline)
            rows.append(bounds.upper[chosen])
        return np.array(rows)

    @cached_property
    def tree(self) -> "TreeSearch":
        from ritornello.strings.approximate_repeats.rtree_search import TreeSearch

        return TreeSearch(self.text, self.pivots)

    def _bounds_for(self, thresholds: Thresholds) -> _Bounds:
        """What is known under some thresholds, from a cache that drops the least recently used."""
        bounds = self._answers.pop(thresholds, None)
        if bounds is None:
            count = len(self.pivots.distinct)
            bounds = _Bounds(np.full(count, np.iinfo(np.int64).max), np.zeros(count, np.bool_))
            for looser in filter(thresholds.within, self._answers):
                np.minimum(bounds.upper, self._answers[looser].upper, out=bounds.upper)
        self._answers[thresholds] = bounds
        if len(self._answers) > _ANSWERS_KEPT:
            del self._answers[next(iter(self._answers))]
        return bounds

    def _scan(
        self, bounds: _Bounds, unknown: Ints, thresholds: Thresholds, floor: int, deadline: Deadline
    ) -> None:
        text, distinct = self.text, self.pivots.distinct

        def bound(chunks: Iterator[Ints]) -> None:
            for chunk in chunks:
                possible = may_reach(text, distinct.take(chunk), thresholds, floor)[:, 0]
                bounds.upper[chunk[~possible]] = floor - 1

        def measure(chunks: Iterator[Ints]) -> None:
            scan = SupportScan(text, thresholds, longest)
            for chunk in chunks:
                bounds.upper[chunk] = scan.supports(distinct.take(chunk))
                bounds.exact[chunk] = True

        longest = int(distinct.length[unknown].max())
        words = (thresholds.radius(longest) + 2) * plane_words(len(text))
        _run_in_threads(bound, unknown, deadline, words_per_row=words, rows=longest + 1)
        unknown = unknown[bounds.upper[unknown] >= floor]
        if len(unknown):
            longest = int(distinct.length[unknown].max())
            words = row_words(len(text), thresholds.radius(longest))
            _run_in_threads(measure, unknown, deadline, words_per_row=words, rows=longest + 1)

    def _query_tree(
        self, bounds: _Bounds, unknown: Ints, thresholds: Thresholds, floor: int, deadline: Deadline
    ) -> None:
        self.tree.check_queries(len(unknown))
        for pivot in unknown:
            deadline.check()
            supports = self.tree.supports(self.pivots.distinct.symbols_at(pivot), thresholds, floor)
            bounds.upper[pivot] = floor - 1 if supports is None else supports[0]
            bounds.exact[pivot] = supports is not None


def _run_in_threads(
    work: Callable[[Iterator[Ints]], None], pivots: Ints, deadline: Deadline, *, words_per_row: int, rows: int
) -> None:
    """Let a thread on each core draw chunks of pivots. Each thread has an edit table of the size given."""
    table_words = rows * words_per_row
    refuse_if(len(pivots) * words_per_row > MAX_STEPS, "the search would take too long")
    check_table_size(table_words)
    size = max(_STEPS_PER_CHUNK // words_per_row, _LEAST_TABLES_PER_CHUNK * rows)
    waiting = [pivots[first : first + size] for first in range(0, len(pivots), size)][::-1]

    def draw() -> Iterator[Ints]:
        while True:
            try:
                chunk = waiting.pop()
            except IndexError:
                return
            deadline.check()
            yield chunk

    cores = core_count() if parent_process() is None else 1  # A pool has a process on each core already.
    extra_threads = min(cores, len(waiting), MAX_TABLE_BYTES // (WORD_BYTES * table_words)) - 1
    if not extra_threads:
        work(draw())
        return
    with ThreadPoolExecutor(extra_threads) as pool:
        futures = [pool.submit(work, draw()) for _ in range(extra_threads)]
        try:
            work(draw())
        finally:
            waiting.clear()  # After an interrupt, the others stop at the end of their chunks.
        for future in futures:
            future.result()
