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
from ritornello.library.engines.suffix_tree.insertion_order import Lines, plan
from ritornello.library.engines.suffix_tree.pager import UnreadablePageError, read_digest
from ritornello.library.engines.suffix_tree.records import append_text
from ritornello.library.engines.suffix_tree.regrouping import regroup
from ritornello.library.engines.suffix_tree.searching import search
from ritornello.library.engines.suffix_tree.settings import Design
from ritornello.library.engines.suffix_tree.state import (
    FAULT,
    HITS,
    MISSES,
    NODES,
    RECORD_WORDS,
    ROOT,
    TREE_ROW,
    TREES,
    Pool,
)
from ritornello.library.engines.suffix_tree.store import Store

LONGEST_TEXT = 1 << 29
"""Addresses have 31 bits, and regrouping uses some up."""

_LETTERS_A_CALL = 1 << 14
"""An interrupt is noticed, and regrouping considered, this often."""

_COUNTED_EXACTLY = 64
_VISITS_A_LETTER = 60
_VISITS_A_FIND = 8

_Answer = TypeVar("_Answer")


class SuffixTree:
    """An `Engine`. Threads that search it take turns at its one buffer."""

    def __init__(self, folder: Path, settings: Settings, *, writing: bool) -> None:
        self._folder, self._design = folder, Design.from_settings(settings)
        self.store = Store(folder, self._design, writing=writing)
        self.folded = self._design.alphabet == "folded"
        self._turn = threading.Lock()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._pool: Pool | None = None
        self.covered = self.store.manifest.covered
        self._frequencies: list[int] = self._counts().sum(0).tolist()

    @staticmethod
    def settle(settings: Settings) -> Settings:
        return asdict(Design.from_settings(settings))

    def add(self, text: bytes) -> None:
        manifest = self.store.manifest
        if manifest.covered + len(text) > LONGEST_TEXT:
            limit = f"a suffix tree holds at most {LONGEST_TEXT:,} notes"
            raise LimitError(f"{self._folder}: {limit}; rebuild the library with the suffix-array engine")
        letters = text.translate(self._design.letters)
        lines, before = Lines(letters, self._design.letter_count), self._counts()
        turns, counts = plan(lines, before, self._design)
        held, regrouped, view = int(before.sum()), manifest.regrouped, memoryview(letters)
        with self.store.transaction(growth=len(text)) as pool:
            run(append_text, pool, view, manifest.covered, visits=len(text) // 4)
            for tree, starts, size in _portions(lines, turns):
                visits = _VISITS_A_LETTER * size
                run(insert_lines, pool, tree, view, manifest.covered, starts.data, visits=visits)
                held += size
                if self._design.regroup and held >= 2 * regrouped:
                    self._regroup(pool, held)
                    regrouped = held
            covered = manifest.covered + len(text)
            self.store.commit(
                pool,
                replace(self.store.manifest, covered=covered, regrouped=regrouped, counts=counts.tolist()),
            )
        self._start_afresh()

    def optimise(self) -> None:
        held = sum(self._frequencies)
        if self._design.regroup and held > self.store.manifest.regrouped:
            with self.store.transaction(growth=held) as pool:
                self._regroup(pool, held)
                self.store.commit(pool, replace(self.store.manifest, regrouped=held))
            self._start_afresh()

    def _regroup(self, pool: Pool, held: int) -> None:
        spare = np.zeros(pool.state[RECORD_WORDS + NODES], np.int64)
        for tree in self._planted(pool):
            run(regroup, pool, tree, self._design.regroup, spare.data, visits=_VISITS_A_FIND * held)

    def count(self, symbols: bytes) -> int:
        """Nodes keep no totals, so common runs are estimated from the frequencies of their letters."""
        letters = symbols.translate(self._design.letters)
        expected = self._expected(letters)
        if expected >= _COUNTED_EXACTLY:
            return expected
        return sum(map(len, self._search(letters, _COUNTED_EXACTLY)))

    def find(self, symbols: bytes) -> Ints:
        letters = symbols.translate(self._design.letters)
        room = 4 * max(self._expected(letters), _COUNTED_EXACTLY)
        while True:
            found = self._search(letters, room)
            if all(len(positions) < room for positions in found):
                return np.concatenate([np.empty(0, np.int64), *found])
            room *= 8

    def check(self) -> None:
        def agrees(pool: Pool) -> bool:
            manifest = self.store.manifest
            return run(read_digest, pool, visits=4 * sum(manifest.pages)) == manifest.digest

        self._pool = None  # What is buffered may have been damaged on the disk since.
        if not self._reading(agrees):
            raise DamageError(f"{self._folder}: some pages are out of date")

    def close(self) -> None:
        with self._turn:
            self._pool = None
            self.store.close()

    def search_traffic(self) -> tuple[int, int]:
        """The page hits and misses of searches since the buffer was last empty."""
        return (self._pool.state[HITS], self._pool.state[MISSES]) if self._pool else (0, 0)

    def _counts(self) -> Ints:
        counts = self.store.manifest.counts
        return np.array(counts or np.zeros((self._design.trees, self._design.letter_count)), np.int64)

    def _expected(self, letters: bytes) -> int:
        held = max(sum(self._frequencies), 1)
        return int(held * prod(self._frequencies[letter] / held for letter in letters))

    def _planted(self, pool: Pool) -> list[int]:
        rows = range(TREES, TREES + self._design.trees * TREE_ROW, TREE_ROW)
        return [tree for tree in rows if pool.state[tree + ROOT]]

    def _search(self, letters: bytes, room: int) -> list[Ints]:
        """Up to `room` positions from each tree."""

        def search_tree(pool: Pool, tree: int) -> Ints:
            positions, visits = np.empty(room, np.int64), _VISITS_A_FIND * (len(letters) + room // 4)
            return positions[: run(search, pool, tree, memoryview(letters), positions.data, visits=visits)]

        return self._reading(lambda pool: [search_tree(pool, tree) for tree in self._planted(pool)])

    def _reading(self, work: Callable[[Pool], _Answer]) -> _Answer:
        """Do something with one committed state, starting again whenever a writer overtakes it."""
        with self._turn:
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


def _portions(lines: Lines, turns: list[Ints]) -> Iterator[tuple[int, Ints, int]]:
    """A tree's row, the starts of the next lines for it, and the number of their letters."""
    for number, turn in enumerate(turns):
        calls = lines.sizes[turn].cumsum() // _LETTERS_A_CALL
        for portion in np.split(turn, np.flatnonzero(np.diff(calls)) + 1) if len(turn) else ():
            yield TREES + number * TREE_ROW, lines.starts[portion], int(lines.sizes[portion].sum())
