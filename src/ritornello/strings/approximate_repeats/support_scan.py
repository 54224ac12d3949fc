"""The exact support of many pivots in one string, with an edit table that holds one bit for each start.

The table has a row for each prefix of the pivot. A row is a set of *planes*: plane (edits, diagonal) has
bit `start` set when the prefix is within `edits` of the segment at `start` that is `diagonal` symbols longer.
A row follows from the one before by ANDs and ORs over whole planes, which vectorise, and pivots taken in
dictionary order reuse the rows of the prefix that they share.
"""

import numpy as np

from ritornello.arrays import Ints
from ritornello.runtime.jit import kernel
from ritornello.strings.approximate_repeats.segments import Bytes, Segments, Text, Thresholds
from ritornello.strings.bits import aligned_zeros, count_bits, highest_bit, shift_up

_WORDS_PER_VECTOR = 4

_FRONT_STARTS, _FRONT_REACHES, _PLANE_AT, _SCRATCH_ROWS = 0, 2, 4, 5
"""Rows of `scratch`: two for the starts of fronts, two for their reaches, and the plane of each length."""


def plane_words(text_length: int) -> int:
    """The 64-bit words in one plane: a whole number of 256-bit vectors."""
    return _WORDS_PER_VECTOR * (text_length // (64 * _WORDS_PER_VECTOR) + 1)


def row_words(text_length: int, radius: int) -> int:
    """The 64-bit words in one row of the table."""
    return ((radius + 2) * (radius + 2) + 1) * plane_words(text_length)


class SupportScan:
    """Measures pivots against one string, in a table of its own: use one for each thread."""

    def __init__(self, text: Text, thresholds: Thresholds, longest_pivot: int) -> None:
        self._text, self._thresholds = text, thresholds
        self._radius = thresholds.radius(longest_pivot)
        self._words = plane_words(len(text))
        self._equal = aligned_zeros(text.alphabet, (thresholds.longest + 1) * self._words)
        _mark_symbols(text.symbols, thresholds.longest, self._words, self._equal)
        self._rows = aligned_zeros(longest_pivot + 1, row_words(len(text), self._radius))
        first_row = self._rows[0].reshape(-1, self._words)
        for edits in range(self._radius + 1):
            main_diagonal = (edits + 1) * (edits + 2) + 2
            first_row[main_diagonal : main_diagonal + edits + 1] = -1

    def supports(self, pivots: Segments) -> Ints:
        """The support of each pivot. They may come from any text in the same code."""
        supports = np.zeros(len(pivots), np.int64)
        longest = self._thresholds.longest
        _scan(
            pivots.symbols, pivots.start, pivots.length, len(self._text), self._radius,
            *self._thresholds.tables, self._equal, self._rows,
            np.zeros(self._words, np.int64), np.zeros((_SCRATCH_ROWS, longest + 2), np.int64), supports,
        )  # fmt: skip
        return supports


@kernel
def _mark_symbols(symbols: Bytes, longest: int, words: int, equal: Ints) -> None:
    """In each symbol's plane for a length, set the starts of the segments that end with that symbol."""
    for length in range(1, longest + 1):
        for start in range(len(symbols) - length + 1):
            equal[symbols[start + length - 1], length * words + (start >> 6)] |= shift_up(1, start & 63)


@kernel
def _scan(
    symbols: Bytes, starts: Ints, lengths: Ints, size: int, radius: int,
    edits: Ints, shared: Ints, least: Ints, most: Ints, equal: Ints, rows: Ints,
    anywhere: Ints, scratch: Ints, supports: Ints,
) -> None:  # fmt: skip
    """Fill `supports`. In a row, plane (edits, diagonal) is at `(edits + 1) * (edits + 2) + 2 + diagonal`."""
    words, longest, plane_at = len(anywhere), len(edits) - 1, scratch[_PLANE_AT]
    filled = 0
    for pivot in range(len(starts)):
        start, length = starts[pivot], lengths[pivot]
        depth, reusable = 0, min(filled, length)
        while depth < reusable and symbols[start + depth] == symbols[starts[pivot - 1] + depth]:
            depth += 1
        for prefix in range(depth + 1, length + 1):
            _fill_row(rows, prefix, equal, symbols[start + prefix - 1], radius, longest, words)
        filled = length

        row = rows[length]
        for other in range(least[length], most[length] + 1):
            allowed = edits[max(length, other)]
            plane_at[other] = ((allowed + 1) * (allowed + 2) + 2 + other - length) * words
        if shared[longest] == longest:  # Any overlap is allowed.
            supports[pivot] = _count_all(row, plane_at, least[length], most[length], size)
        else:
            _unite(row, plane_at, least[length], most[length], anywhere)
            supports[pivot] = _longest_chain(
                row, anywhere, least[length], most[length], size, shared, scratch
            )


@kernel
def _fill_row(
    rows: Ints, prefix: int, equal: Ints, symbol: int, radius: int, longest: int, words: int
) -> None:
    """Fill a row from the one above. Two empty planes lie between the planes of each number of edits."""
    for edits in range(radius + 1):
        low, high = max(-edits, -prefix), min(edits, longest - prefix)
        here = ((edits + 1) * (edits + 2) + 2 + low) * words
        fewer = (edits * (edits + 1) + 2 + low) * words
        # Unsigned offsets spare Numba the test for a negative index, which would stop vectorising.
        at, same, matches = np.uint64(here), np.uint64(fewer), np.uint64((prefix + low) * words)
        longer, shorter = np.uint64(fewer + words), np.uint64(fewer - words)
        for word in range(np.uint64((high - low + 1) * words)):
            rows[prefix, at + word] = (
                (rows[prefix - 1, at + word] & equal[symbol, matches + word])
                | rows[prefix - 1, same + word]  # Replace.
                | rows[prefix - 1, longer + word]  # Delete.
                | rows[prefix, shorter + word]  # Insert.
            )


@kernel
def _unite(row: Ints, plane_at: Ints, least: int, most: int, anywhere: Ints) -> None:
    """Mark the starts at which a segment of any length is similar."""
    for word in range(len(anywhere)):
        anywhere[word] = 0
    for length in range(least, most + 1):
        plane = np.uint64(plane_at[length])
        for word in range(np.uint64(len(anywhere))):
            anywhere[word] |= row[plane + word]


@kernel
def _count_all(row: Ints, plane_at: Ints, least: int, most: int, size: int) -> int:
    """The number of similar segments that end inside the string."""
    count = 0
    for length in range(least, min(most, size) + 1):
        plane, starts = plane_at[length], size - length + 1
        for word in range(starts >> 6):
            count += count_bits(row[plane + word])
        count += count_bits(row[plane + (starts >> 6)] & ~shift_up(-1, starts & 63))
    return count


@kernel
def _longest_chain(
    row: Ints, anywhere: Ints, least: int, most: int, size: int, shared: Ints, scratch: Ints
) -> int:
    """The most similar segments that are pairwise compatible, chained from the end of the string backwards.

    A segment may come before another when it ends within the other's *reach*, which is the other's start
    plus what the other may share, and passes the other's start by no more than it may share itself. So of
    the segments that head a chain of a given size only the *front* matters: those that no other beats in
    both start and reach. Each front gives the next. With no overlap, a front is the one greedy choice.
    """
    old, count, members = 0, 0, 1
    scratch[_FRONT_STARTS, 0] = scratch[_FRONT_REACHES, 0] = size
    while True:
        new, found, best_reach = 1 - old, 0, -1
        start = scratch[_FRONT_STARTS + old, 0] - least + shared[least]
        while start >= 0 and start + shared[most] > best_reach:
            at = start >> 6
            word = anywhere[at] & ~shift_up(-2, start & 63)
            while word == 0 and at > 0:
                at -= 1
                word = anywhere[at]
            if word == 0:
                break
            start = at * 64 + highest_bit(word)
            length = min(most, scratch[_FRONT_REACHES + old, members - 1] - start)
            while length >= least and start + shared[length] > best_reach:
                if row[scratch[_PLANE_AT, length] + at] >> (start & 63) & 1:
                    member = 0
                    while scratch[_FRONT_REACHES + old, member] < start + length:
                        member += 1
                    if start + length - shared[length] <= scratch[_FRONT_STARTS + old, member]:
                        best_reach = start + shared[length]
                        scratch[_FRONT_STARTS + new, found] = start
                        scratch[_FRONT_REACHES + new, found] = best_reach
                        found += 1
                length -= 1
            start -= 1
        if found == 0:
            return count
        old, count, members = new, count + 1, found
