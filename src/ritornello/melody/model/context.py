"""Each note's place among all the parts. Both the part ranker and the note network are told of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Ints
from ritornello.melody.model.note_table import LEGATO_OVERLAP, NoteTable
from ritornello.melody.skylines import last_of_runs

_Words = NDArray[np.uint64]
_WORD = 64
_BIT = np.array([[1 << bit if bit < _WORD else 0, 1 << bit >> _WORD] for bit in range(128)], np.uint64).T
"""A set of pitches is two words. This has a row for each word and a column for each pitch."""
_BITS_BELOW = np.cumsum(_BIT, axis=1) - _BIT


class Context(NamedTuple):
    """A value for each note of a table.

    Attributes
    ----------
    above, below, to_top, to_bottom : ndarray of int64
        How many higher and lower pitches sound, and the semitones to the highest and the lowest.
    struck, doubles : ndarray of int64
        How many notes begin with it, and how many of those have its pitch class, itself included.
    octave_below, unison, octave_above : ndarray of bool
        Whether another note doubles it there.
    """

    above: Ints
    below: Ints
    to_top: Ints
    to_bottom: Ints
    struck: Ints
    doubles: Ints
    octave_below: Flags
    unison: Flags
    octave_above: Flags

    @property
    def beyond_two_hands(self) -> Flags:
        """Whether a note is over an octave from both the top and the bottom of what sounds."""
        return (self.to_top > 12) & (self.to_bottom > 12)

    def take(self, notes: Ints) -> "Context":
        """The context of some of the notes."""
        return Context._make(np.asarray(column)[notes] for column in self)


def context_of(notes: NoteTable) -> Context:
    """What sounds, and what is struck, with each note."""
    moment, height = notes.moment, notes.pitch - notes.pitch.min()
    low, high = _sounding(notes, height)
    total = np.bitwise_count(low) + np.bitwise_count(high)
    below = np.bitwise_count(low[moment] & _BITS_BELOW[0][height]).astype(np.int64)
    below += np.bitwise_count(high[moment] & _BITS_BELOW[1][height])
    top = np.where(high, _highest_bit(high) + _WORD, _highest_bit(low))
    bottom = np.where(low, _highest_bit(low & -low), _highest_bit(high & -high) + _WORD)

    cell = moment * (height.max() + 13) + height + 12  # An empty octave lies between moments.
    struck = np.zeros(cell.max() + 13, np.uint8)
    np.add.at(struck, cell, np.uint8(1))
    return Context(
        above=total[moment] - below - 1,
        below=below,
        to_top=top[moment] - height,
        to_bottom=height - bottom[moment],
        struck=np.diff(notes.moment_bounds)[moment],
        doubles=np.bincount(notes.doubling)[notes.doubling],
        octave_below=struck[cell - 12] > 0,
        unison=struck[cell] > 1,
        octave_above=struck[cell + 12] > 0,
    )


def _sounding(notes: NoteTable, height: Ints) -> tuple[_Words, _Words]:
    """The set of pitches at each moment. A note sounds until it ends or its pitch is struck again."""
    times = notes.moment_onset
    stop = np.maximum(np.searchsorted(times, notes.end - LEGATO_OVERLAP), notes.moment + 1)
    order = notes.by_time[np.argsort(height[notes.by_time].astype(np.uint8), kind="stable")]
    start, stop, height = notes.moment[order], stop[order], height[order]
    restruck = np.where(last_of_runs(height), len(times), np.append(start[1:], 0))
    stop = np.minimum(stop, restruck)
    changes = np.zeros((2, len(times) + 1), np.uint64)
    for word, bits in zip(changes, _BIT, strict=True):
        own_bit = bits[height]
        np.add.at(word, start, own_bit)
        np.subtract.at(word, stop, own_bit)
    low, high = np.cumsum(changes[:, :-1], axis=1)
    return low, high


def _highest_bit(words: _Words) -> Ints:
    without_runs = words & ~(words >> np.uint64(1))  # A long run of ones would round up as a float.
    return np.frexp(without_runs.astype(np.float64))[1].astype(np.int64) - 1
