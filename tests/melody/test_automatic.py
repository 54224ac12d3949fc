import pickle
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings

from ritornello.errors import InputError
from ritornello.melody import auto
from ritornello.melody.extract import METHODS, extract_melody
from ritornello.melody.lyrics_and_names import name_odds
from ritornello.melody.top_line import part_line
from ritornello.music.piece import Part
from tests.making import piece_of, tune
from tests.melody.examples import ALBERTI, BASS, ODE, band, changed, f1, pieces, points


def random_piece(seed, count=300):
    random = np.random.default_rng(seed)
    columns = (
        random.integers(0, count, count) / 4,
        random.integers(1, 8, count) / 4,
        random.integers(40, 90, count),
        random.integers(0, 8, count),
    )
    return piece_of(list(zip(*columns, strict=True)), velocity=random.integers(30, 120, count))


def test_the_tune_is_found_under_a_higher_part():
    melody = extract_melody(band())
    assert points(melody) == points(tune(ODE))
    assert melody.clear


def test_the_tune_is_picked_out_of_one_piano_part():
    piece = tune(ODE, ALBERTI)
    assert f1(extract_melody(changed(piece, part=None)), tune(ODE)) > 0.95


def test_the_accompaniment_does_not_fill_the_rests():
    sung = f"r:64 {ODE} r:64 {ODE}"
    assert f1(extract_melody(tune(f"{ALBERTI} " * 4, sung, f"{BASS} " * 4)), tune(sung)) > 0.95


def test_the_tune_is_followed_from_part_to_part():
    melody = extract_melody(tune(f"{ODE} {ALBERTI}", f"{ALBERTI} {ODE}", f"{BASS} {BASS}"))
    assert f1(melody, tune(ODE * 2)) > 0.9


def test_a_doubled_tune_keeps_to_one_octave():
    melody = extract_melody(tune(ODE, ODE.replace("4", "3").replace("5", "4"), ALBERTI, BASS))
    assert melody.intervals.tolist() == np.diff(tune(ODE).pitch).tolist()


def test_a_tune_with_a_closing_chord_loses_only_the_chord():
    notes = list(tune(ODE))
    assert list(extract_melody(piece_of([*notes, (notes[-1].onset, 2, 64)]))) == notes


def test_a_tune_in_unison_comes_back_once():
    assert points(extract_melody(tune(ALBERTI, ALBERTI))) == points(tune(ALBERTI))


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
    assert name_odds(piece_of([], parts=parts), np.arange(5)).tolist() == [0, -3, -6, -6, -9]


def test_noise_has_no_clear_melody():
    assert not extract_melody(random_piece(0, 1000)).clear


@pytest.mark.parametrize("seed", range(3))
def test_key_track_order_and_starting_time_change_nothing(seed):
    piece = random_piece(seed)
    moved = changed(
        piece, pitch=piece.pitch + 5, part=(3 * piece.part + 1) % 8, onset_ticks=piece.onset_ticks + 72
    )
    melody, again = extract_melody(piece), extract_melody(moved)
    assert points(again) == [(onset + 1.5, pitch + 5) for onset, pitch in points(melody)]
    assert again.confidence == melody.confidence


def test_a_long_piece_is_judged_in_sections(monkeypatch):
    monkeypatch.setattr(auto, "SECTION_NOTES", 350)
    melody = extract_melody(tune(ODE * 3, f"{ALBERTI} " * 3, f"{BASS} " * 3))
    assert f1(melody, tune(ODE * 3)) > 0.95


@settings(max_examples=60)
@given(pieces)
@pytest.mark.filterwarnings("error")
def test_every_method_gives_one_line_of_any_piece(piece):
    for method in METHODS:
        melody = extract_melody(piece, method)
        assert (np.diff(melody.onset_ticks) > 0).all()
        assert (melody.duration_ticks <= piece.duration_ticks[melody.rows]).all()
        assert bool(len(melody)) == bool(len(piece))
        assert 0 <= (melody.confidence or 0) <= 1


@pytest.mark.parametrize("method", METHODS)
def test_drums_are_never_the_melody(method):
    melody = extract_melody(piece_of([(0, 1, 80), (1, 1, 81)], parts=[Part(drums=True)]), method)
    assert len(melody) == 0
    assert not melody.clear


def test_wrong_arguments_are_refused():
    with pytest.raises(InputError, match="one of auto, skyline"):
        extract_melody(band(), "best")
    with pytest.raises(InputError, match="expected a path, a Piece"):
        extract_melody(None)


def test_a_melody_passes_between_processes():
    melody = extract_melody(band())
    assert pickle.loads(pickle.dumps(melody)).to_dict() == melody.to_dict()


def test_the_weights_are_small():
    assert len(files("ritornello.melody").joinpath("weights.npz").read_bytes()) < 5_000_000
