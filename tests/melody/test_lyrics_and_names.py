from dataclasses import replace

import numpy as np
import pytest

from ritornello.melody.extract import extract_melody
from ritornello.melody.lyrics_and_names import name_log_odds
from ritornello.melody.top_line import part_line
from ritornello.music.piece import Part
from tests.making import piece_of, tune
from tests.melody.examples import ALBERTI, BASS, ODE, band, changed, points


def test_a_sung_part_wins():
    piece = band()
    sung = changed(piece, has_lyric=piece.part == 3)
    assert list(extract_melody(sung)) == list(part_line(sung, 3))


def test_a_stray_word_is_not_a_song():
    piece = band()
    assert points(extract_melody(changed(piece, has_lyric=np.arange(len(piece)) == 0))) == points(tune(ODE))


@pytest.mark.parametrize("part", [0, 1])
def test_a_name_decides_between_two_likely_parts(part):
    piece = tune(ODE, "r:1/2 " + ODE, ALBERTI, BASS)
    named = replace(piece, parts=tuple(Part("Vocal" if at == part else "") for at in range(4)))
    assert list(extract_melody(named)) == list(part_line(piece, part))


def test_a_part_called_the_melody_wins_but_a_title_does_not():
    assert list(extract_melody(band("", "", "", "MELODY"))) == list(part_line(band(), 3))
    assert points(extract_melody(band("", "", "", "Unchained Melody"))) == points(tune(ODE))


def test_names_are_weighed_but_the_names_of_sounds_are_not():
    parts = [
        Part("Lead Vocal"),
        Part("Voice"),
        Part("Voice Oohs", program=53),
        Part("Melodica"),
        Part("Backing vocals"),
    ]
    assert name_log_odds(piece_of([], parts=parts), np.arange(5)).tolist() == [0, -3, -6, -6, -9]
