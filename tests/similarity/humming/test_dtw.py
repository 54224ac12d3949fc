import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.similarity.humming import dtw
from ritornello.similarity.humming.pitch_curve import PitchCurve
from tests.similarity.tunes import compose, melodies_of


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_band_agrees_with_a_naive_warp(seed):
    rng, width = np.random.default_rng(seed), 2 * dtw.BAND + 1
    query = rng.uniform(0, 3, (4, dtw.FRAMES)).astype(np.float32)
    pitch, held = rng.uniform(0, 5, (2, dtw.FRAMES + width - 1)).astype(np.float32)
    table, path = np.full((dtw.FRAMES + 1, width + 2), 1e9, np.float32), np.empty(dtw.FRAMES, int)
    table[0, 1:-1] = 0
    dtw._fill(query, pitch, held, 0.0, table)

    def cell(i, j):
        miss = np.clip(abs(pitch[j] - query[0, i]) - dtw.TOLERANCE, 0, dtw.MAX_COST)
        return query[1, i] * miss + query[2, i] * held[j]

    reach = {j: cell(0, j) for j in range(width)}
    for i in range(1, dtw.FRAMES):
        reach = {
            j: cell(i, j) + min(reach.get(j - by, np.inf) + query[3, i] * (by != 1) for by in range(3))
            for j in range(i, i + width)
        }
    assert dtw._traceback(query, table, path) * dtw.FRAMES == pytest.approx(min(reach.values()), rel=1e-4)
    walked = sum(map(cell, range(path.size), path)) + query[3, 1:] @ (np.diff(path) != 1)
    assert walked == pytest.approx(min(reach.values()), rel=1e-4)


def test_warping_forgives_key_and_drift_but_marks_a_wrong_note():
    pitches = compose(5)[0][:16]
    sung = np.repeat(pitches - 11.4 + 3 * (np.arange(16) == 9), 24) + np.linspace(0, 1, 384)
    hum = PitchCurve(np.arange(384) * 0.016, sung, np.ones(384, bool), np.zeros(384))
    warped = dtw.warp(hum, melodies_of([(pitch, 0) for pitch in pitches]), np.array([0.0]), np.array([0.4]))
    assert set(warped.note[0]) == set(range(16))
    assert set(np.flatnonzero(np.abs(warped.error[0]) > 1) // 6) == {9}
