import numpy as np
import pytest

from ritornello.melody.model.context import context_of
from ritornello.melody.model.graph import second_graph
from ritornello.melody.model.network import hopeful_notes, probabilities, score_notes, shipped_weights
from ritornello.melody.model.note_features import note_features
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.voice_links import voice_links
from tests.making import tune
from tests.melody.examples import band, graph_of


def naive_scores(weights, graph):
    def linear(name, values):
        return values @ weights[f"{name}.weight"].astype(float) + weights.get(f"{name}.bias", 0)

    def means(sent, pool):
        sent = sent if pool.order is None else sent[pool.order]
        ranges = (zip(pool.start[group], pool.stop[group], strict=True) for group in pool.group)
        return np.array(
            [np.hstack([sent[a:b].sum(axis=0) / max(b - a, 1) for a, b in row]) for row in ranges]
        )

    def run(name, graph, state):
        for number, (links, pools) in enumerate(graph.layers):
            layer = f"{name}.layers.{number}"
            to_links, *to_pools = (linear(f"{layer}.send.{k}", state).clip(0) for k in range(3))
            heard = [np.hstack([to_links[links.before], to_links[links.after]]), *map(means, to_pools, pools)]
            hidden = linear(f"{layer}.own", state) + sum(
                linear(f"{layer}.hear.{k}", heard[k]) for k in range(3)
            )
            state = state + linear(f"{layer}.update", hidden.clip(0))
        return state, linear(f"{name}.score", state)[:, 0]

    of_part = linear("first.read_part", graph.part_features.T[graph.notes.part])
    hidden = linear("first.read", graph.features.T) + of_part
    state, log_odds = run("first", graph, linear("first.embed", hidden.clip(0)))
    probability = probabilities(log_odds, graph.notes.moment)
    kept = hopeful_notes(probability)
    second = second_graph(graph, kept, probability)
    change = linear("second.embed", linear("second.read", second.features.T).clip(0))
    log_odds[kept] = run("second", second, state[kept] + change)[1]
    return log_odds


def test_the_network_agrees_with_a_naive_one():
    weights, graph = shipped_weights(), graph_of(band())
    assert score_notes(weights, graph) == pytest.approx(naive_scores(weights, graph), abs=0.01)


def test_the_notes_of_a_moment_share_their_probability_with_silence():
    found = probabilities(np.log([1, 2, 1]), np.array([0, 0, 1]))
    assert found == pytest.approx([1 / 4, 1 / 2, 1 / 2])


def test_features_hold_what_their_names_say():
    piece = tune("C5:2", "C4:1 E4")
    notes = NoteTable.of(piece, piece.pitched_rows)
    columns = note_features(notes, context_of(notes), voice=voice_links(notes), repeats=np.ones(3))
    features = {name: column[np.argsort(notes.rows)] for name, column in columns.items()}
    assert features["among all parts: doubled an octave above"].tolist() == [1, 0, 0]
    assert np.sign(features["among all parts: pitches above"]).tolist() == [1, 0, 1]
    assert np.sign(features["next in voice: interval"]).tolist() == [1, 0, 0]
