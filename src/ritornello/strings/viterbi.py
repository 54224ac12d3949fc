"""The Viterbi algorithm: the cheapest sequence of states, given a cost for each state and each transition."""

import numpy as np

from ritornello.arrays import Floats, Ints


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
    tables = np.broadcast_to(transitions, (steps - 1, states, states))

    totals = costs.astype(np.float64)  # Becomes the cost of the cheapest path to each state at each step.
    for before, table, after in zip(totals[:-1, :, None], tables, totals[1:], strict=True):
        after += np.minimum.reduce(before + table)

    state = int(totals[-1].argmin())
    path = [state]
    for step in range(steps - 2, -1, -1):
        arriving = totals[step] + tables[step, :, state]
        cheapest = int(arriving.argmin())
        if not (prefer_staying and arriving[state] == arriving[cheapest]):
            state = cheapest
        path.append(state)
    return np.array(path[::-1], np.int64)


def switching_costs(states: int, penalty: float) -> Floats:
    """Transitions in which staying is free and every change of state costs the same."""
    return np.where(np.eye(states, dtype=np.bool_), 0.0, penalty)
