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
from ritornello.strings.approximate_repeats.budget import MAX_STEPS, MAX_TABLE_BYTES, Deadline, refuse_if
from ritornello.strings.approximate_repeats.segments import Text, Thresholds, find_pivots
from ritornello.strings.approximate_repeats.support_bound import may_reach
from ritornello.strings.approximate_repeats.support_scan import SupportScan, plane_words, row_words

if TYPE_CHECKING:
    from ritornello.strings.approximate_repeats.rtree_search import TreeSearch

_STEPS_A_CHUNK = 8_000_000
_ANSWERS_KEPT = 16


class _Known(NamedTuple):
    """For each pivot, a support that it cannot exceed, and whether that is its support."""

    ceiling: Ints
    exact: Flags


class PatternSearch:
    """Finds the pivots of one string that have enough support. Not for two callers at once.

    Support only falls as similarity rises or overlap falls, so every answer is a ceiling for stricter ones.

    Parameters
    ----------
    text : Text
        A single string.
    method : {"scan", "rtree"}

    Examples
    --------
    >>> search = PatternSearch(Text.of([np.array([1, 2, 3, 9, 1, 2, 3])]), 3, 5)
    >>> chosen, support = search.find(search.thresholds(Fraction(1), Fraction(0)), 2)
    >>> search.pivots.distinct.start[chosen].tolist(), support.tolist()
    ([0], [2])
    """

    def __init__(self, text: Text, shortest: int, longest: int, *, method: str = "scan") -> None:
        self.text, self._method = text, method
        self._lengths = fit = Thresholds.fitting(text, shortest, longest, Fraction(1), Fraction(0))
        self.pivots = find_pivots(text, fit.shortest, fit.longest)
        self._answers: dict[Thresholds, _Known] = {}

    def thresholds(self, similarity: Fraction, overlap: Fraction) -> Thresholds:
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
        known = self._recall(thresholds)
        floor = 2 if thorough and fresh and self._method == "scan" else max(min_support, 2)
        unsure = np.flatnonzero(~known.exact & (known.ceiling >= floor))
        if len(unsure):
            measure = self._scan if self._method == "scan" else self._query_tree
            measure(known, unsure, thresholds, floor, deadline or Deadline())
        # A pivot is similar to itself, so a ceiling of 1 is exact too.
        chosen = np.flatnonzero(known.ceiling >= min_support)
        return chosen, known.ceiling[chosen]

    def weigh(self, chosen: Ints, thresholds: Thresholds, deadline: Deadline) -> Ints:
        """The supports of some pivots, and of the same under stricter similarities up to 1, a row each."""
        rows = []
        for strictness in (0, Fraction(1, 2), 1):
            stricter = replace(
                thresholds, similarity=thresholds.similarity + strictness * (1 - thresholds.similarity)
            )
            known = self._recall(stricter)
            unsure = chosen[~known.exact[chosen] & (known.ceiling[chosen] >= 2)]
            if len(unsure):
                self._scan(known, unsure, stricter, 2, deadline)
            rows.append(known.ceiling[chosen])
        return np.array(rows)

    @cached_property
    def tree(self) -> "TreeSearch":
        from ritornello.strings.approximate_repeats.rtree_search import TreeSearch

        return TreeSearch(self.text, self.pivots)

    def _recall(self, thresholds: Thresholds) -> _Known:
        known = self._answers.pop(thresholds, None)
        if known is None:
            count = len(self.pivots.distinct)
            known = _Known(np.full(count, np.iinfo(np.int64).max), np.zeros(count, np.bool_))
            for looser in filter(thresholds.within, self._answers):
                np.minimum(known.ceiling, self._answers[looser].ceiling, out=known.ceiling)
        self._answers[thresholds] = known
        if len(self._answers) > _ANSWERS_KEPT:
            del self._answers[next(iter(self._answers))]
        return known

    def _scan(
        self, known: _Known, unsure: Ints, thresholds: Thresholds, floor: int, deadline: Deadline
    ) -> None:
        text, distinct = self.text, self.pivots.distinct

        def bound(chunks: Iterator[Ints]) -> None:
            for chunk in chunks:
                possible = may_reach(text, distinct.take(chunk), thresholds, floor)[:, 0]
                known.ceiling[chunk[~possible]] = floor - 1

        def measure(chunks: Iterator[Ints]) -> None:
            scan = SupportScan(text, thresholds, longest)
            for chunk in chunks:
                known.ceiling[chunk] = scan.supports(distinct.take(chunk))
                known.exact[chunk] = True

        longest = int(distinct.length[unsure].max())
        words = (thresholds.radius(longest) + 2) * plane_words(len(text))
        _share_out(bound, unsure, words, (longest + 1) * words, deadline)
        unsure = unsure[known.ceiling[unsure] >= floor]
        if len(unsure):
            longest = int(distinct.length[unsure].max())
            words = row_words(len(text), thresholds.radius(longest))
            _share_out(measure, unsure, words, (longest + 1) * words, deadline)

    def _query_tree(
        self, known: _Known, unsure: Ints, thresholds: Thresholds, floor: int, deadline: Deadline
    ) -> None:
        self.tree.check_queries(len(unsure))
        for pivot in unsure:
            deadline.check()
            supports = self.tree.supports(self.pivots.distinct.spelling(pivot), thresholds, floor)
            known.ceiling[pivot] = floor - 1 if supports is None else supports[0]
            known.exact[pivot] = supports is not None


def _share_out(
    work: Callable[[Iterator[Ints]], None], pivots: Ints, row: int, table: int, deadline: Deadline
) -> None:
    """Let a thread on each core draw chunks of pivots, given the words in a row and in a thread's table."""
    refuse_if(len(pivots) * row > MAX_STEPS, "the search would take too long")
    refuse_if(8 * table > MAX_TABLE_BYTES, "the edit table would need too much memory")
    size = max(_STEPS_A_CHUNK // row, 4 * table // row)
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
    helpers = min(cores, len(waiting), MAX_TABLE_BYTES // (8 * table)) - 1
    if not helpers:
        work(draw())
        return
    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(work, draw()) for _ in range(helpers)]
        try:
            work(draw())
        finally:
            waiting.clear()  # After an interrupt, the others stop at the end of their chunks.
        for future in futures:
            future.result()
