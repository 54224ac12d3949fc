"""A performance as the tracker hears it: notes in seconds, gathered into chords. A lone note is a chord."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints

_TOGETHER = 0.035
"""A note that follows another within so many seconds is struck with it."""
_WIDEST_CHORD = 0.09
"""In seconds. A glissando is cut into chords no wider than this."""


class Performance(NamedTuple):
    """Notes in order of onset, with times in seconds."""

    onset: Floats
    duration: Floats
    pitch: Ints
    velocity: Floats


class Chords(NamedTuple):
    """Each chord's first note and mean onset, and each note's chord."""

    first: Ints
    time: Floats
    of_note: Ints


def gather_chords(onsets: Floats) -> Chords:
    """Group ascending onsets, in seconds, that a listener hears as one."""
    apart = np.diff(onsets, prepend=-np.inf) > _TOGETHER
    since_first = onsets - onsets[apart][np.cumsum(apart) - 1]
    begins = apart | (np.diff(since_first // _WIDEST_CHORD, prepend=0) > 0)
    of_note = np.cumsum(begins) - 1
    return Chords(np.flatnonzero(begins), np.bincount(of_note, onsets) / np.bincount(of_note), of_note)
