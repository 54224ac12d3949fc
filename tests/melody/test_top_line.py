import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

from ritornello.errors import InputError
from ritornello.melody.extract import extract_melody
from ritornello.melody.top_line import as_line, is_one_line, part_line
from ritornello.music.piece import Part
from ritornello.music.selection import find_part
from tests.making import piece_of, tune
from tests.melody.examples import band, pieces

ONE_LINE = {
    "rests and leaps": [(0, 1, 60), (3, 1, 30), (4, 1, 100)],
    "legato": [(0, 1.25, 72), (1, 1.125, 60), (2, 1, 62)],
    "zero lengths": [(0, 0, 60), (1, 0, 62), (2, 1, 64)],
    "a quick run": [(step / 48, 1 / 48, 60 + step) for step in range(8)],
    "two parts in turn": [(0, 1, 60, 0), (1, 1, 62, 1), (2, 1, 64, 0)],
    "one note": [(5, 1, 60)],
}
SEVERAL_LINES = {
    "a chord": [(0, 1, 60), (0, 1, 64)],
    "a chord of zero lengths": [(0, 0, 60), (0, 0, 64)],
    "a spread chord": [(0, 1, 60), (1 / 24, 1, 64)],
    "a held note": [(0, 4, 48), (1, 1, 64), (2, 1, 65)],
}


@pytest.mark.parametrize("notes", ONE_LINE.values(), ids=ONE_LINE)
def test_one_line_comes_back_untouched(notes):
    piece = piece_of(notes)
    melody = extract_melody(piece)
    assert list(melody) == list(piece)
    assert melody.confidence == 1


@pytest.mark.parametrize("notes", SEVERAL_LINES.values(), ids=SEVERAL_LINES)
def test_several_lines_are_not_taken_for_one(notes):
    assert not is_one_line(piece_of(notes), np.arange(len(notes)))


def test_drums_beside_one_line_change_nothing():
    piece = piece_of([(0, 1, 60, 0), (0, 1, 81, 1), (1, 1, 62, 0)], parts=[Part(), Part(drums=True)])
    assert list(extract_melody(piece)) == [(0, 1, 60, 0), (1, 1, 62, 0)]


def test_one_line_loads_neither_the_model_nor_numba():
    script = (
        "import sys, ritornello as rt; from ritornello.music.line import line_of_pitches;"
        "rt.extract_melody(line_of_pitches([60, 62]).piece);"
        "print(sorted({'numba', 'ritornello.melody.model.network'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_a_top_line_passes_over_notes_under_a_held_one():
    piece = piece_of([(0, 2, 72), (0, 1, 48), (1, 1, 55), (2, 1, 52), (2, 1, 74)], notated=True)
    assert list(part_line(piece, 0)) == [(0, 2, 72, 0), (2, 1, 74, 0)]


def test_a_top_line_takes_a_played_chord_as_one():
    piece = piece_of([(0, 1, 60), (1 / 48, 1, 67), (2 / 48, 1, 64), (1, 1, 65)])
    assert part_line(piece, 0).pitch.tolist() == [67, 65]


@given(pieces)
def test_a_top_line_is_one_line_of_its_part(piece):
    line = part_line(piece, 0)
    assert (np.diff(line.onset_ticks) > 0).all()
    assert {note.part for note in line} == {0} & {note.part for note in piece}


@pytest.mark.parametrize(("wanted", "part"), [(2, 2), ("2", 2), ("VIOLA", 2), ("violin i", 0), ("cel", 3)])
def test_a_part_is_found_by_number_or_name(wanted, part):
    assert find_part(band("Violin I", "Violin II", "Viola", "Cello"), wanted) == part


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("violin", "several parts match"),
        ("oboe", "no part 'oboe'"),
        (4, "no part 4"),
        (-1, "no part"),
        ("", "no part"),
    ],
)
def test_a_wrong_part_lists_the_choices(wanted, message):
    with pytest.raises(InputError, match=rf"{message}.*0 \(Violin I\)"):
        find_part(band("Violin I", "Violin II", "Viola", "Cello"), wanted)


def test_as_line_takes_a_piece_a_line_or_pitches():
    piece = tune("C5 D5", "C3 G3")
    line = as_line(piece, part=1)
    assert line.pitch.tolist() == as_line([48, 55]).pitch.tolist() == [48, 55]
    assert as_line(line) is line
    with pytest.raises(InputError, match="only from a Piece"):
        as_line([60, 62], part=0)
