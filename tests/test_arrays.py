import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.arrays import row_order

RANGES = [
    (np.bool_, 0, 2),
    (np.int16, -(2**15), 2**15),
    (np.int16, 60, 63),
    (np.int64, -5, 5),
    (np.int64, 2**62, 2**62 + 9),
    (np.int64, 0, 2**52),
    (np.int64, -(2**63), 2**63 - 1),
]


@given(st.lists(st.sampled_from(RANGES), min_size=1, max_size=4), st.sampled_from([0, 9, 501, 1024]))
def test_row_order_is_that_of_a_stable_sort(ranges, size):
    random = np.random.default_rng(size)
    columns = [random.integers(low, high, size).astype(kind) for kind, low, high in ranges]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    assert row_order(*columns).tolist() == sorted(range(size), key=rows.__getitem__)
