import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.strings.approximate_repeats.rtree import histogram
from ritornello.strings.approximate_repeats.rtree_search import box_distance, most_that_fit
from tests.strings import naive


def test_the_papers_worked_bound_is_two():
    half_shared = np.array([0, 0, 1, 1])
    assert most_that_fit(3, 2, half_shared) == 2  # The pair (3:5, 2).
    assert most_that_fit(2, 2, half_shared) == 1  # The pair (1:2, 2).


@given(*[st.lists(st.integers(1, 4), min_size=1, max_size=8)] * 2)
def test_histogram_distance_is_a_lower_bound(first, second):
    box = histogram(np.array(second), 16)[None]
    distance = box_distance(histogram(np.array(first), 16), box, box, 0)
    assert abs(len(first) - len(second)) <= distance <= naive.edit_distance(tuple(first), tuple(second))
