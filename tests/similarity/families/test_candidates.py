from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.similarity.families.candidates import LONGEST_GRAM, SHORTEST_GRAM, WINDOW, find_candidates
from ritornello.similarity.melody_table import USUAL_LEVEL, Melodies


def naive_votes(tunes):
    """Sort the n-grams as tuples, and let each length of each vote by itself."""
    moves = [np.diff(tune).tolist() for tune in tunes]
    own = [[tuple(each[at:][:LONGEST_GRAM]) for at in range(len(each) - SHORTEST_GRAM + 1)] for each in moves]
    grams = sorted({(gram, tune) for tune, each in enumerate(own) for gram in each})
    votes = [Counter() for _ in tunes]
    for at, (gram, tune) in enumerate(grams):
        near = [each for each in grams[max(at - WINDOW, 0) : at + WINDOW + 1] if each[1] != tune]
        for length in range(SHORTEST_GRAM, len(gram) + 1):
            sharing = [other for theirs, other in near if theirs[:length] == gram[:length]]
            for other in sharing:
                votes[tune][other] += (len(sharing) * len(tunes[other])) ** -0.5
    return votes


@given(st.lists(st.lists(st.sampled_from([60, 62]), min_size=1, max_size=25), min_size=1, max_size=8))
def test_the_candidates_have_the_most_votes(tunes):
    pitch = np.concatenate(tunes).astype(np.uint8)
    start = np.cumsum([0, *map(len, tunes)])
    melodies = Melodies(pitch, np.full_like(pitch, USUAL_LEVEL), np.zeros(len(pitch), np.bool_), start)
    for row, votes in zip(find_candidates(melodies, 3), naive_votes(tunes), strict=True):
        found, expected = [votes[other] for other in row[row >= 0]], sorted(votes.values())[::-1][:3]
        assert len(found) == len(expected)
        assert np.allclose(found, expected)
