from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

from ritornello.similarity.variants import alignment
from ritornello.similarity.variants.alignment import GAP_EXTENSION, GAP_OPENING, WHOLE_BONUS, NoteFeatures
from ritornello.similarity.variants.transposition import likely_shifts
from tests.similarity.tunes import compose, melodies_of, notes, several


def pair_score(one, other, shift):
    away = abs(other[0] - one[0] - shift)
    near = max(0.55 - 0.17 * away, -0.6) if away else 1
    if near > 0 and one[1] != other[1]:
        near *= 0.7
    return min(one[5], other[5]) * ((near + 0.6) * np.prod(1 - np.abs(one[2:5] - other[2:5])) - 0.6)


def naive_score(query, other, shift):
    """Tries every length of gap."""

    @cache
    def ending(i, j):
        options = [WHOLE_BONUS * (i == j == 0)]
        if i and j:
            options.append(ending(i - 1, j - 1) + round(pair_score(query[:, i - 1], other[:, j - 1], shift)))
        options += [ending(k, j) - GAP_OPENING - (i - k - 1) * GAP_EXTENSION for k in range(i)]
        options += [ending(i, k) - GAP_OPENING - (j - k - 1) * GAP_EXTENSION for k in range(j)]
        return max(options)

    rows, columns = query.shape[1], other.shape[1]
    best = max(ending(i + 1, j + 1) for i in range(rows) for j in range(columns))
    return max(best, ending(rows, columns) + WHOLE_BONUS) - 2 * WHOLE_BONUS


@settings(max_examples=30)
@given(notes, several)
def test_similarity_agrees_with_a_naive_alignment(query, others):
    query, others = NoteFeatures.of(melodies_of(query)).features, NoteFeatures.of(melodies_of(*others))
    tried = likely_shifts(query[0], others.features[0], others.start)
    for number, similarity in enumerate(alignment.compare(query, others)[0]):
        other = others.melody(number)
        shorter, longer = sorted([query[5].sum(), other[5].sum()])
        expected = max(naive_score(query, other, shift) for shift in set(tried[number]))
        assert similarity * shorter**0.75 * longer**0.25 == pytest.approx(expected, abs=2)


def test_an_alignment_steps_over_added_notes():
    query = [(pitch, 0) for pitch in compose(1)[0][:20]]
    other = [(pitch + 3, 0) for pitch, _ in query[:8] + [(90, 0)] * 3 + query[8:]]
    ours, theirs = alignment.align(
        NoteFeatures.of(melodies_of(query)).features, NoteFeatures.of(melodies_of(other)), 0, 3
    )
    assert (ours.tolist(), theirs.tolist()) == ([*range(20)], [*range(8), *range(11, 23)])
