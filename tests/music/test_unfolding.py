from dataclasses import replace

from ritornello.music.key import KeySignature
from ritornello.music.markings import Fermata, Markings, OpenTie, Sign, Slur
from ritornello.music.piece import Tempo
from tests.making import TICKS, piece_of
from tests.music.signs import signed

VOLTA = (
    Sign(TICKS, "ending", passes=(1,)),
    Sign(2 * TICKS, "repeat end"),
    Sign(2 * TICKS, "ending", passes=(2,)),
)


def test_bars_keep_their_printed_numbers():
    assert signed("|: a [1 b :| [2 c").unfolded().bars.number.tolist() == [1, 2, 1, 3]


def test_a_tie_into_the_first_ending_goes_on_into_the_second():
    piece = piece_of([(0, 2, 60), (2, 1, 60), (2, 1, 64)], (1, 4), markings=Markings(VOLTA))
    assert [note[:3] for note in piece.unfolded()] == [(0, 2, 60), (2, 2, 60), (3, 1, 64)]


def test_a_tie_that_a_jump_cuts_ends_there():
    piece = piece_of([(0, 2, 60), (2, 1, 62)], (1, 4), markings=Markings(VOLTA))
    assert [note[:3] for note in piece.unfolded()] == [(0, 2, 60), (2, 1, 60), (3, 1, 62)]


def test_an_open_tie_joins_the_start_of_the_repeat():
    markings = Markings((Sign(2 * TICKS, "repeat end"),), open_ties=(OpenTie(2 * TICKS, 0, 60),))
    piece = piece_of([(0, 1, 60), (1, 1, 60)], (1, 4), markings=markings)
    assert [note[:2] for note in piece.unfolded()] == [(0, 1), (1, 2), (3, 1)]


def test_key_tempo_and_markings_come_round_again():
    piece = signed("a b :|")
    piece = replace(
        piece,
        key_signatures=(KeySignature(0, 1), KeySignature(TICKS, 2)),
        tempos=(Tempo(0, 90),),
        markings=replace(piece.markings, slurs=(Slur(0, TICKS, 0, 0, 0),), fermatas=(Fermata(TICKS, 0, 0),)),
    ).unfolded()
    assert ([key.fifths for key in piece.key_signatures], piece.tempos) == ([1, 2, 1, 2], (Tempo(0, 90),))
    assert piece.slurs.starts.tolist() == piece.slurs.continues.tolist() == [True, False] * 2
    assert piece.slurs.ends.tolist() == piece.fermata.tolist() == [False, True] * 2
    assert list(piece.unfolded()) == list(piece)


def test_playing_order_begins_at_time_0():
    assert piece_of([(-1, 1, 60), (0, 4, 62)]).unfolded().onset.tolist() == [0, 1]
