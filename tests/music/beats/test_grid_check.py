"""Telling a real grid from one that means nothing."""

import numpy as np
import pytest

from ritornello.music.beats.grid_check import is_grid_real
from tests.performing import played_waltz, waltz

WRITTEN = waltz()[:, 0]


def is_real(quarters, clock=480):
    return is_grid_real(np.sort(np.rint(quarters * clock).astype(np.int64)), clock, has_metre=False)


@pytest.mark.parametrize("clock", [24, 96, 480, 1000])
@pytest.mark.parametrize("division", [1, 3, 4, 6, 8])
def test_written_runs_are_on_the_grid(clock, division):
    assert is_real(np.arange(200) / division, clock)


@pytest.mark.parametrize("lag", [-0.03, 0, 0.03])
@pytest.mark.parametrize(
    "written", [WRITTEN, np.arange(300) / 4, np.arange(300) // 2 + np.arange(300) % 2 * 0.64]
)
def test_playing_to_a_click_is_on_the_grid(written, lag):
    assert is_real(written + lag + np.random.default_rng(0).normal(0, 0.025, len(written)))


@pytest.mark.parametrize("clock", [48, 96, 480])
def test_free_playing_is_not(clock):
    assert not is_real(played_waltz()[0].onset, clock)


@pytest.mark.parametrize(("stretch", "offset"), [(1, 0.14), (1, 0.41), (1.07, 0), (4 / 3, 0.1)])
def test_steady_playing_that_misses_the_beat_is_not(stretch, offset):
    assert not is_real(WRITTEN * stretch + offset)
