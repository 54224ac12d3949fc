"""Operations on 64-bit words that kernels compile to one instruction each.

Words are signed, because Numba turns a mixture of signed and unsigned integers into floats. A change here
does not refresh the cache of the kernels that use it: delete `__pycache__`.
"""

from typing import Any

import numpy as np
from numba.core.extending import intrinsic, overload
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

_WORD = 2**64 - 1


def aligned_zeros(rows: int, words: int) -> NDArray[np.int64]:
    """A table of words that begins on a cache line, so that no vector of them straddles two."""
    memory = np.zeros(rows * words + 8, np.int64)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + rows * words].reshape(rows, words)


def lowest_bit(word: int) -> int:
    """The place of the lowest set bit of a word that is not 0."""
    return (int(word) & -int(word)).bit_length() - 1


def highest_bit(word: int) -> int:
    """The place of the highest set bit of a word that is not 0."""
    return (int(word) & _WORD).bit_length() - 1


def count_bits(word: int) -> int:
    """The number of set bits."""
    return (int(word) & _WORD).bit_count()


def shift_down(word: int, places: int) -> int:
    """A shift to the right by 0 to 63 places that brings in zeros."""
    return np.int64(np.uint64(word) >> np.uint64(places))  # type: ignore[return-value]


def _population(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


_count_bits = intrinsic(_population)
overload(lowest_bit)(lambda word: lambda word: trailing_zeros(word))
overload(highest_bit)(lambda word: lambda word: 63 - leading_zeros(word))
overload(count_bits)(lambda word: lambda word: _count_bits(word))
overload(shift_down)(lambda word, places: lambda word, places: np.int64(np.uint64(word) >> np.uint64(places)))
