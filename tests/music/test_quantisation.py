from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.music.building import build_piece

PLAIN = [1, 0.5, 0.5, 0.75, 0.25, 1 / 3, 1 / 3, 1 / 3, 2, 0.25, 0.25, 0.25, 0.25, 1] * 8
FINE = [1] + [1 / 16] * 16 + [1 / 5] * 5 + [1 / 7] * 7 + [1 / 12] * 12 + [15 / 16, 1 / 16, 2]


def onsets_of(lengths):
    return np.cumsum([0, *lengths[:-1]])


def quantised(onsets, lengths, clock=480):
    piece = build_piece(
        onset_ticks=np.rint(np.multiply(onsets, clock)),
        duration_ticks=np.rint(np.multiply(lengths, clock)),
        pitch=[60] * len(lengths),
        ticks_per_quarter=clock,
    )
    starts, durations, ticks_per_quarter = replace(piece, bars=piece.file_bars, may_track=False).quantised
    return starts / ticks_per_quarter, durations / ticks_per_quarter


@pytest.mark.parametrize("lengths", [PLAIN, FINE])
@pytest.mark.parametrize("clock", [480, 1024, 100_000])
def test_written_times_are_left_alone(lengths, clock):
    onsets, durations = quantised(onsets_of(lengths), lengths, clock)
    assert onsets == pytest.approx(onsets_of(lengths))
    assert durations == pytest.approx(lengths)


@pytest.mark.parametrize("offset", [0, 0.02, 0.137, -0.31, 0.43])
@pytest.mark.parametrize("unevenness", [0, 0.03])
def test_playing_is_evened_out(offset, unevenness):
    random = np.random.default_rng(1)
    played = onsets_of(PLAIN) + offset + random.uniform(-unevenness, unevenness, len(PLAIN))
    onsets, durations = quantised(played, PLAIN * random.uniform(0.82, 1.02, len(PLAIN)))
    assert onsets == pytest.approx(onsets_of(PLAIN))
    assert durations == pytest.approx(PLAIN)


@pytest.mark.parametrize("gate", [0.8, 0.9, 0.95, 0.998])
def test_a_sequencers_shortened_notes_are_restored(gate):
    _, durations = quantised(onsets_of(PLAIN), np.multiply(PLAIN, gate))
    assert durations[:-1] == pytest.approx(PLAIN[:-1])


def test_the_offset_may_change_after_a_pause():
    written = onsets_of(PLAIN)
    onsets, _ = quantised(written + np.where(np.arange(written.size) >= 56, 0.14, 0.01), PLAIN)
    assert onsets == pytest.approx(written)


def test_syncopation_is_not_an_offset():
    written = np.arange(40) + 0.5
    played = written + np.random.default_rng(1).uniform(-0.02, 0.02, 40)
    assert quantised(played, [1] * 40)[0] == pytest.approx(written)


def test_a_strummed_chord_is_one_chord():
    played = np.add.outer(np.arange(8), [0, 1 / 32, 1 / 16]).ravel()
    assert quantised(played, [0.9] * 24)[0].tolist() == np.arange(8).repeat(3).tolist()


@given(st.lists(st.tuples(st.floats(-4, 12), st.floats(0, 4)), max_size=40), st.sampled_from([7, 96, 10**6]))
def test_any_times_keep_their_order_and_stay_close(notes, clock):
    times, lengths = np.array(sorted(notes)).reshape(-1, 2).T
    onsets, durations = quantised(times, lengths, clock)
    assert (np.diff(onsets) >= 0).all()
    assert (durations >= 0).all()
    assert (np.abs(onsets - times) < 1).all()
