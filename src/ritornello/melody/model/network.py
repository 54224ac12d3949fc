"""Inference in plain NumPy: a multilayer perceptron ranks the parts, and a graph neural network scores notes.

The note network makes two passes, `first` and `second`; the second sees only the notes that the first has
not ruled out. The linear maps of a pass are stored under these names:

- `read`, `embed`: from a note's features to its state, or a change of it; `read_part` adds its part's;
- `layers.N.send.K`: from the state to the messages for links (0) and for each pool;
- `layers.N.hear.K`, `layers.N.own`, `layers.N.update`: from those and the state to a change of state;
- `score`: from the last state to the log-odds against the melody's having no note at that moment.

States have a row for each note, and matrices a row for each input.
"""

from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib.resources import files

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns, Singles, as_matrix
from ritornello.melody.model.graph import FirstGraph, Graph, Pool, second_graph

Weights = Mapping[str, Singles]
Inputs = dict[str, Singles]

MAX_LOG_ODDS = 30
_HOPELESS = 0.01
"""A note that is less likely than this after the first pass is left out of the second."""


@cache
def shipped_weights() -> Weights:
    """The weights that come with the package."""
    with files("ritornello.melody").joinpath("weights.npz").open("rb") as file:
        return read_weights(np.load(file, allow_pickle=False))


def read_weights(stored: Mapping[str, "np.ndarray"]) -> Weights:
    """Stored arrays in the precision that the model computes with."""
    return {name: array.astype(np.float32) for name, array in stored.items()}


def rank_parts(weights: Weights, features: Columns) -> Floats:
    """A score for each part, given its `part_features`; higher is likelier to hold the tune."""
    apply = partial(_linear, weights, None, "parts")
    return apply("score", _relu(apply("hidden", as_matrix(features).T)))[:, 0].astype(np.float64)


def softmax(scores: Floats) -> Floats:
    """Scores as probabilities that sum to 1."""
    odds: Floats = np.exp(scores - scores.max())
    return odds / float(odds.sum())


def probabilities(log_odds: Floats, moment: Ints) -> Floats:
    """Each note's chance of being the melody, which has at most one note at each moment."""
    odds: Floats = np.exp(np.minimum(log_odds, MAX_LOG_ODDS))
    return odds / (1 + np.bincount(moment, odds))[moment]


def hopeful_notes(probability: Floats) -> Ints:
    """The notes that go on to the second pass: at least one."""
    return np.flatnonzero(probability >= min(_HOPELESS, probability.max()))


def score_notes(weights: Weights, graph: FirstGraph) -> Floats:
    """Each note's log-odds, for `probabilities`."""
    state, log_odds = first_pass(weights, graph)
    probability = probabilities(log_odds, graph.notes.moment)
    kept = hopeful_notes(probability)
    log_odds[kept] = second_pass(weights, second_graph(graph, kept, probability), state.take(kept, axis=0))
    return log_odds


def first_pass(weights: Weights, graph: FirstGraph, inputs: Inputs | None = None) -> tuple[Singles, Floats]:
    """Each note's state and log-odds. `inputs` is filled with the input of each linear map, for training."""
    apply = partial(_linear, weights, inputs, "first")
    hidden = apply("read", graph.features.T)
    hidden += apply("read_part", graph.part_features.T).take(graph.notes.part, axis=0)
    return _pass_messages(apply, graph, apply("embed", _relu(hidden)))


def second_pass(weights: Weights, graph: Graph, state: Singles, inputs: Inputs | None = None) -> Floats:
    """The final log-odds of some notes, given their states after the first pass."""
    apply = partial(_linear, weights, inputs, "second")
    return _pass_messages(apply, graph, state + apply("embed", _relu(apply("read", graph.features.T))))[1]


def _pass_messages(
    apply: Callable[[str, Singles], Singles], graph: Graph, state: Singles
) -> tuple[Singles, Floats]:
    for number, (links, pools) in enumerate(graph.layers):
        layer = f"layers.{number}"
        to_links, *to_pools = (_relu(apply(f"{layer}.send.{k}", state)) for k in range(1 + len(pools)))
        hidden = apply(f"{layer}.own", state)
        received = [to_links.take(np.column_stack(links), axis=0), *map(_pooled, to_pools, pools)]
        for k, messages in enumerate(received):
            hidden += apply(f"{layer}.hear.{k}", messages.reshape(len(state), -1))
        before, state = state, apply(f"{layer}.update", _relu(hidden))
        state += before
    return state, apply("score", state)[:, 0].astype(np.float64)


def _linear(weights: Weights, inputs: Inputs | None, network: str, name: str, values: Singles) -> Singles:
    name = f"{network}.{name}"
    if inputs is not None:
        inputs[name] = values
    result: Singles = values @ weights[f"{name}.weight"]
    if (bias := weights.get(f"{name}.bias")) is not None:
        result += bias
    return result


def _relu(values: Singles) -> Singles:
    """In place."""
    return values.clip(0, np.inf, out=values)  # Faster than np.maximum with a scalar.


def _pooled(messages: Singles, pool: Pool) -> Singles:
    """For each note and each of its ranges, the mean message, by prefix sums."""
    ordered = messages if pool.order is None else messages.take(pool.order, axis=0)
    sums = np.empty((len(messages) + 1, messages.shape[1]), np.float32)
    sums[0] = 0
    # As complex numbers, two columns are summed in the time of one.
    np.cumsum(ordered.view(np.complex64), axis=0, out=sums[1:].view(np.complex64))
    means = sums.take(pool.stop, axis=0)
    means -= sums.take(pool.start, axis=0)
    means *= 1 / np.maximum(pool.stop - pool.start, 1).astype(np.float32)[:, :, None]
    return means.take(pool.group, axis=0)
