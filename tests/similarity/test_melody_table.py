import numpy as np
import pytest

from ritornello.similarity.melody_table import LENGTHS
from tests.similarity.tunes import heard


@pytest.mark.parametrize("text", ["C4:1 D4 E4:1/2 F4:3/2 G4:1 r A4 B4", "C4:2 D4 E4:1 F4:3 G4:2 r A4 B4"])
def test_the_columns_give_back_a_rhythm_whatever_its_note_values(text):
    tunes = heard(text)
    assert tunes.pitch.tolist() == [60, 62, 64, 65, 67, 69, 71]
    assert LENGTHS[tunes.level] == pytest.approx([1, 1, 0.5, 1.5, 2, 1, 1], rel=0.01)
    assert np.flatnonzero(tunes.before_rest).tolist() == [4]
