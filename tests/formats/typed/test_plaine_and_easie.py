import pytest

from ritornello.formats.typed.plaine_and_easie import read_incipit
from ritornello.music.pitch import pitch_name


@pytest.mark.parametrize(
    ("code", "pitches", "sixteenths"),
    [
        ("$xF'4F8nFF/F", [66, 65, 65, 66], [4, 2, 2, 2]),
        ("'8.6CDEF", [60, 62, 64, 65], [3, 1, 3, 1]),
        ("'2C+/4C,B-A", [60, 59, 57], [12, 8, 4]),
        ("'4(6CDE;3)4F", [60, 62, 64, 65], [4 / 3, 4 / 3, 4 / 3, 4]),
        ("'8(CDE)F", [60, 62, 64, 65], [4 / 3, 4 / 3, 4 / 3, 2]),
        ("'4gACqq8DEr4''C^'G^E", [60, 72], [4, 4]),
        ("@c3/2 '1.C/=/4D", [60, 62], [48, 4]),
        ("@3 '2.C/=2/4D", [60, 62], [36, 4]),
        ("'4Cq8D^F4E", [60, 64], [4, 4]),
        ("'4CgD^F^AE^G", [60, 67], [4, 4]),
        ("'4C+D", [60, 62], [4, 4]),
        ("'4xF+/F", [66], [8]),
        ("@2/4 '4CD/i/=2/!8E!ff", [60, 62, 60, 62, 64, 64, 64], [4, 4, 4, 20, 2, 2, 2]),
    ],
)
def test_plaine_and_easie(code, pitches, sixteenths):
    melody = read_incipit(code)
    assert melody.pitches == pitches
    assert [16 * length for length in melody.lengths] == pytest.approx(sixteenths)


def test_notes_keep_their_spelling():
    melody = read_incipit("%G-2$bBEA@2/4 8-'{GxD}/2(E)/")
    assert [pitch_name(*note) for note in melody.notes] == ["G4", "D#4", "Eb4"]
