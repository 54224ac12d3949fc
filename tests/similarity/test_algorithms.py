"""Each kernel against a slow and obvious twin."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.library.storage.symbols import symbols_of
from ritornello.melody.top_line import part_line
from ritornello.similarity.humming import dtw, linear_scaling
from ritornello.similarity.humming.pitch_curve import Hum
from ritornello.similarity.melody_table import LENGTHS, Shelf
from ritornello.similarity.variants import alignment, prefilter
from ritornello.similarity.variants.alignment import GAP_EXTENSION, GAP_OPENING, WHOLE_BONUS, Described
from ritornello.similarity.variants.metric_weight import metric_weights, phrase_positions
from ritornello.similarity.variants.transposition import likely_shifts
from tests.making import tune
from tests.similarity.tunes import compose, notes, several, tunes_of


def heard(text):
    line = part_line(tune(text), 0)
    columns = symbols_of(line)
    shelf = Shelf(
        columns["pitch"], columns["ratio"], columns["sounding"], np.array([0]), np.array([len(line)])
    )
    return shelf.take([0])


@pytest.mark.parametrize("text", ["C4:1 D4 E4:1/2 F4:3/2 G4:1 r A4 B4", "C4:2 D4 E4:1 F4:3 G4:2 r A4 B4"])
def test_the_columns_give_back_a_rhythm_whatever_its_note_values(text):
    tunes = heard(text)
    assert tunes.pitch.tolist() == [60, 62, 64, 65, 67, 69, 71]
    assert LENGTHS[tunes.level] == pytest.approx([1, 1, 0.5, 1.5, 2, 1, 1], rel=0.01)
    assert np.flatnonzero(tunes.before_rest).tolist() == [4]


def test_downbeats_are_heard_without_bar_lines():
    weights = metric_weights(heard("G4:1 | C5:2 B4:1 | A4:2 G4:1 | F4 E4 D4 | C4:2 D4:1 | E4:2 F4:1 | G4:3"))
    downbeats = [1, 3, 5, 8, 10, 12]
    assert weights[downbeats].min() > np.delete(weights, downbeats).max()


def test_a_rest_ends_a_phrase():
    phrase = "C4:1 D4 E4 F4 G4 F4 E4 D4:1/2 r "
    assert np.flatnonzero(phrase_positions(heard(3 * phrase)) == 1).tolist() == [7, 15, 23]


def pair_score(one, other, shift):
    away = abs(other[0] - one[0] - shift)
    near = max(0.55 - 0.17 * away, -0.6) if away else 1
    if near > 0 and one[1] != other[1]:
        near *= 0.7
    return 100 * ((near + 0.6) * np.prod(1 - np.abs(one[2:] - other[2:])) - 0.6)


def naive_score(query, other, shift):
    """Tries every length of gap."""

    @cache
    def ending(i, j):
        options = [WHOLE_BONUS * (i == j == 0)]
        if i and j:
            options.append(ending(i - 1, j - 1) + round(pair_score(query[:, i - 1], other[:, j - 1], shift)))
        options += [ending(k, j) - GAP_OPENING - (i - k - 1) * GAP_EXTENSION for k in range(i)]
        options += [ending(i, k) - GAP_OPENING - (j - k - 1) * GAP_EXTENSION for k in range(j)]
        return max(options)

    rows, columns = query.shape[1], other.shape[1]
    best = max(ending(i + 1, j + 1) for i in range(rows) for j in range(columns))
    return max(best, ending(rows, columns) + WHOLE_BONUS) - 2 * WHOLE_BONUS


@settings(max_examples=30)
@given(notes, several)
def test_likeness_agrees_with_a_naive_alignment(query, others):
    query, others = Described.of(tunes_of(query)).features, Described.of(tunes_of(*others))
    tried = likely_shifts(query[0], others.features[0], others.start)
    for number, likeness in enumerate(alignment.compare(query, others)[0]):
        other = others.tune(number)
        shorter, longer = sorted([query.shape[1], other.shape[1]])
        expected = max(naive_score(query, other, shift) for shift in set(tried[number]))
        assert likeness * 100 * shorter**0.75 * longer**0.25 == pytest.approx(expected, abs=2)


def test_an_alignment_steps_over_added_notes():
    query = [(pitch, 0) for pitch in compose(1)[0][:20]]
    other = [(pitch + 3, 0) for pitch, _ in query[:8] + [(90, 0)] * 3 + query[8:]]
    ours, theirs = alignment.align(
        Described.of(tunes_of(query)).features, Described.of(tunes_of(other)), 0, 3
    )
    assert (ours.tolist(), theirs.tolist()) == ([*range(20)], [*range(8), *range(11, 23)])


def test_a_quotation_is_found_in_a_distant_key():
    query = compose(1)[0][:16].astype(np.float32)
    host = np.concatenate([compose(2, 40)[0], query + 18, compose(3, 40)[0]]).astype(np.float32)
    assert likely_shifts(query, host, np.array([0, host.size]))[0, 2] == 18


def naive_sift(query, others, start):
    row, best = [0] * (others.shape[1] + 2), np.zeros(others.shape[1])
    for note in query.T:
        apart = np.abs((others.T - note).astype(np.int8).astype(int))
        row = [0, 0] + [
            max(0, prefilter.MATCH - lost + min(before, 0 if j in start else prefilter.FULL))
            for j, lost in enumerate(np.minimum(apart, prefilter.MOST_MISSES).sum(axis=1))
            for before in [max(row[j + 1], row[j] - prefilter.GAP, row[j + 2] - prefilter.GAP)]
        ]
        best = np.maximum(best, row[2:])
    return [best[first:stop].max() for first, stop in pairwise(start)]


@settings(max_examples=30)
@given(notes, several)
def test_sifting_agrees_with_whole_numbers(query, others):
    query, others = prefilter.sketch(tunes_of(query)), tunes_of(*others)
    sketches = prefilter.sketch(others)
    assert prefilter.sift(query, sketches, others.start).tolist() == naive_sift(query, sketches, others.start)


def test_sifting_crosses_blocks_and_never_overflows():
    melody = [(pitch, 0) for pitch in compose(1, 20)[0]]
    tunes = tunes_of([(60, 0)] * (4096 - 40), melody)
    assert prefilter.sift(prefilter.sketch(tunes_of(melody)), prefilter.sketch(tunes), tunes.start)[1] == 255


def naive_places(curve, seconds, tunes):
    """Every frame and pace by itself, in whole numbers. Gives each tune's least cost."""
    sizes = np.rint(LENGTHS[tunes.level] * linear_scaling.FRAMES_A_NOTE).astype(int)
    frames = np.pad(2 * tunes.pitch.astype(int).repeat(sizes), 400)
    bounds = 400 + np.append(0, sizes.cumsum())[tunes.start]
    times = (np.arange(32) + 0.5) / 32
    points = 2 * curve[(times * curve.size).astype(int)]
    points = np.rint(points - points.mean())
    least = np.full(len(tunes), np.inf)
    for span in np.rint(seconds / linear_scaling.PACES * linear_scaling.FRAMES_A_NOTE).astype(int):
        slip = round(span * linear_scaling.SLIP_SHARE / 8)

        @cache
        def chain(link, frame, span=span, slip=slip):
            if link == 8:
                return 0
            some = slice(4 * link, 4 * link + 4)
            key = int(frames[frame : frame + span].mean() + 0.5)
            misses = np.abs(frames[frame + (times[some] * span).astype(int)] - key - points[some])
            rest = min(
                chain(link + 1, frame + by) + linear_scaling.SLIP_COST * bool(by) for by in (-slip, 0, slip)
            )
            return np.minimum(misses, linear_scaling.WORST).sum() + rest

        for number, (first, stop) in enumerate(pairwise(bounds)):
            for frame in range(first, stop - int(linear_scaling.INSIDE * span) + 1):
                least[number] = min(least[number], chain(0, frame) / 64)
    return least


