import pickle

import numpy as np
import pytest
from hypothesis import given, settings

from ritornello.errors import InputError
from ritornello.melody.extract import METHODS, extract_melody
from ritornello.music.piece import Part
from tests.making import piece_of
from tests.melody.examples import band, pieces


@settings(max_examples=60)
@given(pieces)
@pytest.mark.filterwarnings("error")
def test_every_method_gives_one_line_of_any_piece(piece):
    for method in METHODS:
        melody = extract_melody(piece, method)
        assert (np.diff(melody.onset_ticks) > 0).all()
        assert (melody.duration_ticks <= piece.duration_ticks[melody.rows]).all()
        assert bool(len(melody)) == bool(len(piece))
        assert 0 <= (melody.confidence or 0) <= 1


@pytest.mark.parametrize("method", METHODS)
def test_drums_are_never_the_melody(method):
    melody = extract_melody(piece_of([(0, 1, 80), (1, 1, 81)], parts=[Part(drums=True)]), method)
    assert len(melody) == 0
    assert not melody.clear


def test_wrong_arguments_are_refused():
    with pytest.raises(InputError, match="one of auto, skyline"):
        extract_melody(band(), "best")
    with pytest.raises(InputError, match="expected a path, a Piece"):
        extract_melody(None)


def test_a_melody_passes_between_processes():
    melody = extract_melody(band())
    assert pickle.loads(pickle.dumps(melody)).to_dict() == melody.to_dict()
