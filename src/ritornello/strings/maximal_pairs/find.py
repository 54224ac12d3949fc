"""Maximal pairs and repetitions with a hole, in a string whose symbols are sets that match when they meet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Ints
from ritornello.errors import LimitError

MAX_SYMBOLS = 1_000_000
MAX_PAIRS = 5_000_000
_BITS = MAX_SYMBOLS.bit_length()

Positions = NDArray[np.int32]


class SetString(NamedTuple):
    """A string of symbols, and which classes (columns) each symbol (row) holds."""

    symbols: Ints
    members: Flags

    @classmethod
    def of(cls, masks: Sequence[Ints]) -> "SetString":
        """From strings of 32-bit masks of one length. Two positions match when they do in every string."""
        symbols = np.zeros(len(masks[0]), np.int64)
        for string in masks:
            _, first, symbols = np.unique(symbols << 32 | string, return_index=True, return_inverse=True)
        members = np.ones((len(first), 1), np.bool_)
        for row in (string[first] for string in masks):
            bits = (row[:, None] >> np.arange(int(row.max(initial=0)).bit_length()) & 1).astype(np.bool_)
            members = (members[:, :, None] & bits[:, None, :]).reshape(
                len(row), members.shape[1] * bits.shape[1]
            )
        return cls(symbols.astype(np.int64), members[:, members.any(axis=0)])


def find_pairs(string: SetString, min_length: int, *, holes: bool = False, method: str = "scan") -> Positions:
    """Rows of lengths, first positions and second positions: longest first, and then in order of position.

    >>> find_pairs(SetString.of([np.array([1, 2, 4, 3, 2])]), 2).tolist()
    [[2], [0], [3]]
    """
    if len(string.symbols) > MAX_SYMBOLS:
        raise LimitError(f"pairs takes at most {MAX_SYMBOLS:,} intervals: choose a shorter line with --part")
    if len(string.symbols) <= min_length or not string.members.size:
        return np.empty((3, 0), np.int32)
    if method == "scan":
        from ritornello.strings.maximal_pairs.scan import collect
    else:
        from ritornello.strings.maximal_pairs.jumps import collect
    found = np.empty((MAX_PAIRS + 1, 3), np.int32)  # Only the pages written take memory.
    count = collect(string, min_length, holes, found)
    _check_count(count)
    length, first, second = _holes(*found[:count].T) if holes else found[:count].T
    # Sorting the three as one number is many times faster than sorting by three keys.
    keys = np.sort(-length.astype(np.int64) << 2 * _BITS | first.astype(np.int64) << _BITS | second)
    low = (1 << _BITS) - 1
    return np.array([-(keys >> 2 * _BITS), keys >> _BITS & low, keys & low], np.int32)


def _holes(length: Positions, first: Positions, second: Positions) -> Positions:
    """Slide a repetition with a hole along each maximal pair that is long enough for its distance."""
    period = second - first - 1
    counts = length - period + 1
    _check_count(int(counts.sum(dtype=np.int64)))
    slide = np.arange(counts.sum()) - (np.cumsum(counts) - counts).repeat(counts)
    return np.array(
        [period.repeat(counts), first.repeat(counts) + slide, second.repeat(counts) + slide], np.int32
    )


def _check_count(count: int) -> None:
    if count > MAX_PAIRS:
        raise LimitError(f"more than {MAX_PAIRS:,} pairs: raise --min-length")
