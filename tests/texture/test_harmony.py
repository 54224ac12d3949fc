import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.texture import harmony
from ritornello.texture.voice_table import texture_of
from tests.composing import composed
from tests.making import tune


def test_local_keys_follow_a_modulation():
    found = texture_of(composed("a b c+7 d+7 e+7 a b")).harmony
    assert [str(found.name_of(key)) for key in found.keys[[1, 13, 26]]] == ["C major", "G major", "C major"]


def test_a_cadence_is_perfect_only_with_the_tune_on_the_tonic():
    def strength(last):
        piece = tune(f"E5:2 D5 {last}:4", "G4:2 B4 G4:4", "C3:2 G2 C3:4", metre=(4, 4))
        return texture_of(piece).harmony.cadence[4]

    assert strength("C5") == 1 > strength("E5") > 0


@given(
    st.lists(st.tuples(st.integers(0, 11), st.integers(1, 9), st.integers(0, 11)), min_size=1, max_size=12)
)
def test_sounding_time_equals_counting_ticks(notes):
    onsets, lengths, classes = np.array(notes).T
    expected = np.zeros((4, 12))
    for onset, length, pitch_class in notes:
        for tick in range(onset, min(onset + length, 12)):
            expected[tick // 3, pitch_class] += 1
    assert (
        harmony._sounding_time(np.arange(0, 13, 3), onsets, onsets + lengths, classes).tolist()
        == expected.tolist()
    )
