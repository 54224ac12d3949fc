import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numba import njit

from ritornello.strings.bits import (
    aligned_zeros,
    count_bits,
    highest_bit,
    lowest_bit,
    shift_down,
    shift_up,
    wrapping_add,
)

words = st.integers(-(2**63), 2**63 - 1)


def every_operation(word, other, places):
    counts = lowest_bit(word), highest_bit(word), count_bits(word)
    return counts, (shift_down(word, places), shift_up(word, places), wrapping_add(word, other))


def on_digits(word, other, places):
    """The same, on binary digits written out with the highest first."""

    def digits_of(number):
        return format(number % 2**64, "064b")

    def signed(digits):
        return int(digits, 2) - 2**64 * int(digits[0])

    digits = digits_of(word)
    counts = 63 - digits.rindex("1"), 63 - digits.index("1"), digits.count("1")
    down, up = ("0" * places + digits)[:64], (digits + "0" * places)[-64:]
    return counts, (signed(down), signed(up), signed(digits_of(word + other)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("operations", [every_operation, njit(every_operation)], ids=["python", "numba"])
@pytest.mark.parametrize("number", [int, np.int64])
@given(words.filter(bool), words, st.integers(0, 63))
@example(-1, -1, 0)
@example(-(2**63), -1, 63)
@example(1, 2**63 - 1, 63)
def test_operations_agree_with_written_digits(operations, number, word, other, places):
    assert operations(number(word), number(other), number(places)) == on_digits(word, other, places)


def test_aligned_zeros_begin_on_a_cache_line():
    for rows in range(1, 9):
        table = aligned_zeros(rows, 3)
        assert (table.shape, table.ctypes.data % 64, table.any()) == ((rows, 3), 0, False)
