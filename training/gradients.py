"""The note network's first weights, its loss, and the gradient of that loss by backpropagation."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.model.columns import Singles
from ritornello.melody.model.graph import FirstGraph, Graph, Pool, second_graph
from ritornello.melody.model.network import (
    Inputs,
    Weights,
    first_pass,
    hopeful_notes,
    probabilities,
    second_pass,
)
from ritornello.runtime.jit import float_kernel

READ_WIDTH, STATE_WIDTH, HIDDEN_WIDTH, MESSAGE_WIDTH = 96, 48, 64, 16

FIRST_PASS_SHARE = 1 / 3
"""The weight of the first pass's own loss."""

_EXACT_SHARE = 0.3
"""The weight of finding the labelled note itself. The rest goes to finding it or a double of it."""

_LOSS_SMOOTHING_NOTES = 150  # Added to a melody's length, so that a short excerpt counts for less.
_TINY = 1e-30


class Target(NamedTuple):
    """For each note: whether it is the melody, whether it is or doubles it, and whether that is known."""

    exact: Flags
    doubling: Flags
    known: Flags


def initial_weights(graph: FirstGraph, random: Generator) -> dict[str, Singles]:
    """Random weights in the shapes that a graph needs."""
    count = len(graph.notes)
    second = second_graph(graph, np.arange(count), np.zeros(count))
    shapes = {
        "first.read": (len(graph.features), READ_WIDTH),
        "first.read_part": (len(graph.part_features), READ_WIDTH),
        "first.embed": (READ_WIDTH, STATE_WIDTH),
        "second.read": (len(second.features), HIDDEN_WIDTH),
        "second.embed": (HIDDEN_WIDTH, STATE_WIDTH),
    }
    for name, layers in (("first", graph.layers), ("second", second.layers)):
        shapes[f"{name}.score"] = STATE_WIDTH, 1
        for number, (links, pools) in enumerate(layers):
            layer = f"{name}.layers.{number}"
            shapes[f"{layer}.own"] = STATE_WIDTH, HIDDEN_WIDTH
            shapes[f"{layer}.update"] = HIDDEN_WIDTH, STATE_WIDTH
            for k, heard in enumerate([len(links), *(pool.start.shape[1] for pool in pools)]):
                shapes[f"{layer}.send.{k}"] = STATE_WIDTH, MESSAGE_WIDTH
                shapes[f"{layer}.hear.{k}"] = heard * MESSAGE_WIDTH, HIDDEN_WIDTH
    weights = {}
    for name, shape in shapes.items():
        weights[f"{name}.weight"] = (random.uniform(-1, 1, shape) / shape[0] ** 0.5).astype(np.float32)
        if name.endswith(("read_part", "second.read", "own", "score")):
            weights[f"{name}.bias"] = np.zeros(shape[1], np.float32)
    return weights


def cross_entropy(log_odds: Floats, moment: Ints, target: Target) -> tuple[float, Floats]:
    """The loss of a softmax over each moment's notes and silence, and its gradient."""
    probability = probabilities(log_odds, moment)
    silence = 1 - np.bincount(moment, probability)
    weight = (np.bincount(moment, ~target.known) == 0) / (target.exact.sum() + _LOSS_SMOOTHING_NOTES)
    loss, gradient = 0.0, probability.copy()
    for share, right in ((_EXACT_SHARE, target.exact), (1 - _EXACT_SHARE, target.doubling)):
        found = np.bincount(moment, probability * right) + _TINY
        likelihood = np.where(np.bincount(moment, right) > 0, found, np.maximum(silence, _TINY))
        loss -= share * float(weight @ np.log(likelihood))
        gradient -= share * probability * right / found[moment]
    return loss, gradient * weight[moment]


