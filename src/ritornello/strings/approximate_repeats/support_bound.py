"""A cheap upper bound on support, which spares most pivots the exact scan.

This is Wu and Manber's bit-parallel matcher (bitap) with the text, not the pattern, along the bits of a word:
each level of a row marks where some substring within so many edits of the pivot's prefix ends. It forgets
lengths, so it needs one plane a level where the exact table needs one for every diagonal.
"""

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.strings.approximate_repeats.segments import Bytes, Segments, Text, Thresholds
from ritornello.strings.bits import lowest_bit, shift_down, shift_up


def may_reach(text: Text, pivots: Segments, thresholds: Thresholds, support: int) -> Flags:
    """For each pivot (rows) and string (columns), False if it surely falls short of `support` there."""
    longest = int(pivots.length.max(initial=0))
    words = len(text) // 64 + 2  # Word 0 stands before the text.
    marks = np.zeros((text.alphabet, words * 64), np.bool_)
    marks[text.symbols, 64 + np.arange(len(text))] = True
    equal = np.packbits(marks, axis=1, bitorder="little").view("<i8").astype(np.int64)
    rows = np.zeros((longest + 1, thresholds.radius(longest) + 2, words), np.int64)
    for prefix in range(longest + 1):
        rows[prefix, prefix + 1 :] = -1
    possible = np.zeros((len(pivots), text.count), np.bool_)
    _bound(
        pivots.symbols, pivots.start, pivots.length, text.edges, text.owner, support,
        *thresholds.tables, equal, rows, np.ones(longest + 1, np.int64), possible,
    )  # fmt: skip
    return possible


@kernel
def _bound(
    symbols: Bytes, starts: Ints, lengths: Ints, edges: Ints, owner: Ints, support: int,
    edits: Ints, shared: Ints, least: Ints, most: Ints, equal: Ints, rows: Ints, lowest: Ints,
    possible: Flags,
) -> None:  # fmt: skip
    """Fill `possible`. Each pivot reuses the rows of the prefix that it shares with the one before."""
    filled = 0
    for pivot in range(len(starts)):
        start, length = starts[pivot], lengths[pivot]
        depth, reusable = 0, min(filled, length)
        while depth < reusable and symbols[start + depth] == symbols[starts[pivot - 1] + depth]:
            depth += 1
        for prefix in range(depth + 1, length + 1):
            lowest[prefix] = _fill_row(rows, prefix, lowest[prefix - 1], equal, symbols[start + prefix - 1])
        filled = length
        if lowest[length] > edits[most[length]] + 1:
            continue
        # Compatible segments end at least `gap` apart. With no gap, an end counts once for every length.
        gap = least[length] - shared[least[length]]
        each = 1 if gap else most[length] - least[length] + 1
        ends = rows[length, edits[most[length]] + 1]
        ends_needed = (support + each - 1) // each
        _mark_strings(ends, max(gap, 1), ends_needed, edges, owner, possible[pivot])


@inline_kernel
def _fill_row(rows: Ints, prefix: int, lowest: int, equal: Ints, symbol: int) -> int:
    """Fill a row from the one above, whose levels below `lowest` are empty, and give its own lowest.

    Level `edits + 1` is for that many edits. Levels past the prefix's length stay full.
    """
    if lowest == rows.shape[1]:
        return lowest
    for word in range(rows.shape[2]):
        rows[prefix, lowest - 1, word] = 0
    above = prefix - 1
    for level in range(lowest, min(prefix + 1, rows.shape[1])):
        for word in range(rows.shape[2] - 1):
            kept = rows[above, level, word + 1] << 1 | shift_down(rows[above, level, word], 63)
            edited = rows[above, level - 1, word + 1] | rows[prefix, level - 1, word + 1]
            carry = shift_down(rows[above, level - 1, word] | rows[prefix, level - 1, word], 63)
            deleted = rows[above, level - 1, word + 1]
            rows[prefix, level, word + 1] = (kept & equal[symbol, word + 1]) | edited << 1 | carry | deleted
    anywhere = 0
    for word in range(rows.shape[2]):
        anywhere |= rows[prefix, lowest, word]
    return lowest if anywhere else lowest + 1


@kernel
def _mark_strings(ends: Ints, gap: int, needed: int, edges: Ints, owner: Ints, possible: Flags) -> None:
    """Mark the strings that have `needed` ends, each `gap` or more after the one before."""
    position, string, count = 0, -1, 0
    while position < len(owner):
        at = (position >> 6) + 1
        word = ends[at] & shift_up(-1, position & 63)
        while word == 0 and at + 1 < len(ends):
            at += 1
            word = ends[at]
        if word == 0:
            return
        position = (at - 1) * 64 + lowest_bit(word)
        if position >= len(owner):
            return
        count = count + 1 if owner[position] == string else 1
        string = owner[position]
        possible[string] = count >= needed
        position = edges[string + 1] if count >= needed else min(position + gap, edges[string + 1])
