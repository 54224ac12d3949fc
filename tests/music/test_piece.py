import pickle

import numpy as np
import pytest

import ritornello as rt
from ritornello.music.bars import Bars
from ritornello.music.line import line_of_pitches
from ritornello.music.piece import Tempo
from ritornello.music.results import Passage
from tests.making import piece_of


def test_bars_follow_changes_of_metre_also_in_mid_bar():
    bars = Bars.from_metres([(0, 4, 4), (12, 6, 8)], first_tick=0, end_tick=20, ticks_per_quarter=2)
    assert bars.start_ticks.tolist() == [0, 8, 12, 18]
    assert [column.tolist() for column in bars.locate([10, 15])] == [[2, 3], [2.0, 2.0]]


def test_notes_before_time_zero_lie_in_bar_zero():
    piece = piece_of([(-1, 1, 60), (0, 1, 62)])
    assert not piece.bars.known
    assert [column.tolist() for column in piece.bars.locate(piece.onset_ticks)] == [[0, 1], [4.0, 1.0]]


@pytest.mark.parametrize(("notated", "place"), [(False, (2, 1)), (True, (1, 4.9792))])
def test_a_downbeat_played_early_is_still_the_downbeat(notated, place):
    piece = piece_of([(4 - 1 / 48, 1, 60)], (4, 4), notated=notated)
    passage = Passage(piece, np.array([0]))
    assert (passage.bar, passage.beat) == place
    assert passage.onset == 191 / 48


def test_an_absurd_number_of_bars_is_refused():
    with pytest.raises(rt.LimitError, match="1,000,000 bars"):
        Bars.from_metres([], first_tick=0, end_tick=10**15, ticks_per_quarter=1)


def test_seconds_follow_the_tempo_marks():
    piece = piece_of([(0, 1, 60), (2, 1, 60), (3, 1, 60)], tempos=[Tempo(96, 60.0)])
    assert piece.seconds(piece.onset_ticks).tolist() == [0, 1, 2]


def test_a_piece_is_read_only_and_crosses_processes():
    piece = piece_of([(1, 1, 62), (0, 1, 60)])
    with pytest.raises(ValueError, match="read-only"):
        piece.pitch[0] = 61
    assert list(pickle.loads(pickle.dumps(piece))) == list(piece) == [(0, 1, 60, 0), (1, 1, 62, 0)]


@pytest.mark.parametrize("pitches", [[60, 128], [60.5], [[60]], "60 62", [60, [61]]])
def test_bare_pitches_are_checked(pitches):
    with pytest.raises(rt.InputError):
        line_of_pitches(pitches)
