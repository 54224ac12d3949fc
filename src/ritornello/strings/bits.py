"""Operations on 64-bit words that kernels compile to one instruction each.

Each also has a plain Python form with the same answers, which runs under `NUMBA_DISABLE_JIT=1`. Words are
signed, because Numba turns a mixture of signed and unsigned integers into floats. A change here does not
refresh the cache of the kernels that use it: delete `__pycache__`.
"""

from typing import Any, cast

import numpy as np
from numba.core.extending import intrinsic, overload
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from ritornello.arrays import Ints

_ALL_BITS = 2**64 - 1
_SIGN_BIT = 2**63
_WORD_BYTES = 8
_CACHE_LINE_BYTES = 64


def aligned_zeros(rows: int, words: int) -> Ints:
    """A table of words that begins on a cache line, so that no vector of them straddles two."""
    memory = np.zeros(rows * words + _CACHE_LINE_BYTES // _WORD_BYTES, np.int64)
    first = -memory.ctypes.data % _CACHE_LINE_BYTES // _WORD_BYTES
    return memory[first : first + rows * words].reshape(rows, words)


def lowest_bit(word: int) -> int:
    """The place of the lowest set bit of a word that is not 0."""
    return (int(word) & -int(word)).bit_length() - 1


def highest_bit(word: int) -> int:
    """The place of the highest set bit of a word that is not 0."""
    return (int(word) & _ALL_BITS).bit_length() - 1


def count_bits(word: int) -> int:
    """The number of set bits."""
    return (int(word) & _ALL_BITS).bit_count()


def shift_down(word: int, places: int) -> int:
    """A shift to the right by 0 to 63 places that brings in zeros."""
    return _as_word((int(word) & _ALL_BITS) >> int(places))


def shift_up(word: int, places: int) -> int:
    """A shift to the left by 0 to 63 places that drops the bits pushed out, as Python's `<<` does not."""
    return _as_word(int(word) << int(places))


def wrapping_add(first: int, second: int) -> int:
    """A sum that drops its last carry, where NumPy's own would warn of overflow."""
    return _as_word(int(first) + int(second))


def _as_word(number: int) -> int:
    """The low 64 bits of a number, in two's complement."""
    return cast(int, np.int64(((number + _SIGN_BIT) & _ALL_BITS) - _SIGN_BIT))


def _population_count(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


_count_bits = intrinsic(_population_count)
overload(lowest_bit)(lambda word: lambda word: trailing_zeros(word))
overload(highest_bit)(lambda word: lambda word: 63 - leading_zeros(word))
overload(count_bits)(lambda word: lambda word: _count_bits(word))
overload(shift_down)(lambda word, places: lambda word, places: np.int64(np.uint64(word) >> np.uint64(places)))
overload(shift_up)(lambda word, places: lambda word, places: word << places)
overload(wrapping_add)(lambda first, second: lambda first, second: first + second)
