"""Which transpositions are worth trying between two melodies."""

import numpy as np

from ritornello.arrays import Ints
from ritornello.runtime.jit import float_kernel, kernel
from ritornello.similarity.melody_table import Singles

SEARCH_RADIUS = 7
"""Histograms are compared at shifts this near to the one between the mean pitches."""
QUOTATION_INTERVALS = 7
"""So many intervals in a row suggest a quotation."""

_PITCHES = 128
_MARGIN = _PITCHES + SEARCH_RADIUS + 1
_HASH_SLOTS = 32749
"""A prime."""


def likely_shifts(query: Singles, pitches: Singles, start: Ints) -> Ints:
    """Three guesses for each melody at the semitones it lies above the query, which need not all differ.

    The first two have the greatest intersection of pitch histograms. The third shares the most n-grams of
    intervals, since a quotation within a long piece may be in any key.
    """
    shifts = np.zeros((start.size - 1, 3), np.int64)
    _by_histogram(query, pitches, start, shifts)
    _by_quotation(query, pitches, start, shifts)
    return shifts


@float_kernel
def _by_histogram(query: Singles, pitches: Singles, start: Ints, shifts: Ints) -> None:
    ours, mean = np.zeros(_PITCHES, np.float32), 0.0
    for pitch in query:
        ours[int(pitch)] += 1 / query.size
        mean += pitch / query.size
    for melody in range(start.size - 1):
        theirs, rise = np.zeros(_PITCHES + 2 * _MARGIN, np.float32), -mean
        share = 1 / (start[melody + 1] - start[melody])
        for note in range(start[melody], start[melody + 1]):
            theirs[int(pitches[note]) + _MARGIN] += share
            rise += pitches[note] * share
        best = second = np.float32(-1)
        for shift in range(round(rise) - SEARCH_RADIUS, round(rise) + SEARCH_RADIUS + 1):
            shifted, overlap = theirs[_MARGIN + shift :], np.float32(0)
            for at in range(_PITCHES):
                overlap += min(ours[at], shifted[at])
            if overlap > best:
                second, shifts[melody, 1] = best, shifts[melody, 0]
                best, shifts[melody, 0] = overlap, shift
            elif overlap > second:
                second, shifts[melody, 1] = overlap, shift


@kernel
def _by_quotation(query: Singles, pitches: Singles, start: Ints, shifts: Ints) -> None:
    """Shared n-grams vote. A run is a byte an interval; its slot holds it and the query's last pitch."""
    slots = np.zeros((_HASH_SLOTS, 2), np.int64)
    run, mask = 0, (1 << 8 * QUOTATION_INTERVALS) - 1
    for note in range(1, query.size):
        run = (run << 8 | int(query[note] - query[note - 1]) + _PITCHES) & mask
        slots[run % _HASH_SLOTS, 0], slots[run % _HASH_SLOTS, 1] = run, query[note]
    for melody in range(start.size - 1):
        votes, run, most = np.zeros(2 * _PITCHES, np.int32), 0, 0
        shifts[melody, 2] = shifts[melody, 0]
        for note in range(start[melody] + 1, start[melody + 1]):
            run = (run << 8 | int(pitches[note] - pitches[note - 1]) + _PITCHES) & mask
            if note - start[melody] >= QUOTATION_INTERVALS and slots[run % _HASH_SLOTS, 0] == run:
                shift = int(pitches[note]) - slots[run % _HASH_SLOTS, 1]
                votes[shift + _PITCHES] += 1
                if votes[shift + _PITCHES] > most:
                    most, shifts[melody, 2] = votes[shift + _PITCHES], shift
