from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.melody.model.decoding import PART_CHANGE_COST, best_expected_f1, best_path


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 2), st.floats(0.01, 1)), max_size=7).map(sorted))
def test_the_best_path_is_the_best_of_all_subsets(notes):
    def gain_of(chosen):
        steps = list(pairwise(chosen))
        if any(a[0] == b[0] for a, b in steps):
            return -1
        return sum(gain for _, _, gain in chosen) - PART_CHANGE_COST * sum(a[1] != b[1] for a, b in steps)

    path = best_path(*np.array(notes).reshape(-1, 3).T)
    best = max(gain_of(chosen) for size in range(len(notes) + 1) for chosen in combinations(notes, size))
    assert gain_of([notes[at] for at in path]) == pytest.approx(best)


def test_the_expected_f1_takes_the_best_number_of_notes():
    assert best_expected_f1(np.array([1.0, 0.0, 1.0])) == 1
    assert best_expected_f1(np.array([0.5, 0.5])) == pytest.approx(2 / 3)
