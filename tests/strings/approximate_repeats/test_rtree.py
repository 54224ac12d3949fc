import numpy as np

from ritornello.strings.approximate_repeats.rtree import merge_ranges


def test_ranges_merge_when_they_overlap_and_not_when_they_touch():
    node, start, end, shortest = np.array([[0, 0, 0], [2, 0, 3], [5, 2, 5], [3, 2, 2]])
    assert merge_ranges(node, start, end, shortest).T.tolist() == [[0, 0, 2, 2], [0, 2, 5, 2]]
