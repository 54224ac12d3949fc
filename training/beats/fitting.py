"""Backpropagation through the network, and the Muon and Adam optimisers, in NumPy."""

import numpy as np
from numpy.random import Generator

from ritornello.music.beats import network
from ritornello.music.beats.features import Singles
from ritornello.music.beats.network import (
    BLOCKS,
    Block,
    log_softmax,
    mean_before,
    normalised,
    with_neighbours,
)
from training.beats.examples import PLACES_IN_A_BAR, SLOTS_IN_A_BEAT, Example

Tables = dict[str, Singles]

_WIDTH = 64
_SLOT = slice(network.PERIOD.stop, network.PERIOD.stop + SLOTS_IN_A_BEAT)
_PLACE = slice(_SLOT.stop, _SLOT.stop + PLACES_IN_A_BAR)
_HEADS = (network.LEVEL, network.DIVISION, network.BAR, network.PERIOD, _SLOT, _PLACE)
_HEAD_WEIGHTS = (1.5, 0.15, 0.15, 0.25, 0.4, 0.2)
_MOMENTUM, _SQUARES_DECAY, _WEIGHT_DECAY = 0.92, 0.99, 0.03
_ADAM_RATE_SHARE = 0.3


def initial_weights(features: int, random: Generator, width: int = _WIDTH) -> Tables:
    def table(rows: int, columns: int, gain: float = 1) -> np.ndarray:
        return random.normal(0, gain / np.sqrt(rows), (rows, columns))

    weights = {"embed": table(features, width), "embed.bias": np.zeros(width)}
    for index in range(len(BLOCKS)):
        weights[f"{index}.hear"], weights[f"{index}.bias"] = table(3 * width, width), np.zeros(width)
        weights[f"{index}.update"] = table(width, width, 0.3)
    weights |= {"score": table(width, _PLACE.stop, 0.1), "score.bias": np.zeros(_PLACE.stop)}
    return {name: array.astype(np.float32) for name, array in weights.items()}


def gradients(weights: Tables, example: Example) -> tuple[np.ndarray, Tables]:
    """Each head's weighted cross-entropy, summed over the chords, and the gradient of their total."""
    features = example.features.astype(np.float32)
    state = features @ weights["embed"] + weights["embed.bias"]
    tape = []
    for index, block in enumerate(BLOCKS):
        unit, scale = normalised(state)
        heard = with_neighbours(unit, block)
        hidden = np.maximum(heard @ weights[f"{index}.hear"] + weights[f"{index}.bias"], 0)
        state += hidden @ weights[f"{index}.update"]
        tape.append((unit, scale, heard, hidden))
    unit, scale = normalised(state)
    losses, d_scores = _cross_entropy(unit @ weights["score"] + weights["score.bias"], example.targets)

    found = {"score": unit.T @ d_scores, "score.bias": d_scores.sum(axis=0)}
    d_state = _through_normalising(d_scores @ weights["score"].T, unit, scale)
    for index, (unit, scale, heard, hidden) in reversed(list(enumerate(tape))):
        d_hidden = d_state @ weights[f"{index}.update"].T
        d_hidden *= hidden > 0
        found[f"{index}.update"] = hidden.T @ d_state
        found[f"{index}.hear"], found[f"{index}.bias"] = heard.T @ d_hidden, d_hidden.sum(axis=0)
        d_unit = _through_neighbours(d_hidden @ weights[f"{index}.hear"].T, BLOCKS[index])
        d_state += _through_normalising(d_unit, unit, scale)
    return losses, found | {"embed": features.T @ d_state, "embed.bias": d_state.sum(axis=0)}


def _cross_entropy(scores: Singles, targets: np.ndarray) -> tuple[np.ndarray, Singles]:
    rows, losses, slopes = np.arange(len(scores)), [], np.empty_like(scores)
    for columns, head_weight, target in zip(_HEADS, _HEAD_WEIGHTS, targets.T, strict=True):
        weight = np.float32(head_weight) * (target >= 0)
        log_chances = log_softmax(scores[:, columns])
        losses.append(-log_chances[rows, target] @ weight)
        errors = np.exp(log_chances)
        errors[rows, target] -= 1
        slopes[:, columns] = errors * weight[:, None]
    return np.array(losses), slopes


def _through_normalising(slope: Singles, unit: Singles, scale: Singles) -> Singles:
    return (slope - unit * (np.einsum("ij,ij->i", slope, unit)[:, None] / unit.shape[1])) * scale


def _through_neighbours(slope: Singles, block: Block) -> Singles:
    before, own, after = slope.reshape(len(slope), 3, -1).transpose(1, 0, 2)
    if block.pools:
        return own + mean_before(before[::-1], block.reach)[::-1] + mean_before(after, block.reach)
    own = own.copy()
    own[: -block.reach] += before[block.reach :]
    own[block.reach :] += after[: -block.reach]
    return own


class Optimiser:
    """Muon for the hidden matrices, and Adam for the rest."""

    def __init__(self, weights: Tables) -> None:
        self._weights = weights
        self._means = {name: np.zeros_like(array) for name, array in weights.items()}
        self._squares = {name: np.ones_like(array) for name, array in weights.items()}

    def step(self, slopes: Tables, rate: float) -> None:
        for name, array in self._weights.items():
            slope, mean = slopes[name], self._means[name]
            mean += (1 - _MOMENTUM) * (slope - mean)
            if array.ndim == 2 and name != "score":
                array *= 1 - rate * _WEIGHT_DECAY
                array -= rate * _orthogonalised(mean + (1 - _MOMENTUM) * (slope - mean))
            else:
                self._squares[name] += (1 - _SQUARES_DECAY) * (slope**2 - self._squares[name])
                array -= rate * _ADAM_RATE_SHARE * mean / (np.sqrt(self._squares[name]) + 1e-6)


def _orthogonalised(tall: Singles) -> Singles:
    """A matrix with its singular values brought near 1, by the Newton-Schulz iteration."""
    tall = tall / (np.linalg.norm(tall) + 1e-9)
    for _ in range(5):
        gram = tall.T @ tall
        tall = 3.4445 * tall + tall @ (2.0315 * gram @ gram - 4.775 * gram)
    return tall
