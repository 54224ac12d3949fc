import numpy as np
import pytest

import ritornello as rt
from ritornello.melody.model.context import context_of
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.solo_keyboard import WEIGHTS, solo_keyboard_chance, solo_keyboard_cues
from tests.making import piece_of, tune
from tests.melody.examples import ALBERTI, BASS, HIGH_PAD, ODE, changed


def in_one_track(piece):
    merged = changed(piece, part=None, parts=None)
    notes = NoteTable.of(merged, merged.pitched_rows)
    return notes, context_of(notes)


@pytest.mark.parametrize(("bass_onset", "share"), [(0, 0), (1, 1 / 3)])
def test_a_held_bass_needs_no_hand_but_a_struck_one_does(bass_onset, share):
    piece = piece_of([(bass_onset, 4, 36), (1, 1, 60), (1, 1, 84)])
    cues = dict(zip(WEIGHTS, solo_keyboard_cues(*in_one_track(piece)), strict=True))
    assert np.exp(cues["out of reach"]) == pytest.approx(share, abs=0.002)


def test_an_invention_is_for_one_player_and_an_arrangement_for_several():
    assert solo_keyboard_chance(*in_one_track(rt.example())) > 0.9
    assert solo_keyboard_chance(*in_one_track(tune(ODE, ALBERTI, BASS, HIGH_PAD))) < 0.1
