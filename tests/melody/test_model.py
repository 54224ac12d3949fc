"""The model's array code against slow, obvious versions."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.melody.model.decoding import SWITCH, best_path
from ritornello.melody.model.network import likeliest_graph, probabilities, score_notes, shipped_weights
from ritornello.melody.model.note_table import Roll, Texture
from ritornello.melody.model.part_features import surroundings
from ritornello.melody.model.second_pass import review
from tests.melody.examples import band, pieces

textures = pieces.filter(len).map(lambda piece: Texture.of(piece, piece.pitched_rows))


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 2), st.floats(0.01, 1)), max_size=7).map(sorted))
def test_the_best_path_is_the_best_of_all_subsets(notes):
    def worth(chosen):
        steps = list(pairwise(chosen))
        if any(a[0] == b[0] for a, b in steps):
            return -1
        return sum(gain for _, _, gain in chosen) - SWITCH * sum(a[1] != b[1] for a, b in steps)

    path = best_path(*np.array(notes).reshape(-1, 3).T)
    best = max(worth(chosen) for size in range(len(notes) + 1) for chosen in combinations(notes, size))
    assert worth([notes[at] for at in path]) == pytest.approx(best)


@settings(max_examples=50)
@given(textures)
def test_the_roll_finds_the_nearest_notes_a_step_away(texture):
    count, chord, steps = len(texture), texture.chord, np.array([-12, 0, 1])
    roll = Roll(texture, np.arange(count), chord, texture.clock)
    latest, earliest = roll.latest(chord - 1, steps), roll.earliest(chord + 1, steps)
    for note, column in np.ndindex(latest.shape):
        others = np.flatnonzero(texture.pitch == texture.pitch[note] + steps[column])
        assert latest[note, column] == max(others[chord[others] < chord[note]], default=count)
        assert earliest[note, column] == min(others[chord[others] > chord[note]], default=count)


@settings(max_examples=50)
@given(textures)
def test_surroundings_count_the_pitches_sounding_above_and_below(texture):
    for note, (above, below, *_) in enumerate(surroundings(texture)):
        now, pitch = texture.onset[note], texture.pitch[note]
        ends = {
            texture.pitch[other]: texture.end[other]
            for other in texture.by_time
            if texture.onset[other] <= now
        }
        held = [other for other, end in ends.items() if end > now]
        assert (above, below) == (sum(other > pitch for other in held), sum(other < pitch for other in held))


def naive_scores(weights, graph):
    def linear(name, values):
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def normal(values):
        return values / np.sqrt((values**2).mean(axis=1, keepdims=True) + 1e-5)

    state = linear("embed", linear("read", graph.features.T).clip(0))
    for number, (links, pools) in enumerate(graph.layers):
        if links is None:
            fit, links = review(graph.texture, probabilities(linear("guess", normal(state))[:, 0]))
            state += linear("revise", linear("review", fit.T).clip(0))
        to_links, *to_pools = np.hsplit(linear(f"layers.{number}.send", normal(state)).clip(0), 3)
        heard = [normal(state), to_links[links[0]], to_links[links[1]]]
        for (order, ranges), sent in zip(pools, to_pools, strict=True):
            sent = sent if order is None else sent[order]
            heard += [
                [sent[a:b].sum(axis=0) / max(b - a, 1) for a, b in zip(*pair, strict=True)] for pair in ranges
            ]
        state += linear(f"layers.{number}.update", linear(f"layers.{number}.hear", np.hstack(heard)).clip(0))
    return linear("score", normal(state))[:, 0]


def test_the_network_agrees_with_a_naive_one():
    piece = band()
    texture = Texture.of(piece, piece.pitched_rows)
    graph = likeliest_graph(texture, surroundings(texture), np.arange(4.0))
    assert score_notes(shipped_weights(), graph) == pytest.approx(
        naive_scores(shipped_weights(), graph), abs=0.01
    )
