import numpy as np
import pytest

from ritornello.melody.model.graph import second_graph
from ritornello.melody.model.network import first_pass, hopeful_notes, probabilities, second_pass
from tests.melody.examples import band, graph_of
from training.examples import Example
from training.fitting import fit_notes
from training.gradients import FIRST_PASS_SHARE, Target, cross_entropy, initial_weights, loss_and_gradients
from training.optimiser import Optimiser


@pytest.fixture(scope="module")
def lesson():
    piece = band()
    graph = graph_of(piece)
    label = np.where(piece.onset < 4, Example.UNKNOWN, piece.part == 2)[graph.notes.rows]
    exact = label == Example.MELODY
    doubling = np.isin(graph.notes.doubling, graph.notes.doubling[exact])
    return graph, Target(exact, doubling, label != Example.UNKNOWN)


def test_every_gradient_agrees_with_finite_differences(lesson):
    graph, target = lesson
    moment = graph.notes.moment
    weights = initial_weights(graph, np.random.default_rng(0))
    weights["first.score.weight"] *= 20  # So that the first pass rules some notes out.
    probability = probabilities(first_pass(weights, graph)[1], moment)
    kept = hopeful_notes(probability)
    second = second_graph(graph, kept, probability)  # No gradient flows through its features.
    assert 0 < len(kept) < len(moment)

    def loss(weights):
        state, log_odds = first_pass(weights, graph)
        first, _ = cross_entropy(log_odds, moment, target)
        log_odds[kept] = second_pass(weights, second, state[kept])
        return FIRST_PASS_SHARE * first + cross_entropy(log_odds, moment, target)[0]

    _, gradients = loss_and_gradients(weights, graph, target)
    assert gradients.keys() == weights.keys()
    for name, gradient in gradients.items():
        size = np.linalg.norm(gradient)
        up, down = (
            loss(weights | {name: weights[name] + step * gradient / size}) for step in (0.002, -0.002)
        )
        assert (up - down) / 0.004 == pytest.approx(size, rel=0.05), name


def test_training_learns_a_piece(lesson):
    start = initial_weights(lesson[0], np.random.default_rng(0))
    trained = {name: value.copy() for name, value in start.items()}
    fit_notes(iter(lambda: lesson, None), Optimiser(trained, rate=0.03, steps=25), 25)
    assert loss_and_gradients(trained, *lesson)[0] < loss_and_gradients(start, *lesson)[0] / 5