@settings(max_examples=8)
@given(st.lists(notes, min_size=1, max_size=2), st.lists(st.integers(50, 57), min_size=3, max_size=9))
def test_the_coarse_pass_agrees_with_whole_numbers(tunes, pitches):
    tunes, curve = tunes_of(*tunes), np.repeat(pitches, 20).astype(float)
    found = linear_scaling.find_places(curve, 2.5, tunes).cost.min(axis=1)
    assert found == pytest.approx(naive_places(curve, 2.5, tunes), abs=0.04)  # A key may round either way.


def test_the_coarse_pass_finds_the_place_and_pace_across_blocks():
    melody = [(pitch, 0) for pitch in compose(5)[0]]
    curve = np.repeat([pitch - 7.3 for pitch, _ in melody[10:26]], 25)
    places = linear_scaling.find_places(curve, 16 * 0.41, tunes_of([(60, 0)] * 1010, melody))
    assert places.cost[1, 1] < 0.2 < places.cost[0].min()
    assert (places.time[1, 1], places.pace[1, 1]) == pytest.approx((10, 0.41), rel=0.06)


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_band_agrees_with_a_naive_warp(seed):
    chance, width = np.random.default_rng(seed), 2 * dtw.BAND + 1
    query = chance.uniform(0, 3, (4, dtw.FRAMES)).astype(np.float32)
    pitch, held = chance.uniform(0, 5, (2, dtw.FRAMES + width - 1)).astype(np.float32)
    table, path = np.full((dtw.FRAMES + 1, width + 2), 1e9, np.float32), np.empty(dtw.FRAMES, int)
    table[0, 1:-1] = 0
    dtw._fill(query, pitch, held, 0.0, table)

    def cell(i, j):
        miss = np.clip(abs(pitch[j] - query[0, i]) - dtw.TOLERANCE, 0, dtw.WORST)
        return query[1, i] * miss + query[2, i] * held[j]

    reach = {j: cell(0, j) for j in range(width)}
    for i in range(1, dtw.FRAMES):
        reach = {
            j: cell(i, j) + min(reach.get(j - by, np.inf) + query[3, i] * (by != 1) for by in range(3))
            for j in range(i, i + width)
        }
    assert dtw._trace(query, table, path) * dtw.FRAMES == pytest.approx(min(reach.values()), rel=1e-4)
    walked = sum(map(cell, range(path.size), path)) + query[3, 1:] @ (np.diff(path) != 1)
    assert walked == pytest.approx(min(reach.values()), rel=1e-4)


def test_warping_forgives_key_and_drift_but_marks_a_wrong_note():
    pitches = compose(5)[0][:16]
    sung = np.repeat(pitches - 11.4 + 3 * (np.arange(16) == 9), 24) + np.linspace(0, 1, 384)
    hum = Hum(np.arange(384) * 0.016, sung, np.ones(384, bool), np.zeros(384))
    warped = dtw.warp(hum, tunes_of([(pitch, 0) for pitch in pitches]), np.array([0.0]), np.array([0.4]))
    assert set(warped.note[0]) == set(range(16))
    assert set(np.flatnonzero(np.abs(warped.error[0]) > 1) // 6) == {9}
