"""The segments that are similar to one pivot, and the best set of them that are pairwise compatible.

Myers' bit-parallel edit distance finds the segments. Weighted interval scheduling, extended to allow some
overlap, chooses among them.
"""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.runtime.jit import kernel
from ritornello.strings.approximate_repeats.segments import Bytes, Text, Thresholds
from ritornello.strings.bits import shift_down, wrapping_add

_EDIT_COST = 1024
"""In choosing among matches, an edit weighs as much as this difference in length from the pivot."""


class Matches(NamedTuple):
    """Segments in order of start and then length, with their edit distances from a pivot."""

    start: Ints
    length: Ints
    distance: Ints


def occurrences(text: Text, pivot: Bytes, thresholds: Thresholds) -> Matches:
    """Of the largest sets of compatible segments similar to the pivot, one with the fewest edits."""
    # Read backwards with a free start, the matcher tells at which starts a near segment begins.
    deltas = np.zeros(len(text), np.int64)
    masks = _masks(pivot[::-1], text.alphabet)
    _myers_sweep(masks, len(pivot), text.symbols, len(text) - 1, np.int64(-1), deltas)
    nearest = len(pivot) + np.cumsum(deltas)[::-1]
    starts = np.flatnonzero(nearest <= thresholds.radius(len(pivot)))
    return best_chain(similar_from(text, pivot, starts, thresholds), len(pivot), thresholds)


def similar_from(text: Text, pivot: Bytes, starts: Ints, thresholds: Thresholds) -> Matches:
    """The segments similar to the pivot that begin at some ascending starts."""
    edits, _, least, most = thresholds.tables
    length = len(pivot)
    found = np.empty((3, len(starts) * (most[length] - least[length] + 1)), np.int64)
    count = _collect_similar(
        _masks(pivot, text.alphabet), length, text.symbols, text.room, starts,
        edits, least[length], np.empty(most[length], np.int64), found,
    )  # fmt: skip
    return Matches(*found[:, :count])


def best_chain(matches: Matches, pivot_length: int, thresholds: Thresholds) -> Matches:
    """The most matches that are pairwise compatible; ties go to fewer edits, then to the pivot's length."""
    if thresholds.overlap == 1 or not len(matches.start):
        return matches
    start, length, distance = matches
    cost = distance * _EDIT_COST + np.abs(length - pivot_length)
    per_match = int(cost.max()) * len(cost) + 1  # One match more outweighs all costs together.
    weight = per_match - cost
    # Wide gaps are closed up, so that the work depends on the matches and not on the text.
    packed = np.cumsum(np.minimum(np.diff(start, prepend=start[0]), thresholds.longest))
    best_ending, first_waiting = np.full((2, packed[-1] + thresholds.longest + 1), -1, np.int64)
    chosen = np.zeros(len(start), np.bool_)
    next_waiting, before = np.empty((2, len(start)), np.int64)
    shared = thresholds.tables.shared
    _schedule(packed, length, weight, shared, best_ending, first_waiting, next_waiting, before, chosen)
    return Matches(start[chosen], length[chosen], distance[chosen])


def _masks(pivot: Bytes, alphabet: int) -> Ints:
    """For each block of 64 places in the pivot and each symbol, the places that hold it."""
    masks = np.zeros((len(pivot) // 64 + 1, alphabet), np.int64)
    places = np.arange(len(pivot))
    np.bitwise_or.at(masks, (places >> 6, pivot), 1 << (places & 63))
    return masks


@kernel
def _myers_sweep(masks: Ints, length: int, symbols: Bytes, first: int, step: np.int64, deltas: Ints) -> None:
    """Myers' algorithm: turn the differences along the edit table's top row into those along its last.

    The text is read from `first` in steps of 1 or -1. In Hyyrö's notation, `rises` and `falls` are VP and VN,
    those `across` are HP and HN, and `level` is D0.
    """
    for block in range((length + 63) >> 6):
        last = min(length - 64 * block, 64) - 1
        rises, falls = -1, 0
        for column in range(len(deltas)):
            rise_in, fall_in = int(deltas[column] > 0), int(deltas[column] < 0)
            equal = masks[block, symbols[first + step * column]] | fall_in
            level = (wrapping_add(equal & rises, rises) ^ rises) | equal | falls
            rises_across, falls_across = falls | ~(level | rises), rises & level
            deltas[column] = (shift_down(rises_across, last) & 1) - (shift_down(falls_across, last) & 1)
            rises_across, falls_across = rises_across << 1 | rise_in, falls_across << 1 | fall_in
            rises, falls = falls_across | ~(level | rises_across), rises_across & level


@kernel
def _collect_similar(
    masks: Ints, length: int, symbols: Bytes, room: Ints, starts: Ints,
    edits: Ints, least: int, deltas: Ints, found: Ints,
) -> int:  # fmt: skip
    """Write the start, length and distance of each similar segment as a column, and give their number."""
    count = 0
    for start in starts:
        most = min(len(deltas), room[start])
        for column in range(most):
            deltas[column] = 1
        _myers_sweep(masks, length, symbols, start, np.int64(1), deltas[:most])
        distance = length
        for other in range(1, most + 1):
            distance += deltas[other - 1]
            if other >= least and distance <= edits[max(length, other)]:
                found[0, count], found[1, count], found[2, count] = start, other, distance
                count += 1
    return count


@kernel
def _schedule(
    start: Ints, length: Ints, weight: Ints, shared: Ints,
    best_ending: Ints, first_waiting: Ints, next_waiting: Ints, before: Ints, chosen: Flags,
) -> None:  # fmt: skip
    """Mark the heaviest chain. `weight` becomes that of the best chain ending in each match.

    A match waits until the sweep passes all but what it may share. It can then come before any match that
    may share the rest.
    """
    position, best_ended, best = 0, -1, 0
    for match in range(len(start)):
        while position <= start[match]:
            waiting = first_waiting[position]
            while waiting >= 0:
                end = start[waiting] + length[waiting]
                if best_ending[end] < 0 or weight[waiting] > weight[best_ending[end]]:
                    best_ending[end] = waiting
                waiting = next_waiting[waiting]
            rival = best_ending[position]
            if rival >= 0 and (best_ended < 0 or weight[rival] > weight[best_ended]):
                best_ended = rival
            position += 1
        previous = best_ended
        for end in range(position, position + shared[length[match]]):
            rival = best_ending[end]
            if rival >= 0 and (previous < 0 or weight[rival] > weight[previous]):
                previous = rival
        before[match] = previous
        if previous >= 0:
            weight[match] += weight[previous]
        if weight[match] > weight[best]:
            best = match
        release = start[match] + length[match] - shared[length[match]]
        next_waiting[match], first_waiting[release] = first_waiting[release], match
    while best >= 0:
        chosen[best] = True
        best = before[best]
