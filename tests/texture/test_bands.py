import pytest

from ritornello.music.piece import Part
from ritornello.texture.voice_separation import is_band
from tests.making import piece_of

ORCHESTRA = (73, 68, 60, 56, 40, 41, 42)
ROCK_GROUP = (0, 27, 30, 33, 48)


@pytest.mark.parametrize(
    ("programs", "drum_notes", "expected"),
    [
        (ROCK_GROUP, 0, True),
        ((0,), 4, True),
        ((0, 33), 0, False),
        (ORCHESTRA, 0, False),
        (ORCHESTRA, 4, False),
        (ORCHESTRA, 40, True),
    ],
)
def test_an_orchestra_is_no_band_unless_it_has_a_drum_kit(programs, drum_notes, expected):
    parts = [*(Part(program=program) for program in programs), Part(drums=True)]
    notes = [(at, 1, 60, part) for part in range(len(programs)) for at in range(20)]
    drums = [(at, 1, 36, len(programs)) for at in range(drum_notes)]
    assert is_band(piece_of(notes + drums, (4, 4), parts=parts)) == expected
