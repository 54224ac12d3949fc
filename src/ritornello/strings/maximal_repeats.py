"""Maximal repeats, or *full-length patterns*: repeated runs that are more frequent than any extension."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ritornello.errors import LimitError
from ritornello.strings.suffix_sort import sort_suffixes

MAX_NUMBERS = 2_000_000
"""The lengths of all patterns plus the number of all their starts."""
MAX_LZ78_STEPS = 10_000_000


class Run(NamedTuple):
    """A repeated run: its length, and all its starts in order."""

    length: int
    starts: tuple[int, ...]


class _Node(NamedTuple):
    """A node of the suffix tree: its depth, its first suffix in sorted order, and its two earliest starts."""

    length: int
    first: int
    earliest: list[int]


def exact_runs(sequence: Sequence[int], min_length: int, *, abridged: bool = False) -> list[Run]:
    """Every full-length pattern, longest first.

    A figure heard n times in a row makes n patterns. If `abridged`, only the shortest is given: a pattern is
    left out if its first two occurrences overlap by `min_length` or more.

    These are the inner nodes of the suffix tree whose suffixes do not all follow the same symbol. They are
    found bottom-up, as the LCP intervals of the suffix array.

    >>> from ritornello.strings.maximal_repeats import exact_runs
    >>> exact_runs([1, 2, 3, 1, 2, 4, 2], 1)
    [Run(length=2, starts=(0, 3)), Run(length=1, starts=(1, 4, 6))]
    """
    string = np.array(sequence, np.int64)
    order, shared = sort_suffixes(string)
    before = np.where(order > 0, string[order - 1], string.min(initial=0) - 1)
    changes = np.cumsum(np.diff(before, prepend=before[:1]) != 0).tolist()
    nodes, open_nodes = [], [_Node(0, 0, [])]
    for last, (start, depth) in enumerate(zip(order.tolist(), shared.tolist(), strict=True)):
        first, earliest = last, [start]
        while open_nodes[-1].length > depth:
            length, first, own = open_nodes.pop()
            earliest = sorted(own + earliest)[:2]
            is_left_out = abridged and earliest[0] + length - earliest[1] >= min_length
            if length >= min_length and changes[last] > changes[first] and not is_left_out:
                nodes.append((length, first, last + 1))
        if open_nodes[-1].length < depth:
            open_nodes.append(_Node(depth, first, []))
        open_nodes[-1].earliest[:] = sorted(open_nodes[-1].earliest + earliest)[:2]
    _check_size(sum(length + stop - first for length, first, stop in nodes))
    return _longest_first(
        Run(length, tuple(sorted(order[first:stop].tolist()))) for length, first, stop in nodes
    )


@dataclass(eq=False)
class _Word:
    """An entry of the LZ78 dictionary, with the entries that are one symbol longer."""

    length: int
    starts: list[int]
    longer: dict[int, "_Word"] = field(default_factory=dict)
    has_pruned_child: bool = False
    """Whether a longer entry was pruned for not repeating."""


class _Dictionary:
    """The LZ78 dictionary of a sequence, as a trie."""

    def __init__(self, sequence: Sequence[int]) -> None:
        self._sequence, self._root, self._steps = sequence, _Word(0, []), 0
        self._places: defaultdict[int, list[int]] = defaultdict(list)
        for place, symbol in enumerate(sequence):
            self._places[symbol].append(place)

    def parse(self) -> list[tuple[_Word, int]]:
        """Make one pass, restarting at symbols that occur only once. Gives new words as (parent, symbol)."""
        self._count_steps(len(self._sequence))
        word, added = self._root, []
        for symbol in self._sequence:
            if len(self._places[symbol]) == 1:
                word = self._root
            elif symbol in word.longer:
                word = word.longer[symbol]
            else:
                word.longer[symbol] = _Word(word.length + 1, self._starts(word, symbol))
                added.append((word, symbol))
                word = self._root
        return added

    def prune(self, added: list[tuple[_Word, int]]) -> list[_Word]:
        """Remove the new words that do not repeat, and give the others."""
        for parent, symbol in added:
            if len(parent.longer[symbol].starts) < 2:
                del parent.longer[symbol]
                parent.has_pruned_child = True
        return [parent.longer[symbol] for parent, symbol in added if symbol in parent.longer]

    def extend(self, word: _Word) -> Run:
        """Lengthen a word at both ends for as long as all its occurrences agree."""
        left, right = 0, word.length
        while self._agree(word.starts, left - 1):
            left -= 1
        while self._agree(word.starts, right):
            right += 1
        return Run(right - left, tuple(start + left for start in word.starts))

    def _starts(self, parent: _Word, symbol: int) -> list[int]:
        if parent is self._root:
            return self._places[symbol]
        self._count_steps(len(parent.starts))
        sequence, length = self._sequence, parent.length
        return [at for at in parent.starts if at + length < len(sequence) and sequence[at + length] == symbol]

    def _agree(self, starts: list[int], offset: int) -> bool:
        self._count_steps(len(starts))
        inside = starts[0] + offset >= 0 and starts[-1] + offset < len(self._sequence)
        return inside and len({self._sequence[start + offset] for start in starts}) == 1

    def _count_steps(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_LZ78_STEPS:
            raise LimitError("lz78 needs too many passes over these bars: use --method exact")


def lz78_runs(sequence: Sequence[int], min_length: int) -> list[Run]:
    """The full-length patterns that the method of Shih, Narayanan and Kuo finds, longest first.

    LZ78 passes over the sequence until the dictionary, pruned of words that do not repeat, stops changing.
    Its patterns are the words that grew into one that does not repeat, and those that stopped growing. Each
    is then extended until it is full-length.

    >>> from ritornello.strings.maximal_repeats import lz78_runs
    >>> lz78_runs([1, 2, 3, 1, 2, 4, 2], 2)
    [Run(length=2, starts=(0, 3))]
    """
    dictionary = _Dictionary(sequence)
    words: list[_Word] = []
    while new := dictionary.prune(dictionary.parse()):
        words += new
    extended = {dictionary.extend(word) for word in words if word.has_pruned_child or not word.longer}
    runs = [run for run in extended if run.length >= min_length]
    _check_size(sum(run.length + len(run.starts) for run in runs))
    return _longest_first(runs)


def _longest_first(runs: Iterable[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: (-run.length, -len(run.starts), run.starts))


def _check_size(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise LimitError(f"the repeated bars would take {numbers:,} numbers to list: raise --min-length")
