"""Metric weight and phrases, inferred from rhythm alone, so that a bare note list compares with a score."""

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.runtime.jit import kernel
from ritornello.similarity.melody_table import (
    LENGTHS,
    LEVELS_PER_DOUBLING,
    USUAL_LEVEL,
    Bytes,
    Melodies,
    Singles,
)

PERIODS = (18, 24, 36, 48, 72, 96, 144)
"""The beats and bars to try, in twelfths of the usual note."""
PERIODS_AROUND = 3
"""How many periods before and after a note bear on its weight."""
USUAL_PHRASE, LONGEST_PHRASE = 10, 20
"""In notes."""

# A level is up to 3% off, so long notes are rounded to halves of the usual one.
_LONG_NOTE = 2.2
_TICKS = np.where(LENGTHS > _LONG_NOTE, 6 * np.rint(2 * LENGTHS), np.rint(12 * LENGTHS)).astype(np.int64)
_MOST_STRESS = 3
_STRESS = np.minimum(LENGTHS, _MOST_STRESS)
"""A note's durational accent, by its level."""
_LENGTH_PENALTIES = 2 * np.log(np.arange(1, LONGEST_PHRASE + 1) / USUAL_PHRASE) ** 2
"""By the number of notes in a phrase, less one."""
_PHRASE_COST = 1
_DEVIATIONS_IN_RANGE, _LEAST_RANGE = 3.5, 0.1
"""Weights from 0 to 1 span so many standard deviations, plus this share of the mean."""
_MARGIN = PERIODS_AROUND * PERIODS[-1]


def metric_weights(melodies: Melodies) -> Singles:
    """From 0 to 1, how well each note lines up with long notes at the periods that its melody favours."""
    weights = np.zeros(melodies.pitch.size, np.float32)
    grid = np.zeros(int(np.diff(melodies.start).max(initial=0)) * _TICKS[-1] + 2 * _MARGIN + 1)
    _metric_weights(_onsets(melodies), _STRESS[melodies.level], melodies.start, grid, weights)
    return weights


def phrase_positions(melodies: Melodies) -> Singles:
    """Each note's place in its phrase, from 0 for the first to 1 for the last.

    A phrase ends on a long note or before a rest, and is near the usual size.
    """
    positions = np.zeros(melodies.pitch.size, np.float32)
    _segment_phrases(
        _onsets(melodies), melodies.level, melodies.before_rest, melodies.start, _LENGTH_PENALTIES, positions
    )
    return positions


def _onsets(melodies: Melodies) -> Ints:
    ticks = _TICKS[melodies.level]
    onsets: Ints = ticks.cumsum() - ticks
    return onsets


@kernel
def _metric_weights(onset: Ints, stress: Floats, start: Ints, grid: Floats, weights: Singles) -> None:
    """A comb filter at each period, weighted by the autocorrelation of the stresses at that period."""
    for melody in range(start.size - 1):
        first, stop = start[melody], start[melody + 1]
        origin, energy = onset[first] - _MARGIN, 0.0
        for note in range(first, stop):
            grid[onset[note] - origin] = stress[note]
            energy += stress[note] ** 2
        for period in PERIODS:
            correlation = 0.0
            for note in range(first, stop):
                correlation += stress[note] * grid[onset[note] - origin + period]
            salience = (correlation / energy) ** 2
            for note in range(first, stop):
                stress_around, count = 0.0, 0
                for multiple in range(-PERIODS_AROUND, PERIODS_AROUND + 1):
                    time = onset[note] + multiple * period
                    stress_around += grid[np.uint64(time - origin)]
                    count += (onset[first] <= time) & (time <= onset[stop - 1])
                weights[note] += salience * stress_around / count
        mean, square = 0.0, 0.0
        for note in range(first, stop):
            grid[onset[note] - origin] = 0
            mean += weights[note] / (stop - first)
            square += np.float64(weights[note]) ** 2 / (stop - first)
        # Standardise, but an even rhythm's weights stay in the middle.
        width = _DEVIATIONS_IN_RANGE * np.sqrt(max(square - mean**2, 0.0)) + _LEAST_RANGE * mean + 1e-9
        for note in range(first, stop):
            weights[note] = min(max(0.5 + (weights[note] - mean) / width, 0.0), 1.0)


@kernel
def _segment_phrases(
    onset: Ints, level: Bytes, before_rest: Flags, start: Ints, length_penalties: Floats, positions: Singles
) -> None:
    """Choose the ends of phrases by dynamic programming."""
    best_score, begins = np.zeros(onset.size + 1), np.zeros(onset.size + 1, np.int64)
    for melody in range(start.size - 1):
        first, stop = start[melody], start[melody + 1]
        best_score[first] = 0
        for end in range(first + 1, stop + 1):
            best, chosen = -np.inf, first
            for begin in range(max(first, end - LONGEST_PHRASE), end):
                value = best_score[np.uint64(begin)] - length_penalties[np.uint64(end - begin - 1)]
                if value > best:
                    best, chosen = value, begin
            doublings = (np.int64(level[end - 1]) - USUAL_LEVEL) / LEVELS_PER_DOUBLING
            best_score[end] = best + doublings + before_rest[end - 1] - _PHRASE_COST
            begins[end] = chosen
        while stop > first:
            begin = begins[stop]
            for note in range(begin, stop):
                positions[note] = (onset[note] - onset[begin]) / max(onset[stop - 1] - onset[begin], 1)
            stop = begin
