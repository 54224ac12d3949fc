from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ritornello as rt
from benchmarks.measuring import corpus
from ritornello.music.line import line_of_pitches
from ritornello.music.pitch import letter_alter_octave
from ritornello.music.pitch_spelling import _directions
from tests.hot_loops import either_way  # noqa: F401
from tests.making import piece_of, tune

pytestmark = pytest.mark.usefixtures("either_way")

FUGUE = "C5 B4 C5 G4 Ab4 C5 B4 C5 D5 G4 C5 B4 C5 D5 F4 G4 Ab4 G4 F4 Eb4 G5 F#5 G5 C5 Eb5 D5 C5"


def hidden(piece, shift=0):
    return replace(piece, pitch=piece.pitch + shift, given_morphetic=0 * piece.pitch, key_signatures=())


@pytest.mark.parametrize("notes", [FUGUE, "E5 D#5 E5 D#5 E5 B4 D5 C5 A4 C4 E4 A4 B4 E4 G#4 B4 C5 A4"])
def test_spells_as_the_composer_did_in_every_key(notes):
    piece = tune(notes)
    assert hidden(piece).morphetic.tolist() == piece.morphetic.tolist()
    for shift in range(-6, 6):
        assert np.ptp(hidden(piece, shift).morphetic - piece.morphetic) == 0


def test_a_quartet_movement_that_modulates():
    piece = rt.read(corpus() / "mozart/k155/movement1.mxl")
    assert (hidden(piece).morphetic == piece.morphetic).mean() > 0.99


def test_a_remote_passage_takes_its_enharmonic_key():
    home, away = (
        "Db4 F4 Ab4 Gb4 F4 Eb4 C4 Bb3 Ab3 Db4 F4 Db4 " * 30,
        "A3 C#4 E4 D4 B3 G#3 F#4 E4 A4 C#4 E4 A3 " * 15,
    )
    piece = tune(home + away + home)
    assert hidden(piece).morphetic.tolist() == piece.morphetic.tolist()


def test_given_spellings_are_kept():
    piece = piece_of([(0, 1, 60), (1, 1, 64), (2, 1, 67), (3, 1, 60)], given_morphetic=[0, 63, 0, 0])
    assert piece.morphetic.tolist() == [60, 63, 64, 60]


@given(st.lists(st.integers(0, 127), max_size=60))
def test_any_notes_get_a_name(pitches):
    piece = line_of_pitches(pitches).piece
    assert all(abs(letter_alter_octave(*note)[1]) <= 2 for note in zip(pitches, piece.morphetic, strict=True))


@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(60, 63), st.integers(0, 3)), min_size=1, max_size=12)
)
def test_directions_agree_with_a_search(notes):
    onset, pitch, length = np.array(sorted(notes)).T.copy()

    def soonest(start, key, wait):
        return min((at for at, other, _ in notes if other == key and start < at <= start + wait), default=99)

    expected = [
        np.sign(soonest(at, key - 1, wait) - soonest(at, key + 1, wait)) for at, key, wait in sorted(notes)
    ]
    assert _directions(pitch, onset, onset + length).tolist() == expected
