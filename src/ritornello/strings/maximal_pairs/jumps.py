"""Maximal pairs by the method of Cambouropoulos, Crochemore, Iliopoulos, Mohamed and Sagot.

The string is *resolved* into plain strings, such that two symbols match just when they are equal in some
resolution: two for step-leap, with thirds as steps and with thirds as leaps. A pair starts where two
symbols match and those before them do not. It grows by jumps, each over the longest common extension in a
resolution where its next symbols are equal, which a suffix array answers in constant time by a range
minimum query on its LCP array.
"""

from typing import TYPE_CHECKING

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.errors import LimitError
from ritornello.runtime.jit import kernel
from ritornello.strings.bits import highest_bit
from ritornello.strings.suffix_sort import sort_suffixes

if TYPE_CHECKING:
    from ritornello.strings.maximal_pairs.find import Positions, SetString

MAX_STARTING_PAIRS = 2_000_000_000
_MAX_TABLE_BYTES = 500_000_000


def collect(string: "SetString", found: "Positions", *, min_length: int, holes: bool) -> int:
    """Write (length, first, second) rows until `found` is full, and give their number.

    With `holes`, only the pairs that hold a repetition with a hole of `min_length`.
    """
    symbols, size = string.symbols, len(string.symbols)
    labels, first_equal = resolve(np.vstack([string.members, np.zeros_like(string.members[0])]))
    edge = len(first_equal) - 1  # The added symbol matches nothing, and stands at both ends.

    # Positions are grouped by their symbol and the one before, as Gusfield groups the leaves of a tree.
    context = np.concatenate([[edge], symbols[:-1]]) * len(first_equal) + symbols
    contexts, sizes = np.unique(context, return_counts=True)
    before, own = np.divmod(contexts, len(first_equal))
    starting = np.triu((first_equal[own][:, own] >= 0) & (first_equal[before][:, before] < 0))
    table_bytes = np.dtype(np.int32).itemsize * len(labels) * size * size.bit_length()
    if sizes @ starting @ sizes > MAX_STARTING_PAIRS or table_bytes > _MAX_TABLE_BYTES:
        raise LimitError("too many short pairs for jumps, which cannot skip them: use --method scan")
    positions, edges = np.argsort(context, kind="stable"), np.concatenate([[0], np.cumsum(sizes)])

    ranks, lcp_minima = _extension_tables(labels, symbols)
    terminated, count = np.append(symbols, edge), 0
    for one, other in np.argwhere(starting):
        ones, others = positions[edges[one] : edges[one + 1]], positions[edges[other] : edges[other + 1]]
        count = _jump(
            ones,
            others,
            one == other,
            terminated,
            first_equal,
            ranks,
            lcp_minima,
            min_length,
            holes,
            found,
            count,
        )
    return count


def _extension_tables(labels: Ints, symbols: Ints) -> tuple[Ints, "Positions"]:
    """For each resolution, the rank of each suffix, and a sparse table of the minima of the LCP array."""
    size = len(symbols)
    ranks = np.empty((len(labels), size), np.int64)
    lcp_minima = np.zeros((len(labels), size.bit_length(), size), np.int32)
    for label, rank, table in zip(labels, ranks, lcp_minima, strict=True):
        resolved = np.where(label[symbols] < 0, -1 - np.arange(size), label[symbols])
        order, table[0] = sort_suffixes(resolved)
        rank[order] = np.arange(size)
        for level in range(1, len(table)):
            half = 1 << (level - 1)
            table[level, :-half] = np.minimum(table[level - 1, :-half], table[level - 1, half:])
    return ranks, lcp_minima


def resolve(members: Flags) -> tuple[Ints, Ints]:
    """Each resolution's label for each symbol, and for any two symbols the first in which they are equal.

    The second is -1 where the two do not match, and a symbol that matches nothing has the label -1.

    >>> import numpy as np
    >>> from ritornello.strings.maximal_pairs.jumps import resolve
    >>> step, third, leap = [True, False], [True, True], [False, True]
    >>> resolve(np.array([step, third, leap]))[0].tolist()
    [[0, 0, 2], [0, 1, 1]]
    """
    unresolved = members @ members.T
    first_equal = np.full(unresolved.shape, -1, np.int64)
    resolutions: list[Ints] = []
    while unresolved.any():
        label = np.where(members.any(axis=1), np.arange(len(members)), -1)
        taken = np.zeros(len(members), np.bool_)
        for holders in members.T:
            if unresolved[np.ix_(holders, holders)].any() and not taken[holders].any():
                label[holders], taken[holders] = holders.argmax(), True
        resolved_now = unresolved & (label[:, None] == label)
        first_equal[resolved_now], unresolved[resolved_now] = len(resolutions), False
        resolutions.append(label)
    return np.array(resolutions), first_equal


@kernel
def _jump(
    ones: Ints, others: Ints, same: bool, symbols: Ints, first_equal: Ints,
    ranks: Ints, lcp_minima: "Positions", min_length: int, holes: bool, found: "Positions", count: int,
) -> int:  # fmt: skip
    """Grow a pair from each position of one group with each of another, or of the same."""
    for index in range(len(ones)):
        for partner in range(index + 1 if same else 0, len(others)):
            if count == len(found):
                return count
            first, second = min(ones[index], others[partner]), max(ones[index], others[partner])
            length, resolution = 0, first_equal[symbols[first], symbols[second]]
            while resolution >= 0:
                one, other = ranks[resolution, first + length], ranks[resolution, second + length]
                low, high = min(one, other), max(one, other)
                level = highest_bit(high - low)
                length += min(
                    lcp_minima[resolution, level, low], lcp_minima[resolution, level, high - (1 << level)]
                )
                resolution = first_equal[symbols[first + length], symbols[second + length]]
            period = second - first - 1
            wanted = (min_length <= period <= length) if holes else (min_length <= length)
            if wanted:
                found[count, 0], found[count, 1], found[count, 2] = length, first, second
                count += 1
    return count
