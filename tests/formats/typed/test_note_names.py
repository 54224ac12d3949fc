import pytest

from ritornello.errors import InputError
from ritornello.formats.typed.note_names import read_note_names
from ritornello.music.pitch import UNSPELLED


def test_names_keep_their_spelling_and_numbers_have_none():
    melody = read_note_names("? Eb4, d#4 | 63")
    assert melody.notes == [None, (63, 62), (63, 61), (63, UNSPELLED)]
    assert (melody.pitches, melody.lengths, melody.any_octave) == ([None, 63, 63, 63], None, False)


def test_names_without_octaves_stand_in_octave_4():
    melody = read_note_names("? G Cb")
    assert (melody.notes, melody.any_octave) == ([None, (67, 64), (59, 60)], True)


@pytest.mark.parametrize("text", ["G4 E", "G E4", "G E-1", "60 128", "60 +61", "G4 Cb-1", "G4 A9"])
def test_the_wrong_word_is_pointed_at(text):
    first, wrong = text.split()
    with pytest.raises(InputError) as error:
        read_note_names(text)
    assert f"at character {len(first) + 2} of the query, {first} >>{wrong}<<: expected a note" in str(
        error.value
    )
