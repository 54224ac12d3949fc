"""Where a pattern begins in a text, to within some insertions, deletions and substitutions.

This is the bit-parallel edit distance of Myers, "A fast bit-vector algorithm for approximate string matching
based on dynamic programming", run backwards so that it gives the starts of matches rather than their ends.
A pattern is a table of flags with a row for each of its places and a column for each byte that it accepts.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Ints
from ritornello.runtime.jit import kernel

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]

_ONE, _TOP = np.uint64(1), np.uint64(63)
_BYTE_VALUES = 256
_MAX_TRACKS = 3
_LANES = 256
"""Candidates filtered side by side."""
_FILTER_LENGTH = 32
"""The filter looks at this much of a pattern, so that its state is one narrow word."""


def filter_candidates(text: Bytes, pattern: Flags, candidates: Ints, errors: int) -> Ints:
    """Filter candidate starts, keeping all that lie within `errors` of the start of a match."""
    masks = _masks(pattern[:_FILTER_LENGTH])[:, 0].astype(np.uint32)
    length = min(len(pattern), _FILTER_LENGTH)
    with np.errstate(over="ignore"):  # Uncompiled, NumPy warns of the carries that the algorithm drops.
        return candidates[_may_match(_read_only(text), masks, length, candidates, errors)]


def match_starts(
    tracks: Sequence[tuple[Bytes, Flags]], starts: Ints, stops: Ints, errors: int
) -> tuple[Ints, Ints]:
    """Each position at which a match begins, ascending, and the least edit distance of a match from there.

    There are up to three tracks, each a text and a pattern, and a position agrees with a place when it does
    in all. No match holds a zero of the first text. Matches lie between `starts` and `stops`, which ascend.

    >>> import numpy as np
    >>> from ritornello.strings.approximate_search import match_starts
    >>> text = np.frombuffer(b"xabcxaxc", np.uint8)
    >>> pattern = np.arange(256) == np.frombuffer(b"abc", np.uint8)[:, None]
    >>> whole = np.array([0]), np.array([8])
    >>> [found.tolist() for found in match_starts([(text, pattern)], *whole, 1)]
    [[0, 1, 2, 5], [1, 0, 1, 1]]
    """
    text, pattern = tracks[0]
    starts, stops = starts.clip(0, len(text)), stops.clip(0, len(text))
    apart = np.flatnonzero(starts[1:] >= stops[:-1])  # Windows that overlap are merged.
    starts, stops = np.append(starts[:1], starts[apart + 1]), np.append(stops[apart], stops[-1:])
    found = np.empty((2, (stops - starts).sum()), np.int64)
    three = [*tracks, tracks[0], tracks[0]][:_MAX_TRACKS]
    first, second, third = (_read_only(text) for text, _ in three)
    masks = np.array([_masks(pattern) for _, pattern in three])
    with np.errstate(over="ignore"):
        count = _match(first, second, third, masks, len(pattern), starts, stops, errors, found)
    return found[0, :count][::-1].copy(), found[1, :count][::-1].copy()


def _read_only(text: Bytes) -> Bytes:
    """Numba would compile once for arrays that can be written and again for those that cannot."""
    view = text.view()
    view.setflags(write=False)
    return view


def _masks(pattern: Flags) -> Words:
    """For each byte, the places that accept it, as bits from the pattern's end to its start."""
    bits = np.zeros((_BYTE_VALUES, math.ceil(len(pattern) / 64) * 64), np.bool_)
    bits[:, : len(pattern)] = pattern[::-1].T
    return np.packbits(bits, axis=1, bitorder="little").view("<u8")


@kernel
def _may_match(text: Bytes, masks: NDArray[np.uint32], length: int, candidates: Ints, errors: int) -> Flags:
    """Many candidates at once, so that their reads of memory overlap and their arithmetic vectorises."""
    kept = np.empty(len(candidates), np.bool_)
    width = length + 2 * errors
    agreement = np.zeros((width, _LANES), np.uint32)
    ups, downs = np.empty(_LANES, np.uint32), np.empty(_LANES, np.uint32)
    scores, best = np.empty(_LANES, np.int32), np.empty(_LANES, np.int32)
    last = np.uint32(1 << (length - 1))
    for base in range(0, len(candidates), _LANES):
        lanes = min(_LANES, len(candidates) - base)
        for lane in range(lanes):  # A loop this short keeps many cache misses in flight.
            best[lane] = text[min(max(candidates[base + lane], 0), len(text) - 1)]
        for lane in range(lanes):
            start = candidates[base + lane] - errors
            if start >= 0 and start + width <= len(text):
                for at in range(width):
                    agreement[at, lane] = masks[text[np.uint64(start + at)]]
                best[lane] = length
            else:
                best[lane] = 0
            ups[lane], downs[lane], scores[lane] = 0xFFFFFFFF, 0, length
        for at in range(width - 1, -1, -1):
            row = agreement[at]
            for lane in range(_LANES):
                equal, up, down = row[lane], ups[lane], downs[lane]
                across = np.uint32((np.uint32((equal & up) + up) ^ up) | equal)
                rise, fall = np.uint32(down | ~(across | up)), np.uint32(up & across)
                score = np.int32(scores[lane] + ((rise & last) != 0) - ((fall & last) != 0))
                scores[lane], best[lane] = score, min(best[lane], score)
                rise, fall = np.uint32(rise << 1), np.uint32(fall << 1)
                ups[lane], downs[lane] = fall | ~(equal | down | rise), rise & (equal | down)
        for lane in range(lanes):
            kept[base + lane] = best[lane] <= errors
    return kept


@kernel
def _match(
    first: Bytes,
    second: Bytes,
    third: Bytes,
    masks: Words,
    length: int,
    starts: Ints,
    stops: Ints,
    errors: int,
    found: Ints,
) -> int:
    """Write the position and distance of each match as a column, last first, and give their number."""
    words = masks.shape[2]
    ups, downs = np.empty(words, np.uint64), np.empty(words, np.uint64)
    last = np.uint64((length - 1) % 64)
    count = score = 0
    for window in range(len(starts) - 1, -1, -1):
        fresh = True
        for at in range(stops[window] - 1, starts[window] - 1, -1):
            if first[at] == 0:
                fresh = True
                continue
            if fresh:
                fresh, score = False, length
                for word in range(words):
                    ups[word], downs[word] = ~np.uint64(0), 0
            risen = fallen = rise = fall = np.uint64(0)
            for word in range(words):
                equal = masks[0, first[at], word] & masks[1, second[at], word] & masks[2, third[at], word]
                up, down = ups[word], downs[word]
                across = ((((equal | fallen) & up) + up) ^ up) | equal | fallen
                rise, fall = down | ~(across | up), up & across
                next_rise, next_fall = (rise << _ONE) | risen, (fall << _ONE) | fallen
                ups[word], downs[word] = next_fall | ~(equal | down | next_rise), next_rise & (equal | down)
                risen, fallen = rise >> _TOP, fall >> _TOP
            score += int((rise >> last) & _ONE != 0) - int((fall >> last) & _ONE != 0)
            if score <= errors:
                found[0, count], found[1, count] = at, score
                count += 1
    return count
