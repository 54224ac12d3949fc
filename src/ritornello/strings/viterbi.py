"""The Viterbi algorithm: the cheapest sequence of states, given a cost for each state and each transition."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.deferred_jit import HotLoop

_NUMPY_STEP_COST = 20
"""What one step costs in NumPy, in the steps that `HotLoop` counts."""


def viterbi(costs: Floats, transitions: Floats, *, prefer_staying: bool = False) -> Ints:
    """The state at each step of the cheapest path. For the likeliest path, give negative log probabilities.

    Parameters
    ----------
    costs : ndarray, shape (steps, states)
        The cost of being in each state at each step.
    transitions : ndarray, shape (states, states) or (steps - 1, states, states)
        The cost of going from a state (row) to a state (column); infinity forbids it. One table serves all
        steps, or there is one for each step but the last.
    prefer_staying : bool
        Ties are settled from the last step backwards, for the lowest state. With this, the state of the
        following step comes first.

    Examples
    --------
    >>> import numpy as np
    >>> from ritornello.strings.viterbi import switching_costs, viterbi
    >>> costs = np.array([[0, 3], [1, 0], [0, 3], [4, 0], [4, 0]])
    >>> viterbi(costs, switching_costs(2, 2.0)).tolist()
    [0, 0, 0, 1, 1]
    """
    steps, states = costs.shape
    if not steps:
        return np.empty(0, np.int64)
    tables = np.ascontiguousarray(transitions, np.float64).reshape(-1, states, states)
    totals = np.array(costs, np.float64, order="C")
    path = np.empty(steps, np.int64)
    if _decode.compiles(steps * _NUMPY_STEP_COST):
        _decode(totals, tables, prefer_staying, path, steps=0)
    else:
        _decode_in_numpy(totals, tables, prefer_staying, path)
    return path


def _decode_in_numpy(totals: Floats, tables: Floats, prefer_staying: bool, path: Ints) -> None:
    """Turn `totals` from costs into those of the cheapest path to each state, and trace `path` back."""
    tables = np.broadcast_to(tables, (len(totals) - 1, *tables.shape[1:]))
    for before, table, after in zip(totals[:-1, :, None], tables, totals[1:], strict=True):
        after += np.minimum.reduce(before + table)
    state = path[-1] = int(totals[-1].argmin())
    for step in range(len(totals) - 2, -1, -1):
        arriving = totals[step] + tables[step, :, state]
        cheapest = int(arriving.argmin())
        if not (prefer_staying and arriving[state] == arriving[cheapest]):
            state = cheapest
        path[step] = state


@HotLoop
def _decode(totals: Floats, tables: Floats, prefer_staying: bool, path: Ints) -> None:
    """The same as plain loops, for a process that has come to compile."""
    steps, states = totals.shape
    origins = np.zeros((steps, states), np.int64)
    for step in range(1, steps):
        table = min(step, len(tables)) - 1
        for state in range(states):
            origin = state if prefer_staying else 0
            least = totals[step - 1, origin] + tables[table, origin, state]
            for before in range(states):
                cost = totals[step - 1, before] + tables[table, before, state]
                if cost < least:
                    origin, least = before, cost
            totals[step, state] += least
            origins[step, state] = origin
    path[-1] = 0
    for state in range(states):
        if totals[-1, state] < totals[-1, path[-1]]:
            path[-1] = state
    for step in range(steps - 1, 0, -1):
        path[step - 1] = origins[step, path[step]]


def switching_costs(states: int, penalty: float) -> Floats:
    """Transitions in which staying is free and every change of state costs the same."""
    return np.where(np.eye(states, dtype=np.bool_), 0.0, penalty)
