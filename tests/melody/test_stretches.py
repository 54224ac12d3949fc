import numpy as np
import pytest

from ritornello.melody.extract import Melody, extract_melody
from ritornello.melody.top_line import part_line
from tests.making import tune
from tests.melody.examples import ALBERTI, BASS, ODE

LOW_ODE = ODE.replace("4", "3").replace("5", "4")


def test_stretches_cover_the_melody_and_follow_it_between_parts():
    melody = extract_melody(tune(f"{ODE} {ALBERTI}", f"{ALBERTI} {ODE}", f"{BASS} {BASS}"))
    stretches = melody.stretches
    assert [each.start for each in stretches] + [len(melody)] == [0] + [each.stop for each in stretches]
    assert [(each.onset, each.part) for each in stretches] == [(0, 0), (64, 1)]


def test_every_part_that_has_the_tune_is_named():
    (stretch,) = extract_melody(tune(ODE, ALBERTI, LOW_ODE, BASS, ODE)).stretches
    assert sorted([stretch.part, *stretch.doubled_by]) == [0, 2, 4]


def test_doubt_shows_in_its_own_stretch():
    line = part_line(tune("C4 D4 E4 F4 r:8 G4:1 A4 B4 C5"), 0)
    probability, missed = np.repeat([1, 0.5], 4), np.repeat([0, 1.5], 4)
    melody = Melody(line.piece, line.rows, line.duration_ticks, probability=probability, missed=missed)
    assert [each.confidence for each in melody.stretches] == pytest.approx([1, 1 / 3])


def test_a_classic_method_has_stretches_but_no_confidence():
    melody = extract_melody(tune(ODE, BASS), "skyline")
    assert melody.probability is None
    assert {each["confidence"] for each in melody.to_dict()["stretches"]} == {None}
