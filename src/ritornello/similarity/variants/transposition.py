"""Which transpositions are worth trying between two melodies."""

import numpy as np

from ritornello.arrays import Ints
from ritornello.runtime.jit import float_kernel, kernel
from ritornello.similarity.melody_table import Singles

REACH = 7
"""Histograms are compared at shifts this near to the one between the mean pitches."""
QUOTED = 7
"""So many intervals in a row suggest a quotation."""

_MARGIN = 128 + REACH + 1
_SLOTS = 32749


def likely_shifts(query: Singles, pitches: Singles, start: Ints) -> Ints:
    """Three guesses for each tune at the semitones it lies above the query, which need not all differ.

    Under the first two, the histograms of pitch overlap most. The third is where most runs of intervals are
    shared, since a quotation within a long piece may be in any key.

    >>> tune = np.array([60, 64, 67, 64, 60], np.float32)
    >>> int(likely_shifts(tune, tune + 5, np.array([0, 5]))[0, 0])
    5
    """
    shifts = np.zeros((start.size - 1, 3), np.int64)
    _by_histogram(query, pitches, start, shifts)
    _by_quotation(query, pitches, start, shifts)
    return shifts


@float_kernel
def _by_histogram(query: Singles, pitches: Singles, start: Ints, shifts: Ints) -> None:
    ours, mean = np.zeros(128, np.float32), 0.0
    for pitch in query:
        ours[int(pitch)] += 1 / query.size
        mean += pitch / query.size
    for tune in range(start.size - 1):
        theirs, rise = np.zeros(128 + 2 * _MARGIN, np.float32), -mean
        share = 1 / (start[tune + 1] - start[tune])
        for note in range(start[tune], start[tune + 1]):
            theirs[int(pitches[note]) + _MARGIN] += share
            rise += pitches[note] * share
        best = second = np.float32(-1)
        for shift in range(round(rise) - REACH, round(rise) + REACH + 1):
            shifted, overlap = theirs[_MARGIN + shift :], np.float32(0)
            for at in range(128):
                overlap += min(ours[at], shifted[at])
            if overlap > best:
                best, second, shifts[tune, 0], shifts[tune, 1] = overlap, best, shift, shifts[tune, 0]
            elif overlap > second:
                second, shifts[tune, 1] = overlap, shift


@kernel
def _by_quotation(query: Singles, pitches: Singles, start: Ints, shifts: Ints) -> None:
    """A run is a byte for each interval. Its slot holds the run and the query's pitch at its end."""
    slots, run, mask = np.zeros((_SLOTS, 2), np.int64), 0, (1 << 8 * QUOTED) - 1
    for note in range(1, query.size):
        run = (run << 8 | int(query[note] - query[note - 1]) + 128) & mask
        slots[run % _SLOTS, 0], slots[run % _SLOTS, 1] = run, query[note]
    for tune in range(start.size - 1):
        votes, run, most = np.zeros(256, np.int32), 0, 0
        shifts[tune, 2] = shifts[tune, 0]
        for note in range(start[tune] + 1, start[tune + 1]):
            run = (run << 8 | int(pitches[note] - pitches[note - 1]) + 128) & mask
            if note - start[tune] >= QUOTED and slots[run % _SLOTS, 0] == run:
                shift = int(pitches[note]) - slots[run % _SLOTS, 1]
                votes[shift + 128] += 1
                if votes[shift + 128] > most:
                    most, shifts[tune, 2] = votes[shift + 128], shift
