"""The decoder against a search of every pair of steps."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.music.beats import decoding
from ritornello.music.beats.network import PERIODS, Evidence, log_softmax

COSTS = decoding.COSTS


def steps_into(time, chord):
    """Each `(earlier chord, beats, tempo)` by which a chord can be reached."""
    for earlier in range(chord):
        for beats in range(1, 17 if chord - earlier <= 4 else 5):
            tempo = round((np.log((time[chord] - time[earlier]) / beats) - decoding.LOG_PERIODS[0]) / 0.035)
            if tempo >= 0:
                yield earlier, beats, tempo


def change_cost(tempo, place, next_tempo, next_place):
    gradual = COSTS.tempo_change * 0.035 * abs(tempo - next_tempo) + COSTS.metre_change * (
        place != next_place
    )
    return min(gradual, COSTS.restart)


def naive_chords(time, gains, fits):
    """The chords on the best path through bars of two beats."""

    @cache
    def arrive(chord, earlier, beats, tempo, place):
        left_in = (place - beats) % 2
        options = [(gains[earlier, left_in], (earlier,))]
        for step in steps_into(time, earlier):
            for before in (0, 1):
                score, path = arrive(earlier, *step, before)
                options.append((score - change_cost(step[2], before, tempo, left_in), path))
        score, path = max(options)
        fit = fits[earlier + 1 : chord + 1, tempo].sum() - COSTS.silent_beat * (beats - 1)
        return score + fit + gains[chord, place], (*path, chord)

    ends = [
        (chord, *step, place)
        for chord in range(len(time))
        for step in steps_into(time, chord)
        for place in (0, 1)
    ]
    alone = [(gains[chord].max(), (chord,)) for chord in range(len(time))]
    return max([arrive(*end) for end in ends] + alone)[1]


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_best_path_is_found(seed):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(0.1, 0.4, 7))
    level = log_softmax(random.normal(0, 3, (7, 3)))
    period = log_softmax(random.normal(0, 1, (7, len(PERIODS))))
    evidence = Evidence(level, np.zeros((7, 2)), np.zeros((7, 3)), period)
    gains = decoding.chord_gains(evidence, np.array([0, 1]), np.array([2, 2]))
    expected = naive_chords(time, gains, decoding.tempo_fits(evidence))
    assert decoding.decode(time, evidence, [2]).chord.tolist() == pytest.approx(expected)
