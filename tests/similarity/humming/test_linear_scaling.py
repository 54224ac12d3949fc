from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ritornello.similarity.humming import linear_scaling
from ritornello.similarity.melody_table import LENGTHS
from tests.similarity.small_blocks import small_blocks  # noqa: F401
from tests.similarity.tunes import compose, melodies_of, notes

pytestmark = pytest.mark.usefixtures("small_blocks")


def naive_matches(curve, seconds, tunes, on_ties):
    """Every frame and pace by itself, in whole numbers. Gives each tune's least cost.

    A mean that lies halfway between two keys may round either way, and `on_ties` chooses between the costs.
    """
    sizes = np.rint(LENGTHS[tunes.level] * linear_scaling.FRAMES_PER_NOTE).astype(int)
    held = np.append(sizes[:-1], 32)  # No note cuts the very last one short.
    frames = np.pad(2 * tunes.pitch.astype(int).repeat(held), 400)
    bounds = 400 + np.append(0, sizes.cumsum())[tunes.start]
    times = (np.arange(32) + 0.5) / 32
    points = 2 * curve[(times * curve.size).astype(int)]
    points = np.rint(points - points.mean())
    least = np.full(len(tunes), np.inf)
    for span in np.rint(seconds / linear_scaling.PACES * linear_scaling.FRAMES_PER_NOTE).astype(int):
        slip = round(span * linear_scaling.SLIP_SHARE / 8)

        @cache
        def chain(segment, frame, span=span, slip=slip):
            if segment == 8:
                return 0
            some = slice(4 * segment, 4 * segment + 4)
            mean = frames[frame : frame + span].mean()
            keys = {np.floor(mean + 0.5), np.ceil(mean - 0.5)}
            above = frames[frame + (times[some] * span).astype(int)] - points[some]
            rest = min(
                chain(segment + 1, frame + by) + linear_scaling.SLIP_COST * bool(by)
                for by in (-slip, 0, slip)
            )
            return rest + on_ties(np.abs(above - key).clip(max=linear_scaling.MAX_COST).sum() for key in keys)

        for number, (first, stop) in enumerate(pairwise(bounds)):
            for frame in range(first, stop - int(linear_scaling.LEAST_OVERLAP * span) + 1):
                least[number] = min(least[number], chain(0, frame) / 64)
    return least


@settings(max_examples=8)
@given(st.lists(notes, min_size=1, max_size=2), st.lists(st.integers(50, 57), min_size=3, max_size=9))
@example(tunes=[[(60, 0)] * 4], pitches=[50, 50, 53])
def test_the_coarse_pass_agrees_with_whole_numbers(tunes, pitches):
    tunes, curve = melodies_of(*tunes), np.repeat(pitches, 20).astype(float)
    found = linear_scaling.find_matches(curve, 2.5, tunes).cost.min(axis=1)
    assert (naive_matches(curve, 2.5, tunes, min) <= found).all()
    assert (found <= naive_matches(curve, 2.5, tunes, max)).all()


def test_the_coarse_pass_finds_the_place_and_pace_across_blocks():
    melody = [(pitch, 0) for pitch in compose(5)[0]]
    curve = np.repeat([pitch - 7.3 for pitch, _ in melody[10:26]], 25)
    almost_a_block = [(60, 0)] * (linear_scaling._BLOCK // linear_scaling.FRAMES_PER_NOTE - 14)
    places = linear_scaling.find_matches(curve, 16 * 0.41, melodies_of(almost_a_block, melody))
    assert places.cost[1, 1] < 0.2 < places.cost[0].min()
    assert (places.time[1, 1], places.pace[1, 1]) == pytest.approx((10, 0.41), rel=0.06)
