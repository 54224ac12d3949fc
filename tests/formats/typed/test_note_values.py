from ritornello.formats.typed.note_values import read_note_values


def test_dots_ties_rests_and_wildcards():
    assert read_note_values("r8 4. 8 r4 2~8 ? 4r 0") == [0.375, 0.375, 0.625, None, 2]
