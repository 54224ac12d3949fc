from itertools import pairwise

import numpy as np
from hypothesis import given, settings

from ritornello.similarity.variants import prefilter
from tests.similarity.tunes import compose, melodies_of, notes, several


def naive_rough_scores(query, others, start):
    row, best = [0] * (others.shape[1] + 2), np.zeros(others.shape[1])
    for note in query.T:
        apart = np.abs((others.T - note).astype(np.int8).astype(int))
        row = [0, 0] + [
            max(0, prefilter.MATCH - lost + min(before, 0 if j in start else prefilter.MAX_SCORE))
            for j, lost in enumerate(np.minimum(apart, prefilter.MOST_PENALTIES).sum(axis=1))
            for before in [max(row[j + 1], row[j] - prefilter.GAP, row[j + 2] - prefilter.GAP)]
        ]
        best = np.maximum(best, row[2:])
    return [best[first:stop].max() for first, stop in pairwise(start)]


@settings(max_examples=30)
@given(notes, several)
def test_the_prefilter_agrees_with_whole_numbers(query, others):
    query, others = prefilter.byte_features(melodies_of(query)), melodies_of(*others)
    features = prefilter.byte_features(others)
    assert prefilter.rough_scores(query, features, others.start).tolist() == naive_rough_scores(
        query, features, others.start
    )


def test_the_prefilter_crosses_blocks_and_never_overflows():
    melody = [(pitch, 0) for pitch in compose(1, 20)[0]]
    tunes = melodies_of([(60, 0)] * (4096 - 40), melody)
    assert (
        prefilter.rough_scores(
            prefilter.byte_features(melodies_of(melody)), prefilter.byte_features(tunes), tunes.start
        )[1]
        == 255
    )
