"""The suffix array of a string of integers, by DivSufSort, and its LCP array, by Kasai's algorithm."""

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Ints


def suffix_array(symbols: NDArray[np.uint8] | NDArray[np.uint32]) -> NDArray[np.int32]:
    """The suffixes in dictionary order."""
    from pydivsufsort import divsufsort
    from pydivsufsort.dll import libdivsufsort

    # Once OpenMP has started threads, a forked process waits for them for ever.
    if set_threads := getattr(libdivsufsort, "omp_set_num_threads", None):
        set_threads(1)
    order: NDArray[np.int32] = divsufsort(symbols)
    return order


def sort_suffixes(string: Ints) -> tuple[Ints, Ints]:
    """The suffixes in dictionary order, and the prefix that each shares with the next (0 for the last).

    >>> import numpy as np
    >>> from ritornello.strings.suffix_sort import sort_suffixes
    >>> [column.tolist() for column in sort_suffixes(np.array([2, 1, 2, 1]))]
    [[3, 1, 2, 0], [1, 0, 2, 0]]
    """
    from pydivsufsort import kasai

    if len(string) < 2:
        return np.zeros(len(string), np.int64), np.zeros(len(string), np.int64)
    codes = np.unique(string, return_inverse=True)[1].astype(np.uint32)
    order = suffix_array(codes)
    return order.astype(np.int64), kasai(codes, order).astype(np.int64)
