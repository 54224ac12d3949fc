"""The learned model in plain NumPy: a ranker of parts, and a network that scores their notes.

Arrays have a row for each feature and a column for each note, so that NumPy's inner loops are long.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.model.note_features import Graph, Pool, build_graph
from ritornello.melody.model.note_table import Singles, Texture
from ritornello.melody.model.second_pass import review

Weights = Mapping[str, Singles]

MOST_CANDIDATES = 6
"""The notes of only this many parts, the likeliest, are scored."""


@cache
def shipped_weights() -> Weights:
    """The weights that come with the package."""
    with files("ritornello.melody").joinpath("weights.npz").open("rb") as file:
        return read_weights(np.load(file, allow_pickle=False))


def read_weights(stored: Mapping[str, "np.ndarray"]) -> Weights:
    """Stored arrays in the precision that the model computes with."""
    return {name: array.astype(np.float32) for name, array in stored.items()}


def rank_parts(weights: Weights, features: Floats) -> Floats:
    """A score for each part, given its `part_features`; higher is likelier to hold the tune."""
    hidden = _relu(_linear(weights, "parts.hidden", features.T.astype(np.float32)))
    return np.asarray(_linear(weights, "parts.score", hidden)[0], np.float64)


def likeliest_graph(texture: Texture, around: Floats, scores: Floats) -> Graph:
    """The network's input for the notes of the best-scoring parts."""
    chosen: Flags = np.argsort(np.argsort(-scores, kind="stable")) < MOST_CANDIDATES
    behind = scores[chosen] - scores.max()
    about_parts = np.stack([shares(scores)[chosen], np.maximum(behind / 4, -3), np.exp(behind)], axis=1)
    return build_graph(texture.only(chosen), around[chosen[texture.part]], about_parts)


def shares(scores: Floats) -> Floats:
    """Scores as probabilities that sum to 1."""
    odds: Floats = np.exp(scores - scores.max())
    return odds / float(odds.sum())


def probabilities(odds: Floats | Singles) -> Floats:
    """Log-odds as probabilities."""
    chances: Floats = 1 / (1 + np.exp(-odds.clip(-30, 30).astype(np.float64)))
    return chances


def score_notes(weights: Weights, graph: Graph) -> Floats:
    """The log-odds that each note is in the melody."""
    state = _linear(weights, "embed", _relu(_linear(weights, "read", graph.features)))
    width, count = state.shape
    # The layers share their buffers. A first row of ones lets one product add the bias too.
    heard = np.ones((1 + weights["layers.0.hear.weight"].shape[1], count), np.float32)
    hidden = np.ones((1 + width, count), np.float32)
    product, own = np.empty_like(state), heard[1 : 1 + width]

    def apply(name: str, values: Singles, out: Singles) -> Singles:
        matrix = np.column_stack([weights[f"{name}.bias"], weights[f"{name}.weight"]])
        result: Singles = np.matmul(matrix, values[: matrix.shape[1]], out=out[: len(matrix)])
        return result

    for number, (links, pools) in enumerate(graph.layers):
        if links is None:
            _normalise(state, out=own)
            fit, links = review(graph.texture, probabilities(apply("guess", heard, product)[0]))
            state += _linear(weights, "revise", _relu(_linear(weights, "review", fit)))
        _normalise(state, out=own)
        _deliver(_relu(apply(f"layers.{number}.send", heard, product)), links, pools, out=heard[1 + width :])
        _relu(apply(f"layers.{number}.hear", heard, hidden[1:]))
        state += apply(f"layers.{number}.update", hidden, product)
    _normalise(state, out=own)
    odds: Floats = apply("score", heard, product)[0].astype(np.float64)
    return odds


def _linear(weights: Weights, name: str, values: Singles) -> Singles:
    result: Singles = weights[f"{name}.weight"] @ values
    result += weights[f"{name}.bias"][:, None]
    return result


def _relu(values: Singles) -> Singles:
    return values.clip(0, np.inf, out=values)  # Faster than np.maximum with a scalar.


def _normalise(values: Singles, *, out: Singles) -> None:
    power = np.einsum("ij,ij->j", values, values) / len(values)
    np.multiply(values, 1 / np.sqrt(power + 1e-5), out=out)


def _deliver(sent: Singles, links: tuple[Ints, Ints], pools: tuple[Pool, ...], *, out: Singles) -> None:
    """Give each note the messages of its links, and the mean message of each of its pools' ranges."""
    to_links, *to_pools = sent.reshape(1 + len(pools), -1, sent.shape[1])
    slots = iter(out.reshape(-1, *to_links.shape))
    for link in links:
        to_links.take(link, axis=1, out=next(slots), mode="wrap")  # The default mode would copy `out`.
    sums = np.zeros((len(to_links), sent.shape[1] + 1), np.float32)
    for (order, ranges), messages in zip(pools, to_pools, strict=True):
        np.cumsum(messages if order is None else messages.take(order, axis=1), axis=1, out=sums[:, 1:])
        for start, stop in ranges:
            mean = sums.take(stop, axis=1, out=next(slots), mode="wrap")
            mean -= sums.take(start, axis=1, mode="wrap")
            mean *= 1 / np.maximum(stop - start, 1).astype(np.float32)
