import numpy as np

from ritornello.strings.approximate_repeats.representatives import _positions


def test_overlapping_segments_give_each_position_once():
    assert _positions(np.array([1, 2, 7]), np.array([3, 3, 1])).tolist() == [1, 2, 3, 4, 7]
