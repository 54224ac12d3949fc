import numpy as np
import pytest

from ritornello.similarity.variants.metric_weight import metric_weights, phrase_positions
from tests.similarity.tunes import heard, melodies_of


def test_downbeats_are_heard_without_bar_lines():
    weights = metric_weights(heard("G4:1 | C5:2 B4:1 | A4:2 G4:1 | F4 E4 D4 | C4:2 D4:1 | E4:2 F4:1 | G4:3"))
    downbeats = [1, 3, 5, 8, 10, 12]
    assert weights[downbeats].min() > np.delete(weights, downbeats).max()


def test_a_rest_ends_a_phrase():
    phrase = "C4:1 D4 E4 F4 G4 F4 E4 D4:1/2 r "
    assert np.flatnonzero(phrase_positions(heard(3 * phrase)) == 1).tolist() == [7, 15, 23]


@pytest.mark.parametrize("short", [0, -1])
def test_a_long_note_ends_a_phrase(short):
    phrase = [(60, short)] * 8 + [(60, 1)]
    assert np.flatnonzero(phrase_positions(melodies_of(2 * phrase)) == 0).tolist() == [0, 9]
