"""Melodies and thresholds to try the prototype finders on, and a check of what they find."""

import random
from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from tests.strings import naive

METHODS = ["scan", "rtree"]

melodies = st.lists(st.sampled_from([60, 61, 62]), max_size=16)


@st.composite
def thresholds(draw):
    min_length = draw(st.integers(1, 4))
    return {
        "min_length": min_length,
        "max_length": min_length + draw(st.integers(0, 5)),
        "similarity": Fraction(draw(st.sampled_from(["3/4", "1/2", "2/3", "4/5", "1", "1/3", "0"]))),
        "overlap": Fraction(draw(st.sampled_from(["0", "1/2", "1/4", "2/3", "9/10", "1"]))),
        "min_support": draw(st.integers(1, 4)),
    }


def wandering(count, seed, figure_length=12):
    """A melody of a few figures that keep coming back with slips."""
    rng = random.Random(seed)
    figures = [[rng.randrange(60, 68) for _ in range(figure_length)] for _ in range(3)]
    pitches = []
    while len(pitches) < count:
        for pitch in rng.choice(figures):
            pitches += rng.choices([[pitch], [], [pitch, 70], [pitch + 1]], [40, 1, 1, 1])[0]
    return pitches[:count]


def check_occurrences(pivot, support, occurrences, string, options):
    assert len(occurrences) == support
    for found in occurrences:
        segment = string[found.start : found.start + found.length]
        assert options["min_length"] <= len(segment) == found.length <= options["max_length"]
        assert found.distance == naive.edit_distance(pivot, segment)
        assert naive.similar(pivot, segment, options["similarity"])
    spans = [(found.start, found.length) for found in occurrences]
    assert spans == sorted(set(spans))
    assert all(naive.compatible(*pair, options["overlap"]) for pair in combinations(spans, 2))
