import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.errors import LimitError
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.repeats.bars import repeated_bars
from ritornello.strings.maximal_repeats import exact_runs
from tests.making import piece_of, tune
from tests.strings import naive


def numbers(text):
    return tuple(map(int, text.split()))


SONG = numbers(
    "0 1 2 3 4 1 2 3 4 1 2 3 4 1 2 5 6 7 8 8 9 7 8 8 10 1 2 5 4 1 11 7 8 8 9 7 8 8 10 1 2 5 4 1 2 5 6 7 "
    "8 8 9 7 8 8 10 1 2 5 4 1 2"
)
FULL_LENGTH = {
    numbers("4 1 2 5 6 7 8 8 9 7 8 8 10 1 2 5 4 1"): [12, 42],
    numbers("7 8 8 9 7 8 8 10 1 2 5 4 1 2"): [31, 47],
    numbers("7 8 8 9 7 8 8 10 1 2 5 4 1"): [17, 31, 47],
    numbers("1 2 3 4 1 2 3 4 1 2"): [1, 5],
    numbers("1 2 3 4 1 2"): [1, 5, 9],
    numbers("4 1 2"): [4, 8, 12, 42, 58],
    numbers("1 2 5"): [13, 25, 39, 43, 55],
    numbers("7 8 8"): [17, 21, 31, 35, 47, 51],
}
PRINTED = (
    "1 2 3 4 1 2",
    "4 1 2 3",
    "7 8 8 9 7 8 8 10 1 2 5 4 1 2",
    "1 2 5 6 7 8 8 9 7 8 8 10 1 2 5 4 1",
    "4 1 2 5 6",
)


def song(sequence):
    return piece_of([(4 * bar, 4, 60 + number) for bar, number in enumerate(sequence)], metre=(4, 4))


def patterns(found):
    return {pattern.bars: list(pattern.starts) for pattern in found}


def test_the_papers_example():
    found = repeated_bars(song(SONG))
    assert (found.sequence, len(SONG)) == (SONG, 61)
    assert patterns(found) == FULL_LENGTH


def test_lz78_holds_each_pattern_that_the_paper_prints():
    found = patterns(repeated_bars(song(SONG), method="lz78"))
    assert all(FULL_LENGTH[bars] == starts for bars, starts in found.items())
    assert set(list(FULL_LENGTH)[:5]) <= set(found)
    for printed in map(numbers, PRINTED):
        count = sum(SONG[start : start + len(printed)] == printed for start in range(len(SONG)))
        assert any(naive.contains(bars, printed) and len(starts) == count for bars, starts in found.items())


@given(st.lists(st.integers(0, 3), max_size=22), st.integers(1, 3))
def test_equals_the_definition(sequence, min_length):
    found = repeated_bars(song(sequence), min_length=min_length)
    assert found.sequence == tuple(list(dict.fromkeys(sequence)).index(bar) for bar in sequence)
    expected = naive.full_length_patterns(found.sequence, min_length)
    assert (patterns(found), len(found)) == (expected, len(expected))
    some = patterns(repeated_bars(song(sequence), min_length=min_length, method="lz78"))
    assert all(expected[bars] == starts for bars, starts in some.items())


def test_more_different_bars_than_a_byte_holds():
    bars = [(40 + low, 40 + high, 60, 60) for low in range(20) for high in range(20)]
    found = repeated_bars([pitch for bar in [*bars, *bars[250:300]] for pitch in bar])
    assert patterns(found) == {tuple(range(250, 300)): [250, 400]}


def test_rhythm_rests_and_ties_count_unless_ignored():
    piece = tune(
        "C4:1 D4 | C4:3/2 D4:1/2 | C4:1 D4:1/2 r | C4:1 D4:2 E4:1 | r E4 | D4 E4 | C4 D4", metre=(2, 4)
    )
    assert repeated_bars(piece).sequence == (0, 1, 2, 0, 3, 4, 5, 0)
    assert repeated_bars(piece, ignore_rhythm=True).sequence == (0, 0, 0, 0, 1, 1, 2, 0)


