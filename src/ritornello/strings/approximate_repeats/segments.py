"""Strings, their distinct segments, and the thresholds that say when segments are similar and compatible."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello.arrays import Flags, Ints
from ritornello.strings.approximate_repeats.budget import MAX_CELLS, refuse_if

Bytes = NDArray[np.uint8]

_MAX_SYMBOLS = 255


@dataclass(frozen=True, eq=False)
class Text:
    """One or more strings laid end to end. No segment crosses from one to the next.

    Attributes
    ----------
    symbols : ndarray of uint8
        Codes from 1 to `alphabet - 1`. Code 0 is kept for padding.
    edges : ndarray of int64
        Where each string begins, and last the total length.
    """

    symbols: Bytes
    edges: Ints
    alphabet: int

    @classmethod
    def of(cls, strings: Sequence[NDArray[np.integer]]) -> "Text":
        """Code strings of integers that have at most 255 different values among them."""
        values, codes = np.unique(np.concatenate([np.empty(0, np.int64), *strings]), return_inverse=True)
        if len(values) > _MAX_SYMBOLS:
            raise ValueError(f"a text holds at most {_MAX_SYMBOLS} different symbols")
        edges = np.cumsum([0, *map(len, strings)], dtype=np.int64)
        return cls((codes + 1).astype(np.uint8), edges, len(values) + 1)

    def __len__(self) -> int:
        return len(self.symbols)

    @property
    def count(self) -> int:
        """The number of strings."""
        return len(self.edges) - 1

    @cached_property
    def owner(self) -> Ints:
        """The string that each position belongs to."""
        return np.arange(self.count, dtype=np.int64).repeat(np.diff(self.edges))

    @cached_property
    def room(self) -> Ints:
        """The symbols from each position to the end of its string."""
        return self.edges[self.owner + 1] - np.arange(len(self), dtype=np.int64)

    def strings(self, first: int, stop: int) -> "Text":
        """Some consecutive strings, in the same code."""
        edges = self.edges[first : stop + 1]
        return Text(self.symbols[edges[0] : edges[-1]], edges - edges[0], self.alphabet)


@dataclass(frozen=True, eq=False)
class Segments:
    """Some substrings of `symbols`."""

    symbols: Bytes
    start: Ints
    length: Ints

    def __len__(self) -> int:
        return len(self.start)

    def __iter__(self) -> Iterator[Bytes]:
        return map(self.symbols_at, range(len(self)))

    def symbols_at(self, index: int) -> Bytes:
        """The symbols of one segment."""
        return self.symbols[self.start[index] : self.start[index] + self.length[index]]

    def take(self, which: Ints | Flags | slice) -> "Segments":
        """Some of the segments, in the order given."""
        return Segments(self.symbols, self.start[which], self.length[which])

    def padded(self) -> Bytes:
        """A row for each segment, filled out with zeros."""
        width = int(self.length.max(initial=1))
        rows: Bytes = sliding_window_view(np.pad(self.symbols, (0, width)), width)[self.start]
        rows *= np.arange(width) < self.length[:, None]
        return rows

    def keys(self) -> NDArray[np.bytes_]:
        """A byte string for each segment, which sorts and compares as the segment does."""
        rows = self.padded()
        return rows.view(f"S{rows.shape[1]}").ravel()


class Pivots(NamedTuple):
    """The distinct segments of a text in dictionary order, each at its first place, and all their places."""

    distinct: Segments
    place_pivot: Ints
    place_start: Ints

    def take(self, chosen: Ints) -> "Pivots":
        """Some of the pivots, numbered in the order given."""
        number = np.full(len(self.distinct), -1, np.int64)
        number[chosen] = np.arange(len(chosen))
        renumbered = number[self.place_pivot]
        kept = np.flatnonzero(renumbered >= 0)
        return Pivots(self.distinct.take(chosen), renumbered[kept], self.place_start[kept])


def find_pivots(text: Text, shortest: int, longest: int) -> Pivots:
    """All segments from `shortest` to `longest` symbols long, by sorting the truncated suffixes."""
    starts = np.flatnonzero(text.room >= shortest)
    refuse_if(
        len(starts) * longest > MAX_CELLS,
        f"too many segments of up to {longest:,} in {len(text):,} intervals",
    )
    suffixes = Segments(text.symbols, starts, np.minimum(text.room[starts], longest))
    suffixes = suffixes.take(np.argsort(suffixes.keys(), kind="stable"))
    rows = suffixes.padded()
    shared = np.zeros(len(suffixes), np.int64)
    shared[1:] = np.logical_and.accumulate(rows[1:] == rows[:-1], axis=1).sum(axis=1)
    lengths = np.arange(shortest, longest + 1, dtype=np.int64)
    present = lengths <= suffixes.length[:, None]
    new = present & (lengths > shared[:, None])
    # A segment that is not new equals the latest new one of its length.
    number = np.maximum.accumulate(np.cumsum(new).reshape(new.shape) * new, axis=0) - 1
    row, column = np.nonzero(new)
    place_pivot, place_start = number[present], suffixes.start.repeat(suffixes.length - shortest + 1)
    first = suffixes.start[row]
    np.minimum.at(first, place_pivot, place_start)
    return Pivots(Segments(text.symbols, first, lengths[column]), place_pivot, place_start)


class Tables(NamedTuple):
    """Thresholds as whole numbers for the kernels, each indexed by a length.

    Attributes
    ----------
    edits
        The edits allowed between two segments when the longer has this length.
    shared
        The positions that two segments may share when the shorter has this length.
    least, most
        The shortest and longest segments that can be similar to a pivot of this length.
    """

    edits: Ints
    shared: Ints
    least: Ints
    most: Ints


@dataclass(frozen=True)
class Thresholds:
    """The lengths of segments, the similarity that they must reach, and the overlap that they may have."""

    shortest: int
    longest: int
    similarity: Fraction
    overlap: Fraction

    @classmethod
    def fitting(
        cls, text: Text, shortest: int, longest: int, similarity: Fraction, overlap: Fraction
    ) -> "Thresholds":
        """Thresholds whose lengths are cut down to what a text can hold, which changes no answer."""
        room = int(np.diff(text.edges).max(initial=0))
        shortest = min(shortest, room + 1)
        return cls(shortest, max(shortest, min(longest, room)), similarity, overlap)

    @cached_property
    def tables(self) -> Tables:
        """The thresholds for each length, rounded exactly."""
        lengths = np.arange(self.longest + 1, dtype=np.int64)
        edits, shared = (
            np.array([length * part.numerator // part.denominator for length in lengths.tolist()], np.int64)
            for part in (1 - self.similarity, self.overlap)
        )
        most = np.searchsorted(lengths - edits, lengths, side="right") - 1
        least = np.maximum(lengths - edits, self.shortest)
        return Tables(edits=edits, shared=shared, least=least, most=most.astype(np.int64))

    def radius(self, length: int) -> int:
        """The most edits between a pivot of this length and a segment similar to it."""
        return int(self.tables.edits[self.tables.most[length]])

    def within(self, other: "Thresholds") -> bool:
        """Whether no pivot can have more support under these thresholds than under `other`."""
        same_pivots = (self.shortest, self.longest) == (other.shortest, other.longest)
        return same_pivots and self.similarity >= other.similarity and self.overlap <= other.overlap
