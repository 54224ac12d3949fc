import subprocess
import sys
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ritornello.strings.viterbi import switching_costs, viterbi
from tests.hot_loops import either_way  # noqa: F401

pytestmark = pytest.mark.usefixtures("either_way")


@st.composite
def models(draw):
    """Small whole costs, so that ties are common and exact. Staying is never forbidden."""
    steps, states = draw(st.integers(1, 5)), draw(st.integers(1, 3))
    costs = draw(arrays(float, (steps, states), elements=st.integers(-1, 2)))
    shape = draw(st.sampled_from([(states, states), (steps - 1, states, states)]))
    transitions = draw(arrays(float, shape, elements=st.sampled_from([0, 1, 2, np.inf])))
    return costs, np.where(np.eye(states, dtype=bool), transitions.clip(max=2), transitions)


def best_of_all_paths(costs, transitions, prefer_staying):
    def rank(path):
        cost = sum(costs[step, state] for step, state in enumerate(path))
        for step, move in enumerate(pairwise(path)):
            cost += (transitions[step] if transitions.ndim == 3 else transitions)[move]
        backwards = [(prefer_staying and state != later, state) for later, state in pairwise(path[::-1])]
        return cost, path[-1], backwards

    return list(min(product(range(costs.shape[1]), repeat=len(costs)), key=rank))


@given(models(), st.booleans())
def test_the_path_is_the_best_of_all_ties_included(model, prefer_staying):
    costs, transitions = model
    given_costs = costs.copy()
    path = viterbi(costs, transitions, prefer_staying=prefer_staying)
    assert path.tolist() == best_of_all_paths(costs, transitions, prefer_staying)
    assert np.array_equal(costs, given_costs)


def test_a_switch_that_gains_nothing_is_avoided_on_request():
    costs, transitions = np.array([[0, 1], [5, 0]]), switching_costs(2, 1)
    assert viterbi(costs, transitions).tolist() == [0, 1]
    assert viterbi(costs, transitions, prefer_staying=True).tolist() == [1, 1]


def test_no_steps_give_an_empty_path():
    assert viterbi(np.empty((0, 2)), switching_costs(2, 1)).tolist() == []


def test_numba_is_not_loaded():
    program = """
import sys
import numpy as np
from ritornello.strings.viterbi import switching_costs, viterbi

viterbi(np.zeros((5000, 24)), switching_costs(24, 1))
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
