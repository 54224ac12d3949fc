from importlib.resources import files

import numpy as np
import pytest

from ritornello.formats.read import read
from ritornello.melody import auto
from ritornello.melody.extract import extract_melody
from tests.making import piece_of, tune
from tests.melody.examples import ALBERTI, BASS, ODE, band, changed, f1, points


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


def test_a_long_piece_is_scored_in_chunks(monkeypatch):
    monkeypatch.setattr(auto, "CHUNK_NOTES", 350)
    melody = extract_melody(tune(ODE * 3, f"{ALBERTI} " * 3, f"{BASS} " * 3))
    assert f1(melody, tune(ODE * 3)) > 0.95


def test_the_weights_are_small():
    assert len(files("ritornello.melody").joinpath("weights.npz").read_bytes()) < 5_000_000


def test_an_analysts_labels_are_not_lyrics():
    def melody(words):
        tune = "[V:1] " + "e2dc B2AB|c2e2 g4|" * 8
        figure = "[V:2] " + "C,G,E,G, C,G,E,G,|" * 16
        line = extract_melody(read(f"X:1\nM:4/4\nL:1/8\nK:C\n{tune}\n{figure}\nw: {words}\n".encode()))
        return set(line.piece.part[line.rows].tolist())

    assert melody("a * * * * * * * " * 16) == {0}
    assert melody("la " * 128) == {1}
