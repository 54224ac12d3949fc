"""The compiled comparison of bars against a slow, obvious version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.form import self_similarity
from ritornello.texture.voice_table import texture_of
from tests.making import piece_of


@given(
    st.lists(
        st.lists(st.sets(st.integers(0, 11), max_size=3), min_size=24, max_size=24), min_size=2, max_size=2
    ),
    st.integers(0, 11),
)
def test_packed_similarity_equals_counting_shared_notes(bars, key):
    layers = np.array([[[sum(1 << note for note in chord) for chord in bar]] * 2 for bar in bars])
    sizes = np.bitwise_count(layers).sum(axis=2).astype(float)
    one = {(slot, (note + key) % 12) for slot, chord in enumerate(bars[0]) for note in chord}
    other = {(slot, note) for slot, chord in enumerate(bars[1]) for note in chord}
    expected = (
        2 * len(one & other) / (len(one) + len(other)) if one or other else self_similarity._BOTH_SILENT
    )
    assert self_similarity._bar_similarity(
        self_similarity._packed(layers), sizes, 0, 1, key
    ) == pytest.approx(expected)


def test_a_passage_is_compared_in_one_key_throughout():
    phrase = [60, 64, 67, 62, 65, 71, 69, 60, 63, 66, 61, 70, 68, 60, 62, 59]
    pitches = phrase + [pitch + 5 for pitch in phrase]
    texture = texture_of(piece_of([(at, 1, pitch) for at, pitch in enumerate(pitches)], (4, 4), notated=True))
    similarity, shift, silent = self_similarity.compare_bars(texture, texture.metre.lines)
    assert similarity[4, :4].tolist() == [1, 1, 1, 1]
    assert shift[4, :4].tolist() == [5, 5, 5, 5]
    assert not silent.any()
