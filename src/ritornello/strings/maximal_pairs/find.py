"""Maximal pairs and repetitions with a hole, in a string whose symbols are sets that match when they meet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Ints
from ritornello.errors import LimitError

MAX_SYMBOLS = 1_000_000
MAX_PAIRS = 5_000_000
_MASK_BITS = 32
_POSITION_BITS = MAX_SYMBOLS.bit_length()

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
            keys = symbols << _MASK_BITS | string
            symbols = np.searchsorted(np.unique(keys), keys)
        example = np.empty(int(symbols.max(initial=-1)) + 1, np.int64)
        example[symbols] = np.arange(len(symbols))
        members = np.ones((len(example), 1), np.bool_)
        for string in masks:  # A class of the whole is a choice of one class from each string.
            distinct = string[example]
            places = np.arange(int(distinct.max(initial=0)).bit_length())
            bits = (distinct[:, None] >> places & 1).astype(np.bool_)
            product = members[:, :, None] & bits[:, None, :]
            members = product.reshape(len(distinct), members.shape[1] * len(places))
        return cls(symbols.astype(np.int64), members[:, members.any(axis=0)])


def find_pairs(string: SetString, min_length: int, *, holes: bool = False, method: str = "scan") -> Positions:
    """Rows of lengths, first positions and second positions: longest first, and then in order of position.

    >>> import numpy as np
    >>> from ritornello.strings.maximal_pairs.find import SetString, find_pairs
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
    count = collect(string, found, min_length=min_length, holes=holes)
    _check_count(count)
    length, first, second = _holes(*found[:count].T) if holes else found[:count].T
    return _longest_first(length, first, second)


def _longest_first(length: Positions, first: Positions, second: Positions) -> Positions:
    """Sort the three as one number, which is many times faster than sorting by three keys."""
    keys = (
        (-length.astype(np.int64) << (2 * _POSITION_BITS))
        | (first.astype(np.int64) << _POSITION_BITS)
        | second
    )
    keys.sort()
    low = (1 << _POSITION_BITS) - 1
    return np.array([-(keys >> (2 * _POSITION_BITS)), (keys >> _POSITION_BITS) & low, keys & low], np.int32)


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
