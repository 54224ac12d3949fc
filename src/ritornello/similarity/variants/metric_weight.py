"""Metric weight and phrases, inferred from rhythm alone, so that a bare note list compares with a score."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import kernel
from ritornello.similarity.melody_table import LENGTHS, Melodies, Singles
from ritornello.texture.boundary_signs import boundary_strengths

PERIODS = (18, 24, 36, 48, 72, 96, 144)
"""The beats and bars to try, in twelfths of the usual note."""
PERIODS_AROUND = 3
"""How many periods before and after a note bear on its weight."""

# A level is up to 3% off, so long notes are rounded to halves of the usual one.
_LONG_NOTE = 2.2
_TICKS = np.where(LENGTHS > _LONG_NOTE, 6 * np.rint(2 * LENGTHS), np.rint(12 * LENGTHS)).astype(np.int64)
_MOST_STRESS = 3
_STRESS = np.minimum(LENGTHS, _MOST_STRESS)
"""A note's durational accent, by its level."""
_CLEAR_BOUNDARY = 0.4
_SOUNDING_BEFORE_REST = 0.5
"""The share of its time for which a note before a rest is taken to sound."""
_DEVIATIONS_IN_RANGE, _LEAST_RANGE = 3.5, 0.1
"""Weights from 0 to 1 span so many standard deviations, plus this share of the mean."""
_MARGIN = PERIODS_AROUND * PERIODS[-1]


def metric_weights(melodies: Melodies) -> Singles:
    """From 0 to 1, how well each note lines up with long notes at the periods that its melody favours."""
    weights = np.zeros(melodies.pitch.size, np.float32)
    grid = np.zeros(int(np.diff(melodies.start).max(initial=0)) * _TICKS[-1] + 2 * _MARGIN + 1)
    _metric_weights(_onsets(melodies), _STRESS[melodies.level], melodies.start, grid, weights)
    return weights


def phrase_positions(melodies: Melodies) -> Floats:
    """Each note's place in its phrase, from 0 for the first to 1 for the last."""
    ticks, onsets = _TICKS[melodies.level].astype(np.float64), _onsets(melodies)
    sounding = np.where(melodies.before_rest, _SOUNDING_BEFORE_REST * ticks, ticks)
    strengths = boundary_strengths(ticks, sounding, melodies.pitch.astype(np.int64), np.diff(melodies.start))
    firsts = np.flatnonzero(strengths >= _CLEAR_BOUNDARY)
    sizes = np.diff(firsts, append=len(ticks))
    spans = np.maximum(onsets[firsts + sizes - 1] - onsets[firsts], 1)
    positions: Floats = (onsets - onsets[firsts].repeat(sizes)) / spans.repeat(sizes)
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
