"""Inference in plain NumPy: a multilayer perceptron ranks the parts, and a graph neural network scores notes.

The note network passes messages, with RMS normalisation and residual connections. Its linear maps are stored
under these names:

- `read`, `embed`: from a note's features to its state;
- `layers.N.send`: from the state to the messages;
- `layers.N.hear`, `layers.N.update`: from the state and the messages received to a change of state;
- `guess`: from the state to a first guess at the log-odds;
- `review`, `revise`: from the features of the second pass, which that guess gives, to a change of state;
- `score`: from the last state to the log-odds.

Arrays have a row for each feature and a column for each note, so that NumPy's inner loops are long.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from ritornello.arrays import Flags, Floats
from ritornello.melody.model.columns import Columns, Singles, as_matrix
from ritornello.melody.model.context import Context
from ritornello.melody.model.graph import Graph, Neighbourhoods, build_graph
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.second_pass import second_pass_features
from ritornello.melody.model.voice_links import Links

Weights = Mapping[str, Singles]

MAX_CANDIDATE_PARTS = 6
"""The notes of only this many parts, the likeliest, are scored."""

RMS_EPSILON = 1e-5
_MAX_LOG_ODDS = 30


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
    hidden = _relu(_linear(weights, "parts.hidden", np.asfortranarray(as_matrix(features))))
    return np.asarray(_linear(weights, "parts.score", hidden)[0], np.float64)


def candidate_graph(notes: NoteTable, context: Context, part_scores: Floats) -> Graph:
    """The network's input for the notes of the best-scoring parts."""
    ranks = np.argsort(np.argsort(-part_scores, kind="stable"))
    chosen: Flags = ranks < MAX_CANDIDATE_PARTS
    behind = part_scores[chosen] - part_scores.max()
    ranking = {
        "ranking of its part: probability": softmax(part_scores)[chosen],
        "ranking of its part: score behind the best": np.maximum(behind / 4, -3),
        "ranking of its part: odds against the best": np.exp(behind),
    }
    return build_graph(notes.of_parts(chosen), context.take(chosen[notes.part]), ranking)


def softmax(scores: Floats) -> Floats:
    """Scores as probabilities that sum to 1."""
    odds: Floats = np.exp(scores - scores.max())
    return odds / float(odds.sum())


def sigmoid(log_odds: Floats | Singles) -> Floats:
    """Log-odds as probabilities."""
    bounded = log_odds.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS).astype(np.float64)
    probability: Floats = 1 / (1 + np.exp(-bounded))
    return probability


def score_notes(weights: Weights, graph: Graph) -> Floats:
    """The log-odds that each note is in the melody."""
    state = _linear(weights, "embed", _relu(_linear(weights, "read", graph.features)))
    width, count = state.shape
    # The layers share their buffers. A first row of ones lets one product add the bias too.
    inputs = np.ones((1 + weights["layers.0.hear.weight"].shape[1], count), np.float32)
    normalised, received = inputs[1 : 1 + width], inputs[1 + width :]
    hidden = np.ones((1 + width, count), np.float32)
    product = np.empty_like(state)

    def apply(name: str, values: Singles, *, out: Singles) -> Singles:
        """A linear map of as many of the first rows of a buffer as it takes."""
        matrix = np.column_stack([weights[f"{name}.bias"], weights[f"{name}.weight"]])
        result: Singles = np.matmul(matrix, values[: matrix.shape[1]], out=out[: len(matrix)])
        return result

    for number, (links, neighbourhoods) in enumerate(graph.layers):
        if links is None:
            _rms_normalise(state, out=normalised)
            guess = sigmoid(apply("guess", inputs, out=product)[0])
            features, links = second_pass_features(graph.notes, guess)
            state += _linear(weights, "revise", _relu(_linear(weights, "review", as_matrix(features))))
        _rms_normalise(state, out=normalised)
        messages = _relu(apply(f"layers.{number}.send", inputs, out=product))
        _aggregate(messages, links, neighbourhoods, out=received)
        _relu(apply(f"layers.{number}.hear", inputs, out=hidden[1:]))
        state += apply(f"layers.{number}.update", hidden, out=product)
    _rms_normalise(state, out=normalised)
    log_odds: Floats = apply("score", inputs, out=product)[0].astype(np.float64)
    return log_odds


def _linear(weights: Weights, name: str, values: Singles) -> Singles:
    result: Singles = weights[f"{name}.weight"] @ values
    result += weights[f"{name}.bias"][:, None]
    return result


def _relu(values: Singles) -> Singles:
    """In place."""
    return values.clip(0, np.inf, out=values)  # Faster than np.maximum with a scalar.


def _rms_normalise(values: Singles, *, out: Singles) -> None:
    mean_square = np.einsum("ij,ij->j", values, values) / len(values)
    np.multiply(values, 1 / np.sqrt(mean_square + RMS_EPSILON), out=out)


def _aggregate(
    messages: Singles, links: Links, neighbourhoods: tuple[Neighbourhoods, ...], *, out: Singles
) -> None:
    """Give each note the messages of its links, and by prefix sums the mean message of each neighbourhood."""
    count = messages.shape[1]
    to_links, *to_neighbourhoods = messages.reshape(1 + len(neighbourhoods), -1, count)
    slots = iter(out.reshape(-1, *to_links.shape))
    for link in links:
        to_links.take(link, axis=1, out=next(slots), mode="wrap")  # The default mode would copy `out`.
    sums = np.zeros((len(to_links), count + 1), np.float32)
    for (order, ranges), sent in zip(neighbourhoods, to_neighbourhoods, strict=True):
        np.cumsum(sent if order is None else sent.take(order, axis=1), axis=1, out=sums[:, 1:])
        for start, stop in ranges:
            mean = sums.take(stop, axis=1, out=next(slots), mode="wrap")
            mean -= sums.take(start, axis=1, mode="wrap")
            mean *= 1 / np.maximum(stop - start, 1).astype(np.float32)
