from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.melody.channel_selection import (
    best_of_clusters,
    cluster,
    entropy,
    histogram_distances,
    measure_channels,
)
from ritornello.melody.extract import extract_melody
from tests.making import tune
from tests.melody.examples import changed

# Tables 3.1 and 3.2 of the thesis: the channels of "Always".
CHANNELS = np.array([1, 6, 3, 9, 4, 8, 5, 2, 11])
DISTANCES = np.array([0.0885, 0.0935, 0.0974, 0.1065, 0.1092, 0.1609, 0.2070, 0.2149, 0.2174])
SCORES = np.array([154.8, 100.1, 107.7, 98.6, 94.0, 102.8, 78.6, 49.5, 74.9])


def test_table_3_1_falls_into_three_clusters():
    labels = cluster(DISTANCES, 0.0214)
    assert [set(CHANNELS[labels == label]) for label in np.unique(labels)] == [
        {1, 6, 3, 9, 4},
        {8},
        {5, 2, 11},
    ]


def test_table_3_2_selects_channels_1_8_and_5():
    assert CHANNELS[best_of_clusters(cluster(DISTANCES, 0.0214), SCORES)].tolist() == [1, 8, 5]


def test_only_the_four_nearest_clusters_count():
    assert best_of_clusters(np.array([5, 4, 3, 2, 1, 0]), np.ones(6)).tolist() == [5, 4, 3, 2]


def naive_clusters(values, threshold):
    def linkage(pair):
        return np.mean([abs(a - b) for a, b in product(*pair)])

    groups = [(value,) for value in values]
    while len(groups) > 1 and linkage(pair := min(combinations(groups, 2), key=linkage)) <= threshold:
        groups = [group for group in groups if group not in pair] + [pair[0] + pair[1]]
    return sorted(map(sorted, groups))


@given(st.integers(0, 1000), st.integers(0, 9), st.floats(0, 0.6))
def test_clustering_agrees_with_naive_average_linkage(seed, count, threshold):
    values = np.random.default_rng(seed).random(count)
    labels = cluster(values, threshold)
    assert [sorted(values[labels == label]) for label in np.unique(labels)] == naive_clusters(
        values, threshold
    )


def test_the_threshold_is_zero_for_parts_of_equal_size():
    distances, threshold = histogram_distances([np.array([60, 72]), np.array([62, 62])])
    assert distances == pytest.approx([0.5**0.5] * 2)
    assert threshold == 0


def test_the_threshold_is_half_way_to_the_weighted_mean():
    _, threshold = histogram_distances([np.array([60, 60, 60]), np.array([62])])
    assert threshold == pytest.approx(2**0.5 / 8)


def test_entropy_runs_from_zero_to_one():
    assert entropy(np.array([60])) == 0
    assert entropy(np.array([60, 64, 67, 60, 64, 67])) == 0
    assert entropy(np.array([60, 62, 60, 64, 60])) == pytest.approx(np.log(2) / 2 / np.log(12))
    assert entropy(np.random.default_rng(0).integers(48, 72, 20_000)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("method", "part"), [("top-channel", 0), ("entropy-channel", 1), ("velocity-channel", 2), ("combined", 3)]
)
def test_each_channel_method_takes_its_own_part(method, part):
    piece = tune("C6 " * 9, "C3 D3 C3 E3 C3 F3 C3 G3 C3", "G2 " * 9, "C5 D5 C5 E5 C5 F5 C5 D5 C5")
    piece = changed(piece, velocity=np.where(piece.part == 2, 100, 60))
    assert [note.part for note in extract_melody(piece, method)] == [part] * 9


def test_partial_skyline_keeps_a_part_of_each_cluster_and_top_rank_as_many_of_the_best():
    piece = tune("C5 E5 r r", "r r C4 E4", "r r F#2 F#2")
    assert measure_channels(piece).cluster.tolist() == [0, 0, 1]
    assert extract_melody(piece, "partial-skyline").pitch.tolist() == [72, 76, 42, 42]
    assert extract_melody(piece, "top-rank").pitch.tolist() == [72, 76, 60, 64]