def test_bars_follow_changes_of_metre():
    bars = Bars.from_metres([(0, 3, 4), (3, 2, 4), (5, 3, 4)], first_tick=0, end_tick=8, ticks_per_quarter=1)
    pitches = [60, 62, 64, 60, 62, 60, 62, 64]
    piece = build_piece(
        onset_ticks=range(8), duration_ticks=[1] * 8, pitch=pitches, ticks_per_quarter=1, bars=bars
    )
    assert repeated_bars(piece).sequence == (0, 1, 0)


def test_uneven_playing_does_not_tell_bars_apart():
    slips = [0, 0.02, -0.02, 0, -0.02, 0, 0.02, 0.02]
    piece = piece_of([(beat + slip, 0.95, 60 + beat % 4) for beat, slip in enumerate(slips)], metre=(4, 4))
    assert repeated_bars(piece).sequence == (0, 0)


PHRASE = [(0, 1, 60), (1, 0.5, 62), (1.5, 0.5, 64), (2, 2, 67), (4, 1.5, 69), (5.5, 0.5, 67), (6, 2, 64)]


@pytest.mark.parametrize("unsteadiness", [0, 0.03])
def test_uneven_releases_do_not_tell_bars_apart(unsteadiness):
    random = np.random.default_rng(0)
    played = [
        (8 * turn + onset + random.uniform(0, unsteadiness), length * random.uniform(0.5, 1.15), pitch)
        for turn in range(4)
        for onset, length, pitch in PHRASE
    ]
    assert repeated_bars(piece_of(played, metre=(4, 4))).sequence == (0, 1) * 4


@pytest.mark.parametrize("gate", [1, 0.95])
def test_a_sequencers_rests_do_tell_bars_apart(gate):
    notes = [(8 * turn + onset, length * gate, pitch) for turn in range(3) for onset, length, pitch in PHRASE]
    notes[3] = (2, gate, 67)
    assert repeated_bars(piece_of(notes, metre=(4, 4))).sequence == (0, 1, 2, 1, 2, 1)


def test_a_passage_reaches_into_the_bars_around_it():
    piece = tune("r:1 r G3 | C4 D4 E4 | F4 E4 A4 | B4 A4 G3 | C4 D4 E4 | F4 E4 C4", metre=(3, 4))
    (pattern,) = pickle.loads(pickle.dumps(repeated_bars(piece, min_length=1)))
    assert (pattern.starts, pattern.notes_before, pattern.notes_after) == ((1, 4), 1, 2)
    for passage, bar in zip(pattern.passages, (1, 4), strict=True):
        assert (passage.bar, passage.beat) == (bar, 3)
        assert piece.names_at(passage.rows) == ["G3", "C4", "D4", "E4", "F4", "E4"]


def test_silence_repeats_but_has_no_passages():
    found = repeated_bars(tune("C4:4 r:16 D4:4", metre=(4, 4)))
    assert [(pattern.starts, pattern.silent, pattern.passages) for pattern in found] == [((1, 2), True, ())]
    assert not list(found.patterns())


def test_a_long_rest_hides_no_repeat():
    phrase = "C4:4 D4:4 E4:4 F4:4"
    found = repeated_bars(tune(f"{phrase} r:12000 {phrase}", metre=(4, 4)))
    assert found.abridged
    assert [(len(each.bars), each.starts) for each in found if not each.silent] == [(4, (0, 3004))]


@given(st.lists(st.integers(0, 2), max_size=30), st.integers(1, 4))
def test_abridging_leaves_out_just_the_runs_that_overlap_themselves(sequence, least):
    kept = [run for run in exact_runs(sequence, least) if run.starts[0] + run.length - run.starts[1] < least]
    assert exact_runs(sequence, least, abridged=True) == kept


def test_one_note_repeated_50000_times():
    assert [(len(each.bars), len(each.starts)) for each in repeated_bars([60] * 50_000)] == [(3, 12_498)]
    assert len(repeated_bars([60] * 50_000, min_length=12_490)) == 10
    with pytest.raises(LimitError, match="--method exact"):
        repeated_bars([60] * 50_000, method="lz78")
