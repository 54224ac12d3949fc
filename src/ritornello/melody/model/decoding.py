"""From each note's probability to one line: first its pitch classes, then by Viterbi who plays them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_table import NoteTable, bounds_of
from ritornello.melody.model.second_pass import best_of_moments, probability_with_doubles

PART_CHANGE_COST = 1.5
"""In notes. It keeps a line from hopping between parts that double it."""

TRUST = 0.7
"""Log-odds are scaled by this before they are reported (temperature scaling)."""

_MAX_THRESHOLD = 0.45
_OWN_SHARE = 0.2
_PITCH_KEYS = 256
_MIN_SHARE_OF_DOUBLING = 0.02
"""A note with less of the probability of its pitch class does not stand for it."""


class Decoded(NamedTuple):
    """The notes of a line in order of time, each one's probability, and the melody notes missed near each."""

    notes: Ints
    probability: Floats
    missed: Floats


def decode(notes: NoteTable, probability: Floats) -> Decoded:
    """The best line, which has at least one note. Notes in unison or octaves pool their probabilities.

    Half the best expected F1 score is the threshold that maximises that score, so the less sure the model
    is, the more doubtful notes it takes.
    """
    pooled = probability_with_doubles(notes, probability)
    best = best_of_moments(notes, pooled + probability / 2**10)
    expected = np.bincount(notes.moment, probability)
    threshold = min(best_expected_f1(pooled[best], expected.sum()) / 2, _MAX_THRESHOLD)
    taken = pooled[best] >= min(threshold, pooled[best].max())
    line = best[taken]
    if len(notes.parts) > 1:
        doubles = taken[notes.moment] & (notes.doubling == notes.doubling[best][notes.moment])
        doubles &= probability >= np.minimum(_MIN_SHARE_OF_DOUBLING * pooled, probability[best][notes.moment])
        options = notes.by_time[doubles[notes.by_time]]
        if len(options) > len(line):
            step = (np.cumsum(taken) - 1)[notes.moment[options]]
            line = options[best_path(step, notes.part[options], _gains(notes, options, probability))]
    onsets = notes.onset[line]
    nearest = np.searchsorted((onsets[1:] + onsets[:-1]) / 2, notes.moment_onset)
    left_out = calibrated(np.clip(expected - taken * pooled[best], 0, 1))
    return Decoded(
        line, calibrated(pooled[line]), np.bincount(nearest, left_out, len(line)).astype(np.float64)
    )


def _gains(notes: NoteTable, options: Ints, probability: Floats) -> Floats:
    """What each of some doubles is worth: mostly the probability of its octave, and a little its own."""
    _, unison = np.unique(notes.moment[options] * _PITCH_KEYS + notes.pitch[options], return_inverse=True)
    return _OWN_SHARE * probability[options] + np.bincount(unison, probability[options])[unison]


def calibrated(probability: Floats) -> Floats:
    """The network's probabilities, as far as they can be trusted in music that it has not met."""
    for_it, against = probability**TRUST, (1 - probability) ** TRUST
    return for_it / (for_it + against)


def best_expected_f1(probability: Floats, expected_notes: float) -> float:
    """The F1 score to expect from the best number of the likeliest notes."""
    descending = np.sort(probability)[::-1]
    taken = np.arange(1, len(descending) + 1)
    return float(np.max(2 * np.cumsum(descending) / (taken + expected_notes)))


def best_path(step: Ints, parts: Ints, gains: Floats) -> Ints:
    """The position of one note for each step, with the most gain once changes of part are paid for."""
    part_of, gain_of = parts.tolist(), gains.tolist()
    previous = [-1] * len(part_of)
    # The total and the last note of the best path so far, and of the best that ends in each part.
    best = 0.0, -1
    in_part: dict[int, tuple[float, int]] = {}
    for start, stop in pairwise(bounds_of(step).tolist()):
        changing = best[0] - PART_CHANGE_COST, best[1]
        reached: dict[int, tuple[float, int]] = {}
        for note in range(start, stop):
            part = part_of[note]
            total, previous[note] = max(in_part.get(part, changing), changing)
            path = total + gain_of[note], note
            if part not in reached or path > reached[part]:
                reached[part] = path
        in_part, best = reached, max(reached.values())

    backwards = [best[1]]
    while previous[backwards[-1]] >= 0:
        backwards.append(previous[backwards[-1]])
    return np.array(backwards[::-1], np.int64)
