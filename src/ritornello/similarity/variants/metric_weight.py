"""Metric weight and phrases, inferred from rhythm alone, so that a bare note list compares with a score."""

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.runtime.jit import kernel
from ritornello.similarity.melody_table import LENGTHS, LONGEST, STEPS, Bytes, Singles, Tunes

PERIODS = (18, 24, 36, 48, 72, 96, 144)
"""The beats and bars to try, in twelfths of the usual note."""
PERIODS_HEARD = 3
"""How many periods before and after a note bear on its weight."""
USUAL_PHRASE, LONGEST_PHRASE = 10, 20
"""In notes."""

# A level is up to 3% off, so long notes are rounded to halves of the usual one.
_TICKS = np.where(LENGTHS > 2.2, 6 * np.rint(2 * LENGTHS), np.rint(12 * LENGTHS)).astype(np.int64)
_STRESS = np.minimum(LENGTHS, 3)
_ODDNESS = 2 * np.log(np.arange(1, LONGEST_PHRASE + 1) / USUAL_PHRASE) ** 2
_MARGIN = PERIODS_HEARD * PERIODS[-1]


def metric_weights(tunes: Tunes) -> Singles:
    """From 0 to 1, how well each note lines up with long notes at the periods that its tune favours."""
    weights = np.zeros(tunes.pitch.size, np.float32)
    grid = np.zeros(int(np.diff(tunes.start).max(initial=0)) * _TICKS[-1] + 2 * _MARGIN + 1)
    _weigh(_onsets(tunes), _STRESS[tunes.level], tunes.start, grid, weights)
    return weights


def phrase_positions(tunes: Tunes) -> Singles:
    """Each note's place in its phrase, from 0 for the first to 1 for the last.

    A phrase ends on a long note or before a rest, and is near the usual size.

    >>> level = np.array(([LONGEST] * 8 + [LONGEST + STEPS]) * 2, np.uint8)
    >>> tunes = Tunes(level, level, np.zeros(18, bool), np.array([0, 18]))
    >>> np.flatnonzero(phrase_positions(tunes) == 0).tolist()
    [0, 9]
    """
    positions = np.zeros(tunes.pitch.size, np.float32)
    _divide(_onsets(tunes), tunes.level, tunes.before_rest, tunes.start, _ODDNESS, positions)
    return positions


def _onsets(tunes: Tunes) -> Ints:
    ticks = _TICKS[tunes.level]
    onsets: Ints = ticks.cumsum() - ticks
    return onsets


@kernel
def _weigh(onset: Ints, stress: Floats, start: Ints, grid: Floats, weights: Singles) -> None:
    for tune in range(start.size - 1):
        first, stop = start[tune], start[tune + 1]
        origin, energy = onset[first] - _MARGIN, 0.0
        for note in range(first, stop):
            grid[onset[note] - origin] = stress[note]
            energy += stress[note] ** 2
        for period in PERIODS:
            echo = 0.0
            for note in range(first, stop):
                echo += stress[note] * grid[onset[note] - origin + period]
            favour = (echo / energy) ** 2
            for note in range(first, stop):
                heard, count = 0.0, 0
                for away in range(-PERIODS_HEARD, PERIODS_HEARD + 1):
                    time = onset[note] + away * period
                    heard += grid[np.uint64(time - origin)]
                    count += (onset[first] <= time) & (time <= onset[stop - 1])
                weights[note] += favour * heard / count
        mean, square = 0.0, 0.0
        for note in range(first, stop):
            grid[onset[note] - origin] = 0
            mean += weights[note] / (stop - first)
            square += np.float64(weights[note]) ** 2 / (stop - first)
        # Spread like ranks, but an even rhythm's weights stay in the middle.
        width = 3.5 * np.sqrt(max(square - mean**2, 0.0)) + 0.1 * mean + 1e-9
        for note in range(first, stop):
            weights[note] = min(max(0.5 + (weights[note] - mean) / width, 0.0), 1.0)


@kernel
def _divide(
    onset: Ints, level: Bytes, before_rest: Flags, start: Ints, oddness: Floats, positions: Singles
) -> None:
    """Choose the ends of phrases by dynamic programming."""
    worth, begins = np.zeros(onset.size + 1), np.zeros(onset.size + 1, np.int64)
    for tune in range(start.size - 1):
        first, stop = start[tune], start[tune + 1]
        worth[first] = 0
        for end in range(first + 1, stop + 1):
            best, chosen = -np.inf, first
            for begin in range(max(first, end - LONGEST_PHRASE), end):
                value = worth[np.uint64(begin)] - oddness[np.uint64(end - begin - 1)]
                if value > best:
                    best, chosen = value, begin
            worth[end] = best + (level[end - 1] - LONGEST) / STEPS + before_rest[end - 1] - 1
            begins[end] = chosen
        while stop > first:
            begin = begins[stop]
            for note in range(begin, stop):
                positions[note] = (onset[note] - onset[begin]) / max(onset[stop - 1] - onset[begin], 1)
            stop = begin
