import numpy as np
import pytest

from ritornello.melody.extract import METHODS, extract_melody
from ritornello.melody.key_switches import musical_rows
from ritornello.melody.top_line import part_line
from tests.making import piece_of

PITCHES = [67, 69, 71, 72, 71, 69, 66, 67, 74, 72, 71, 69]
TUNE = [(1 + at, 0.875, pitch) for at, pitch in enumerate(PITCHES)]
SWITCHES = {
    "tapped": [(0.75 + 4 * bar, 1 / 24, 24 + bar % 2) for bar in range(3)],
    "held": [(11 / 12 + 4 * bar, 4, 24 + bar) for bar in range(3)],
    "above": [(1 + 4 * bar, 1 / 24, 108) for bar in range(3)],
    "in their own track": [(11 / 12 + 4 * bar, 1 / 24, 24, 1) for bar in range(3)],
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", SWITCHES)
def test_switches_are_never_the_melody(kind, method):
    assert extract_melody(piece_of(TUNE + SWITCHES[kind]), method).pitch.tolist() == PITCHES


@pytest.mark.parametrize("kind", SWITCHES)
def test_switches_stay_out_of_the_line_that_is_searched(kind):
    assert part_line(piece_of(TUNE + SWITCHES[kind]), 0).pitch.tolist() == PITCHES


def test_a_silent_key_is_a_switch():
    piece = piece_of([(0, 1, 24), *TUNE], velocity=[1] + [80] * len(TUNE))
    assert piece.pitch[musical_rows(piece)].tolist() == PITCHES


@pytest.mark.parametrize("length", [0.25, 4])
def test_a_distant_bass_is_music(length):
    piece = piece_of(TUNE + [(1 + 4 * bar, length, 31) for bar in range(3)])
    assert np.array_equal(musical_rows(piece), piece.pitched_rows)


def test_a_score_has_no_switches():
    piece = piece_of(TUNE + SWITCHES["tapped"], notated=True)
    assert np.array_equal(musical_rows(piece), piece.pitched_rows)
