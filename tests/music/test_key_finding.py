import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.music.key import KeySignature
from ritornello.music.line import line_of_pitches
from ritornello.music.piece import Part
from tests.making import piece_of, tune

AMBIGUOUS = "C4 D4 E4 G4 A4 C5 A4 E4 D4"


@pytest.mark.parametrize(
    ("notes", "key"),
    [
        ("G4 A4 B4 C5 D5:2 F#4:1 G4:2", "G major"),
        ("A4 C5 E5 D5 C5 B4 G#4 A4:2", "A minor"),
        ("F#4 A#4 C#5 B4 A#4 G#4 E#4 F#4:2", "F# major"),
        ("Gb4 Bb4 Db5 Cb5 Bb4 Ab4 F4 Gb4:2", "Gb major"),
    ],
)
def test_from_the_notes(notes, key):
    assert str(tune(notes).key) == key


@pytest.mark.parametrize(
    ("fifths", "mode", "key"), [(0, "major", "C major"), (0, "minor", "A minor"), (0, "dorian", "D dorian")]
)
def test_a_named_mode_settles_doubt(fifths, mode, key):
    assert str(tune(AMBIGUOUS, key_signatures=[KeySignature(0, fifths, mode)]).key) == key


def test_drums_and_a_sequencers_default_signature_say_nothing():
    notes = [(at, 1, pitch, 0) for at, pitch in enumerate([65, 69, 72, 67, 65])] + [(0, 50, 42, 1)]
    piece = piece_of(notes, parts=[Part(), Part(drums=True)], key_signatures=[KeySignature(0, 0, "major")])
    assert str(piece.key) == "F major"


def test_no_notes():
    assert str(piece_of([]).key) == "C major"


@given(st.lists(st.integers(50, 70), min_size=1, max_size=12), st.integers(-11, 11))
def test_transposing_transposes_the_key(pitches, shift):
    before, after = (line_of_pitches([pitch + by for pitch in pitches]).piece.key for by in (0, shift))
    assert (after.tonic_pitch_class, after.mode) == ((before.tonic_pitch_class + shift) % 12, before.mode)
