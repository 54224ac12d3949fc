import pytest

import ritornello as rt
from tests.making import tune
from tests.music.signs import letters, signed

DUET = tune("C5 D5 | E5 F5 | G5:2", "C3:4 | G2:2", metre=(2, 4), parts=[rt.Part("Flute"), rt.Part("Cello")])


def test_selecting_renumbers_nothing():
    chosen = DUET.select(bars=(2, 3), part="cel")
    assert (list(chosen), chosen.parts, chosen.bars.number.tolist()) == ([(4, 2, 43, 1)], DUET.parts, [2, 3])


@pytest.mark.parametrize("bars", [(2, 9), "2-3", "2 – 3", "2-", (2, None), range(2, 4), [2, 3]], ids=str)
def test_ways_to_name_bars(bars):
    assert DUET.select(bars, 0).pitch.tolist() == [76, 77, 79]


def test_a_note_held_past_the_last_bar_is_cut_there():
    assert list(DUET.select(1, "Cello")) == [(0, 2, 48, 1)]


def test_after_unfolding_every_pass_through_the_bars_is_kept():
    chosen = signed("a b c :|").unfolded().select("2")
    assert (letters(chosen), chosen.onset.tolist()) == ("bb", [1, 4])


def test_signs_outside_the_bars_are_dropped():
    assert letters(signed("a :| |: b :| c :|").select(2).unfolded()) == "bb"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bars": (7, 9)}, "the piece has bars 1 to 3"),
        ({"bars": "3-1"}, "range of bars"),
        ({"bars": 1.5}, "range of bars"),
        ({"part": "Tuba"}, "no part 'Tuba'"),
    ],
)
def test_what_is_not_there_is_explained(options, words):
    with pytest.raises(rt.InputError, match=words):
        DUET.select(**options)
