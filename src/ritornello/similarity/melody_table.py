"""Many melodies in flat arrays, free of key signature, metre and tempo."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.runtime.jit import kernel

Bytes = NDArray[np.uint8]
Singles = NDArray[np.float32]

LEVELS_PER_DOUBLING = 12
"""Note lengths are kept as *levels* on a logarithmic scale."""
USUAL_LEVEL = 3 * LEVELS_PER_DOUBLING
"""The level of a melody's usual note. Lengths are cut off at eight times that, and an eighth of it."""
LENGTHS = np.exp2(np.arange(-USUAL_LEVEL, USUAL_LEVEL + 1) / LEVELS_PER_DOUBLING)
"""The length that each level stands for, where 1 is a melody's usual note."""

_SAME_LENGTH = 128
"""The stored symbol of a ratio of 1."""
_REST_LEVELS = 5
"""A rest counts if it adds this many levels, about a third, to the note before it."""
_SPAN = 10 * LEVELS_PER_DOUBLING
"""While decoding, levels are relative to the first note and lie within this of it."""
_HIGHEST_PITCH = 127
_WEIGHTS = np.sqrt(np.exp2(np.arange(-_SPAN, _SPAN + 1) / LEVELS_PER_DOUBLING))
_NOTES_PER_BATCH = 1 << 17


@dataclass(frozen=True)
class Melodies:
    """The notes of tune `k` are `start[k]:start[k + 1]`.

    Attributes
    ----------
    pitch : ndarray of uint8
        MIDI numbers.
    level : ndarray of uint8
        The time until the next note, as an index into `LENGTHS`.
    before_rest : ndarray of bool
        Whether a rest follows.
    """

    pitch: Bytes
    level: Bytes
    before_rest: Flags
    start: Ints

    def __len__(self) -> int:
        return len(self.start) - 1


@dataclass(frozen=True)
class MelodyTable:
    """Melodies as an index stores them: melody `k` is `count[k]` rows of three columns from `first[k]`.

    Attributes
    ----------
    pitch : ndarray of uint8
        1 plus the MIDI number.
    ratio, sounding : ndarray of uint8
        128 plus the levels from a note's length to the next one's, with and without a rest after that one.
    """

    pitch: Bytes
    ratio: Bytes
    sounding: Bytes
    first: Ints
    count: Ints

    def __len__(self) -> int:
        return len(self.first)

    def take(self, chosen: ArrayLike | slice, most: int | None = None) -> Melodies:
        """Some of the melodies, or the first `most` notes of each."""
        at = chosen if isinstance(chosen, slice) else np.asarray(chosen, np.int64)
        count = self.count[at] if most is None else self.count[at].clip(max=most)
        start = np.concatenate([[0], count.cumsum()]).astype(np.int64)
        size = int(start[-1])
        melodies = Melodies(
            np.empty(size, np.uint8), np.empty(size, np.uint8), np.empty(size, np.bool_), start
        )
        # Read-only whether mapped or not, so that one compilation serves.
        pitch, ratio, sounding = (
            np.frombuffer(column.data.toreadonly(), np.uint8)
            for column in (self.pitch, self.ratio, self.sounding)
        )
        first = self.first[at].astype(np.int64)
        _decode(
            pitch,
            ratio,
            sounding,
            first,
            start,
            _WEIGHTS,
            melodies.pitch,
            melodies.level,
            melodies.before_rest,
        )
        return melodies

    def batches(self, chosen: Ints | None = None, most: int | None = None) -> Iterator[Melodies]:
        """All the melodies, or some, in order and in little memory."""
        chosen = np.arange(len(self)) if chosen is None else chosen
        batch = self.count[chosen].cumsum() // _NOTES_PER_BATCH
        for first, stop in pairwise([*np.flatnonzero(np.diff(batch, prepend=-1)), len(chosen)]):
            yield self.take(chosen[first:stop], most)


def notes_of(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The notes of some melodies one after another, and the `start` that divides them."""
    sizes = start[chosen + 1] - start[chosen]
    edges = np.concatenate([[0], sizes.cumsum()])
    return np.arange(edges[-1]) + (start[chosen] - edges[:-1]).repeat(sizes), edges


@kernel
def _decode(
    pitches: Bytes,
    ratios: Bytes,
    sounding: Bytes,
    first: Ints,
    start: Ints,
    weights: Floats,
    pitch: Bytes,
    levels: Bytes,
    before_rest: Flags,
) -> None:
    """The usual length is a median weighted by the square root of length, so ornaments count little."""
    weight_at = np.zeros(2 * _SPAN + 1)
    for melody in range(first.size):
        level, lowest, total, rest = _SPAN, _SPAN, 0.0, False
        at = np.uint64(first[melody])
        for note in range(np.uint64(start[melody]), np.uint64(start[melody + 1])):
            pitch[note] = (np.int64(pitches[at]) - 1) & _HIGHEST_PITCH  # In bounds even if damaged.
            levels[note], before_rest[note] = level, rest
            weight_at[level] += weights[level]
            total += weights[level]
            lowest = min(lowest, level)
            rest = ratios[at] >= np.int64(sounding[at]) + _REST_LEVELS
            level = min(max(level + int(ratios[at]) - _SAME_LENGTH, 0), 2 * _SPAN)
            at += np.uint64(1)
        usual, below = lowest, weight_at[lowest]
        while 2 * below < total:
            usual += 1
            below += weight_at[usual]
        for note in range(np.uint64(start[melody]), np.uint64(start[melody + 1])):
            weight_at[levels[note]] = 0
            relative = int(np.int64(levels[note]) - usual)
            levels[note] = min(max(relative + USUAL_LEVEL, 0), 2 * USUAL_LEVEL)
