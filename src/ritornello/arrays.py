"""Short names for the array types in signatures, and the order of a table's rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
SmallInts = NDArray[np.int16]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_FEW_ROWS = 500


def row_order(*columns: NDArray[Any]) -> Ints:
    """The rows in order of the first column of integers, then the second, and so on. Ties keep their order.

    As `np.lexsort(columns[::-1])`, but several times as fast where a row and its number fit in one word.

    >>> row_order(np.array([5, 2, 5, 5]), np.array([1, 9, 0, 1])).tolist()
    [1, 2, 0, 3]
    """
    size = len(columns[0])
    if size > _FEW_ROWS:
        lows = [int(column.min()) for column in columns]
        widths = [(int(column.max()) - low).bit_length() for column, low in zip(columns, lows, strict=True)]
        row_bits = size.bit_length()
        if sum(widths) + row_bits < 64:
            words: Ints = np.subtract(columns[0], lows[0], dtype=np.int64)
            for column, low, width in zip(columns[1:], lows[1:], widths[1:], strict=True):
                words <<= width
                words += column
                words -= low
            words <<= row_bits
            words |= np.arange(size)
            words.sort()  # No two are equal, so the sort need not be stable.
            words &= (1 << row_bits) - 1
            return words
    return np.lexsort(columns[::-1])
