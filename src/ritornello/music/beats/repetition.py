"""Repeated passages as evidence: chords that recur in the same surroundings sit alike in the bar."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.beats.chords import Chords

_REACH = 4
"""Two chords match if the top line makes the same moves over so many chords on each side."""
_FEWEST_DISTINCT_MOVES = 4  # Trills, scales and broken chords repeat at any place in the bar.
_SHARE = 0.6


def share_between_repeats(scores: Floats, pitch: Ints, chords: Chords) -> Floats:
    """Each chord's row of scores, moved towards the mean of those of its matches."""
    top = np.maximum.reduceat(pitch, chords.first)
    moves = np.pad(np.diff(top), _REACH)
    figures = np.lib.stride_tricks.sliding_window_view(moves, 2 * _REACH)
    is_telling = np.count_nonzero(np.diff(np.sort(figures)), axis=1) + 1 >= _FEWEST_DISTINCT_MOVES
    _, group, sizes = np.unique(
        figures @ 251 ** np.arange(2 * _REACH), return_inverse=True, return_counts=True
    )
    means = np.array([np.bincount(group, column) / sizes for column in scores.T]).T
    return np.asarray(scores + _SHARE * is_telling[:, None] * (means[group] - scores))
