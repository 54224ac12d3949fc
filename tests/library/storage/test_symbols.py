import numpy as np

from ritornello.library.storage.symbols import ratio_code, symbols_of
from ritornello.melody.top_line import as_line
from ritornello.music.building import build_piece


def test_a_rhythm_played_off_the_grid_keeps_its_ratios():
    lengths = np.array([1, 1, 2, 4] * 5) * 7
    piece = build_piece(
        onset_ticks=lengths.cumsum() - lengths, duration_ticks=lengths, pitch=[60] * 20, ticks_per_quarter=480
    )
    assert symbols_of(as_line(piece))["ratio"][:4].tolist() == ratio_code([1, 2, 2, 1 / 4]).tolist()


def test_the_stored_codes_of_ratios():
    assert ratio_code([1, 2, 3 / 2, 1 / 3]).tolist() == [128, 140, 135, 109]
