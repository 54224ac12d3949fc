"""Which melodies are worth comparing with each, without looking at all pairs.

This is the sorted-neighbourhood method of record linkage. Every n-gram of the collection is sorted, and each
votes for the melodies of the few that stand beside it. Those begin alike, and the fewer they are the more a
vote counts. The work for a note is the same in a collection of any size, apart from the sort.
"""

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import kernel
from ritornello.similarity.melody_table import LEVELS_PER_DOUBLING, Melodies

SHORTEST_GRAM, LONGEST_GRAM = 3, 9
"""In moves from one note to the next. A move is an interval, and whether the note is longer or shorter."""
WINDOW = 12
"""The n-grams on each side of one that get its votes."""

_BITS = 7
"""Of a move, so that the longest n-gram fits a signed 64-bit number."""
_WIDEST = 15
"""Wider intervals count as this many semitones."""
_SAME_LENGTH = LEVELS_PER_DOUBLING // 4

Numbers = NDArray[np.int32]


def find_candidates(melodies: Melodies, count: int) -> Numbers:
    """For each melody, a row of the `count` others with the most votes, best first, and then -1."""
    sizes = np.diff(melodies.start)
    grams = ngrams(melodies)
    order = np.argsort(grams, kind="stable")
    owner = np.arange(len(melodies), dtype=np.int32).repeat(sizes)[order]
    grams = grams[order]
    # A melody that repeats itself votes once, and a note too near the end not at all.
    is_new = np.append(True, (grams[1:] != grams[:-1]) | (owner[1:] != owner[:-1]))
    kept = is_new & (grams != 0)
    place = np.empty(len(order), np.int64)
    place[order] = np.where(kept, kept.cumsum() - 1, -1)
    candidates = np.full((len(melodies), count), -1, np.int32)
    _vote(grams[kept], owner[kept], place, melodies.start, 1 / np.sqrt(sizes), candidates)
    return candidates


def ngrams(melodies: Melodies) -> Ints:
    """The moves from each note on as one number, the first in the highest bits; 0 if there are too few."""
    interval = np.diff(melodies.pitch.astype(np.int16), append=0).clip(-_WIDEST, _WIDEST)
    growth = np.diff(melodies.level.astype(np.int16), append=0)
    moves = 1 + 3 * (interval + _WIDEST) + (growth >= -_SAME_LENGTH) + (growth > _SAME_LENGTH)
    grams = np.zeros(len(moves), np.int64)
    _pack(moves.astype(np.uint8), melodies.start, grams)
    return grams


@kernel
def _pack(moves: NDArray[np.uint8], start: Ints, grams: Ints) -> None:
    for melody in range(start.size - 1):
        gram, last = np.int64(0), start[melody + 1] - 1
        for note in range(last - 1, start[melody] - 1, -1):
            gram = gram >> _BITS | np.int64(moves[note]) << _BITS * (LONGEST_GRAM - 1)
            if last - note >= SHORTEST_GRAM:
                grams[note] = gram


@kernel
def _common_moves(one: int, other: int) -> int:
    """How many moves two n-grams begin with alike."""
    for count in range(LONGEST_GRAM):
        shift = _BITS * (LONGEST_GRAM - 1 - count)
        if one >> shift != other >> shift or (one >> shift) % (1 << _BITS) == 0:
            return count
    return LONGEST_GRAM


@kernel
def _vote(grams: Ints, owner: Numbers, place: Ints, start: Ints, scale: Floats, candidates: Numbers) -> None:
    """A shared beginning of each length is worth 1 over the root of the neighbours that share it."""
    votes, voted = np.zeros(len(candidates)), np.empty(len(candidates), np.int32)
    common, worth = np.zeros(2 * WINDOW + 1, np.int64), np.zeros(LONGEST_GRAM + 1)
    for melody in range(len(candidates)):
        found = 0
        for at in place[start[melody] : start[melody + 1]]:
            if at < 0:
                continue
            first, stop = max(at - WINDOW, 0), min(at + WINDOW + 1, len(grams))
            worth[:] = 0
            for near in range(first, stop):
                common[near - first] = 0 if owner[near] == melody else _common_moves(grams[at], grams[near])
                worth[common[near - first]] += 1
            sharing = worth[SHORTEST_GRAM:].sum()
            total = 0.0
            for length in range(SHORTEST_GRAM, LONGEST_GRAM + 1):
                total += 1 / np.sqrt(max(sharing, 1.0))
                sharing -= worth[length]
                worth[length] = total
            for near in range(first, stop):
                if common[near - first] >= SHORTEST_GRAM:
                    if votes[owner[near]] == 0:
                        voted[found], found = owner[near], found + 1
                    votes[owner[near]] += worth[common[near - first]] * scale[owner[near]]
        for other in voted[:found]:
            _insert(other, votes, candidates[melody])
        for other in voted[:found]:
            votes[other] = 0


@kernel
def _insert(melody: int, votes: Floats, best: Numbers) -> None:
    """One step of an insertion sort into a row of fixed length."""
    at = len(best)
    while at > 0 and (best[at - 1] < 0 or votes[best[at - 1]] < votes[melody]):
        at -= 1
        if at + 1 < len(best):
            best[at + 1] = best[at]
    if at < len(best):
        best[at] = melody