def loss_and_gradients(
    weights: Weights, graph: FirstGraph, target: Target
) -> tuple[float, dict[str, Singles]]:
    """The loss after the second pass, and the gradient of that plus a share of the first's."""
    inputs: Inputs = {}
    moment = graph.notes.moment
    state, log_odds = first_pass(weights, graph, inputs)
    _, by_first = cross_entropy(log_odds, moment, target)
    probability = probabilities(log_odds, moment)
    kept = hopeful_notes(probability)
    second = second_graph(graph, kept, probability)
    log_odds[kept] = second_pass(weights, second, state[kept], inputs)
    loss, by_second = cross_entropy(log_odds, moment, target)

    back = _Backward(weights, inputs)
    by_kept = back.through_layers("second", second, back.linear("second.score", _column(by_second[kept])))
    back.note("second.read", back.rectified("second.embed", by_kept))
    by_second[kept] = 0  # The other notes keep their first log-odds.
    by_state = back.linear("first.score", _column(FIRST_PASS_SHARE * by_first + by_second))
    by_state[kept] += by_kept
    by_hidden = back.rectified("first.embed", back.through_layers("first", graph, by_state))
    back.note("first.read", by_hidden)
    back.note("first.read_part", _scatter(by_hidden, graph.notes.part, len(graph.notes.parts)))
    return loss, back.gradients


class _Backward:
    """Each method takes the gradient by a step's output, and most return the gradient by its input."""

    def __init__(self, weights: Weights, inputs: Inputs) -> None:
        self.weights, self.inputs = weights, inputs
        self.gradients: dict[str, Singles] = {}

    def note(self, name: str, by_output: Singles) -> None:
        """Note the gradient by the weights of a linear map."""
        self.gradients[f"{name}.weight"] = self.inputs[name].T @ by_output
        if f"{name}.bias" in self.weights:
            self.gradients[f"{name}.bias"] = np.ones(len(by_output), np.float32) @ by_output

    def linear(self, name: str, by_output: Singles) -> Singles:
        self.note(name, by_output)
        return by_output @ self.weights[f"{name}.weight"].T

    def rectified(self, name: str, by_output: Singles) -> Singles:
        """Through a linear map and the ReLU before it."""
        by_input = self.linear(name, by_output)
        by_input *= self.inputs[name] > 0
        return by_input

    def through_layers(self, name: str, graph: Graph, by_state: Singles) -> Singles:
        count = len(graph.notes)
        for number, (links, pools) in reversed(list(enumerate(graph.layers))):
            layer = f"{name}.layers.{number}"
            state = self.inputs[f"{layer}.own"]
            by_hidden = self.rectified(f"{layer}.update", by_state)
            by_state = by_state + self.linear(f"{layer}.own", by_hidden)
            for k, pool in enumerate([None, *pools]):
                by_heard = self.linear(f"{layer}.hear.{k}", by_hidden)
                if pool is None:
                    by_sent = _scatter(
                        by_heard.reshape(-1, MESSAGE_WIDTH), np.column_stack(links).ravel(), count
                    )
                else:
                    by_sent = _unpool(by_heard, pool)
                by_sent *= state @ self.weights[f"{layer}.send.{k}.weight"] > 0
                by_state += self.linear(f"{layer}.send.{k}", by_sent)
        return by_state


def _column(values: Floats) -> Singles:
    return values.astype(np.float32)[:, None]


@float_kernel
def _scatter(values: Singles, rows: Ints, count: int) -> Singles:
    """Add each row of `values` to one of `count` rows."""
    sums = np.zeros((count, values.shape[1]), np.float32)
    for source, row in enumerate(rows):
        for column in range(values.shape[1]):
            sums[row, column] += values[source, column]
    return sums


def _unpool(by_means: Singles, pool: Pool) -> Singles:
    count = len(by_means)
    by_ranges = _scatter(by_means, pool.group, len(pool.start)).reshape(-1, MESSAGE_WIDTH)
    order = np.arange(count) if pool.order is None else pool.order
    return _spread(by_ranges, pool.start.ravel(), pool.stop.ravel(), order)


@float_kernel
def _spread(values: Singles, start: Ints, stop: Ints, order: Ints) -> Singles:
    """Share each row of `values` equally among the notes in its range of `order`."""
    width = values.shape[1]
    changes = np.zeros((len(order) + 1, width), np.float32)
    for row in range(len(values)):
        scale = np.float32(1 / max(stop[row] - start[row], 1))
        for column in range(width):
            changes[start[row], column] += scale * values[row, column]
        for column in range(width):
            changes[stop[row], column] -= scale * values[row, column]
    shares, running = np.empty((len(order), width), np.float32), np.zeros(width, np.float32)
    for place, note in enumerate(order):
        for column in range(width):
            running[column] += changes[place, column]
            shares[note, column] = running[column]
    return shares
