from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.strings.approximate_repeats.segments import Text, Thresholds, find_pivots
from tests.strings import naive


@given(st.lists(st.lists(st.integers(5, 7), max_size=8), max_size=3), st.integers(1, 3), st.integers(0, 3))
def test_pivots_are_the_distinct_segments_in_order(strings, shortest, more):
    text = Text.of([np.array(string, np.int64) for string in strings])
    places = {}
    for edge, string in zip(text.edges[:-1], strings, strict=True):
        for start, length in naive.segments(string, shortest, shortest + more):
            places.setdefault(tuple(text.symbols[edge + start :][:length]), []).append(edge + start)
    pivots = find_pivots(text, shortest, shortest + more)
    assert [tuple(segment) for segment in pivots.distinct] == sorted(places)
    for number, segment in enumerate(sorted(places)):
        assert sorted(pivots.place_start[pivots.place_pivot == number]) == places[segment]
        assert pivots.distinct.start[number] == places[segment][0]


def test_thresholds_are_rounded_exactly():
    tables = Thresholds(4, 6, similarity=Fraction(4, 5), overlap=Fraction(0)).tables
    assert (tables.most[4], tables.edits[5]) == (5, 1)
