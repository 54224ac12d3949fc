import numpy as np
import pytest

from ritornello.melody.model.columns import as_matrix
from ritornello.melody.model.context import context_of
from ritornello.melody.model.network import candidate_graph, score_notes, shipped_weights, sigmoid
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.part_features import part_features
from ritornello.melody.model.second_pass import second_pass_features
from tests.making import tune
from tests.melody.examples import band


def graph_of(piece):
    notes = NoteTable.of(piece, piece.pitched_rows)
    return candidate_graph(notes, context_of(notes), np.arange(float(len(notes.parts))))


def naive_scores(weights, graph):
    def linear(name, values):
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def rms_norm(values):
        return values / np.sqrt((values**2).mean(axis=1, keepdims=True) + 1e-5)

    state = linear("embed", linear("read", graph.features.T).clip(0))
    for number, (links, neighbourhoods) in enumerate(graph.layers):
        if links is None:
            columns, links = second_pass_features(
                graph.notes, sigmoid(linear("guess", rms_norm(state))[:, 0])
            )
            state += linear("revise", linear("review", as_matrix(columns).T).clip(0))
        to_links, *to_neighbourhoods = np.hsplit(linear(f"layers.{number}.send", rms_norm(state)).clip(0), 3)
        inputs = [rms_norm(state), to_links[links[0]], to_links[links[1]]]
        for (order, ranges), sent in zip(neighbourhoods, to_neighbourhoods, strict=True):
            sent = sent if order is None else sent[order]
            inputs += [
                [sent[a:b].sum(axis=0) / max(b - a, 1) for a, b in zip(*pair, strict=True)] for pair in ranges
            ]
        state += linear(f"layers.{number}.update", linear(f"layers.{number}.hear", np.hstack(inputs)).clip(0))
    return linear("score", rms_norm(state))[:, 0]


def test_the_network_agrees_with_a_naive_one():
    weights, graph = shipped_weights(), graph_of(band())
    assert score_notes(weights, graph) == pytest.approx(naive_scores(weights, graph), abs=0.01)


def test_every_input_of_the_shipped_weights_has_a_name():
    piece, weights = band(), shipped_weights()
    graph = graph_of(piece)
    second_pass, _ = second_pass_features(graph.notes, np.zeros(len(piece)))
    parts = part_features(piece, graph.notes, context_of(graph.notes))
    for layer, names in {"read": graph.feature_names, "review": second_pass, "parts.hidden": parts}.items():
        assert len(names) == weights[f"{layer}.weight"].shape[1]


def test_features_hold_what_their_names_say():
    graph = graph_of(tune("C5:2", "C4:1 E4"))
    features = dict(zip(graph.feature_names, graph.features[:, np.argsort(graph.notes.rows)], strict=True))
    assert features["among all parts: doubled an octave above"].tolist() == [1, 0, 0]
    assert np.sign(features["among all parts: pitches above"]).tolist() == [1, 0, 1]
    assert np.sign(features["next in voice: interval"]).tolist() == [1, 0, 0]
