"""The suffix tree as one of the library's engines."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from math import prod
from pathlib import Path
from typing import TypeVar

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.library.engines.protocol import DamageError, Settings
from ritornello.library.engines.suffix_tree.construction import insert_lines
from ritornello.library.engines.suffix_tree.dispatch import run
from ritornello.library.engines.suffix_tree.insertion_order import Lines, assign_lines
from ritornello.library.engines.suffix_tree.pager import UnreadablePageError, read_digest
from ritornello.library.engines.suffix_tree.records import append_text
from ritornello.library.engines.suffix_tree.regrouping import regroup
from ritornello.library.engines.suffix_tree.searching import search
from ritornello.library.engines.suffix_tree.settings import TreeSettings
from ritornello.library.engines.suffix_tree.state import (
    FAULT,
    HITS,
    MISSES,
    NODES,
    RECORD_WORDS,
    ROOT,
    TREE_ROW,
    TREES,
    BufferPool,
)
from ritornello.library.engines.suffix_tree.store import Store

LONGEST_TEXT = 1 << 29
"""Addresses have 31 bits, and regrouping uses some up."""

_LETTERS_PER_CALL = 1 << 14
"""An interrupt is noticed, and regrouping considered, this often."""

_COUNTED_EXACTLY = 64
"""Rarer runs are counted; commoner ones are estimated."""
_FIRST_CAPACITY, _CAPACITY_GROWTH = 4, 8
"""A search first has room for so many times the expected positions, and then so many times more."""

# Rough numbers of page requests, which decide only when to compile.
_VISITS_PER_LETTER = 60
_VISITS_PER_FIND = 8

_Answer = TypeVar("_Answer")


class SuffixTree:
    """An `Engine`. Threads that search it share its one buffer pool, under a lock."""

    def __init__(self, folder: Path, settings: Settings, *, writing: bool) -> None:
        self._folder, self._settings = folder, TreeSettings.from_settings(settings)
        self.store = Store(folder, self._settings, writing=writing)
        self.folded = self._settings.alphabet == "folded"
        self._lock = threading.Lock()
        self._reset()

    def _reset(self) -> None:
        self._pool: BufferPool | None = None
        self.covered = self.store.manifest.covered
        self._frequencies: list[int] = self._counts().sum(0).tolist()

    @staticmethod
    def validate_settings(settings: Settings) -> Settings:
        return asdict(TreeSettings.from_settings(settings))

    def add(self, text: bytes) -> None:
        manifest = self.store.manifest
        if manifest.covered + len(text) > LONGEST_TEXT:
            limit = f"a suffix tree holds at most {LONGEST_TEXT:,} notes"
            raise LimitError(f"{self._folder}: {limit}; rebuild the library with the suffix-array engine")
        letters = text.translate(self._settings.letters)
        lines, before = Lines(letters, self._settings.letter_count), self._counts()
        orders, counts = assign_lines(lines, before, self._settings)
        indexed, regrouped, view = int(before.sum()), manifest.regrouped, memoryview(letters)
        with self.store.transaction(growth=len(text)) as pool:
            run(append_text, pool, view, manifest.covered, visits=len(text) // 4)
            for tree, starts, size in _chunks(lines, orders):
                visits = _VISITS_PER_LETTER * size
                run(insert_lines, pool, tree, view, manifest.covered, starts.data, visits=visits)
                indexed += size
                if self._settings.regroup and indexed >= 2 * regrouped:
                    self._regroup(pool, indexed)
                    regrouped = indexed
            covered = manifest.covered + len(text)
            self.store.commit(
                pool,
                replace(self.store.manifest, covered=covered, regrouped=regrouped, counts=counts.tolist()),
            )
        self._reset()

    def optimise(self) -> None:
        indexed = sum(self._frequencies)
        if self._settings.regroup and indexed > self.store.manifest.regrouped:
            with self.store.transaction(growth=indexed) as pool:
                self._regroup(pool, indexed)
                self.store.commit(pool, replace(self.store.manifest, regrouped=indexed))
            self._reset()

    def _regroup(self, pool: BufferPool, indexed: int) -> None:
        scratch = np.zeros(pool.state[RECORD_WORDS + NODES], np.int64)
        for tree in self._nonempty_trees(pool):
            run(regroup, pool, tree, self._settings.regroup, scratch.data, visits=_VISITS_PER_FIND * indexed)

    def count(self, symbols: bytes) -> int:
        """Nodes keep no totals, so common runs are estimated from the frequencies of their letters."""
        letters = symbols.translate(self._settings.letters)
        expected = self._expected(letters)
        if expected >= _COUNTED_EXACTLY:
            return expected
        return sum(map(len, self._search(letters, _COUNTED_EXACTLY)))

    def find(self, symbols: bytes) -> Ints:
        letters = symbols.translate(self._settings.letters)
        capacity = _FIRST_CAPACITY * max(self._expected(letters), _COUNTED_EXACTLY)
        while True:
            found = self._search(letters, capacity)
            if all(len(positions) < capacity for positions in found):
                return np.concatenate([np.empty(0, np.int64), *found])
            capacity *= _CAPACITY_GROWTH

    def check(self) -> None:
        def agrees(pool: BufferPool) -> bool:
            manifest = self.store.manifest
            return run(read_digest, pool, visits=4 * sum(manifest.pages)) == manifest.digest

        self._pool = None  # What is buffered may have been damaged on the disk since.
        if not self._reading(agrees):
            raise DamageError(f"{self._folder}: some pages are out of date")

    def close(self) -> None:
        with self._lock:
            self._pool = None
            self.store.close()

    def search_traffic(self) -> tuple[int, int]:
        """The page hits and misses of searches since the buffer was last empty."""
        return (self._pool.state[HITS], self._pool.state[MISSES]) if self._pool else (0, 0)

    def _counts(self) -> Ints:
        counts = self.store.manifest.counts
        return np.array(counts or np.zeros((self._settings.trees, self._settings.letter_count)), np.int64)

    def _expected(self, letters: bytes) -> int:
        indexed = max(sum(self._frequencies), 1)
        return int(indexed * prod(self._frequencies[letter] / indexed for letter in letters))

    def _nonempty_trees(self, pool: BufferPool) -> list[int]:
        rows = range(TREES, TREES + self._settings.trees * TREE_ROW, TREE_ROW)
        return [tree for tree in rows if pool.state[tree + ROOT]]

    def _search(self, letters: bytes, capacity: int) -> list[Ints]:
        """Up to `capacity` positions from each tree."""

        def search_tree(pool: BufferPool, tree: int) -> Ints:
            positions = np.empty(capacity, np.int64)
            visits = _VISITS_PER_FIND * (len(letters) + capacity // _FIRST_CAPACITY)
            count = run(search, pool, tree, memoryview(letters), positions.data, visits=visits)
            return positions[:count]

        return self._reading(lambda pool: [search_tree(pool, tree) for tree in self._nonempty_trees(pool)])

    def _reading(self, work: Callable[[BufferPool], _Answer]) -> _Answer:
        """Do something with one committed state, starting again whenever a writer overtakes it."""
        with self._lock:
            while True:
                pool, self._pool = self._pool or self.store.open_pool(), None
                try:
                    answer = work(pool)
                except UnreadablePageError:
                    if not self.store.refresh():
                        raise self.store.damage(pool.state[FAULT]) from None
                else:
                    self._pool = pool  # Kept only now, since any error leaves it in disorder.
                    return answer


def _chunks(lines: Lines, orders: list[Ints]) -> Iterator[tuple[int, Ints, int]]:
    """A tree's row, the starts of the next lines for it, and the number of their letters."""
    for number, order in enumerate(orders):
        calls = lines.sizes[order].cumsum() // _LETTERS_PER_CALL
        for chunk in np.split(order, np.flatnonzero(np.diff(calls)) + 1) if len(order) else ():
            yield TREES + number * TREE_ROW, lines.starts[chunk], int(lines.sizes[chunk].sum())
