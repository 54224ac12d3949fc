from dataclasses import replace

import numpy as np
import pytest

from ritornello.melody.extract import extract_melody
from ritornello.melody.keyboard import with_silences_filled, written_for_keyboard
from ritornello.melody.model.context import context_of
from ritornello.melody.model.note_table import NoteTable
from ritornello.music.piece import Part
from tests.making import tune
from tests.melody.examples import ALBERTI, ODE, changed, f1, points

FIGURATION = (
    "G5:1/4 F#5 G5 F#5 G5 D5 F5 Eb5 | C5:1/2 r:1/4 Eb4 G4 C5 D5:1/2 r:1/4 G4 B4 D5 Eb5:1/2 r:1/2 " * 4
)
LEFT_HAND = "r:2 | C3:1/4 G3 C4 r:3/4 G2:1/4 G3 B3 r:3/4 C3:1/4 G3 C4 r " * 4


def is_keyboard(piece):
    return written_for_keyboard(piece, piece.pitched_rows)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ((Part("Piano", program=0),) * 2, True),
        ((Part("Violin", program=40),) * 2, False),
        ((Part("Flute"), Part("Piano")), False),
        ((Part(), Part()), False),
    ],
)
def test_two_parts_may_be_two_hands(parts, expected):
    assert is_keyboard(replace(tune(ODE, ALBERTI), parts=parts)) == expected


def test_two_staves_are_a_keyboard_unless_someone_else_plays():
    piece = tune(ODE, ALBERTI)
    assert is_keyboard(changed(piece, part=None, staff=piece.part))
    assert not is_keyboard(changed(piece, staff=(piece.part == 1) & (piece.pitch < 52)))


@pytest.mark.parametrize("staves", [True, False])
def test_unaccompanied_figuration_is_the_tune(staves):
    piece = tune(FIGURATION, LEFT_HAND)
    solo = changed(piece, part=None, staff=piece.part * staves, notated=staves)
    assert f1(extract_melody(solo), tune(FIGURATION)) > 0.85


def test_the_order_of_the_hands_changes_nothing_even_in_a_unison():
    right, left = f"C4 D4 E4 F4 {ODE}", f"C4 D4 E4 F4 {ALBERTI}"
    pianos = (Part("Piano", program=0),) * 2
    one, other = (
        extract_melody(replace(tune(*hands), parts=pianos)) for hands in ((right, left), (left, right))
    )
    assert points(one) == points(other)
    assert one.probability.tolist() == other.probability.tolist()


def test_each_hand_may_be_a_part_with_a_staff_of_its_own():
    piece = tune(ODE, ALBERTI)
    assert is_keyboard(changed(piece, staff=piece.part, parts=(Part("Piano", program=0),) * 2))


@pytest.mark.parametrize(
    ("sure", "guessed"),
    [([0, 19], range(1, 19)), ([0, 8, 16], []), ([15, 19], []), ([2], range(3, 20))],
    ids=["a long silence", "short rests", "an introduction", "a silence to the end"],
)
def test_the_top_line_is_guessed_where_a_pianist_seems_to_have_no_tune(sure, guessed):
    piece = tune("C5 " * 20, "C3 " * 20)
    notes = NoteTable.of(piece, piece.pitched_rows)
    right_hand = piece.pitch[notes.rows] == 72
    given = 0.9 * (np.isin(notes.onset, sure) & right_hand)
    changed_notes = with_silences_filled(notes, context_of(notes), given) != given
    assert sorted(notes.onset[changed_notes]) == list(guessed)
    assert right_hand[changed_notes].all()
