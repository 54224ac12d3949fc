"""Each note's place among all the parts. Both the part ranker and the note network are told of it."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.model.note_table import ONSET_TOLERANCE, NoteTable, count_near
from ritornello.melody.model.piano_roll import PianoRoll


class Context(NamedTuple):
    """A value for each note of a table.

    Attributes
    ----------
    above, below, to_top, to_bottom : ndarray of float64
        How many higher and lower pitches sound, and the semitones to the highest and the lowest.
    struck : ndarray of int64
        How many notes begin with it, itself included.
    octave_below, unison, octave_above : ndarray of bool
        Whether another note doubles it there.
    """

    above: Floats
    below: Floats
    to_top: Floats
    to_bottom: Floats
    struck: Ints
    octave_below: Flags
    unison: Flags
    octave_above: Flags

    def take(self, notes: Ints | Flags) -> "Context":
        """The context of some of the notes."""
        return Context._make(np.asarray(column)[notes] for column in self)


def context_of(notes: NoteTable) -> Context:
    """What sounds, and what is struck, with each note."""
    times, step = np.unique(np.floor(notes.onset / ONSET_TOLERANCE), return_inverse=True)
    roll = PianoRoll(notes, order=notes.by_time, step=step, clock=notes.onset)
    # Look one step on, so that a chord which straddles two steps is whole.
    settled = np.searchsorted(times, times + 1, side="right")[step] - 1
    sounding = roll.sounding(settled, (times + 1) * ONSET_TOLERANCE)

    onsets = notes.onset[notes.by_time]
    span = onsets[-1] + 1
    keys = notes.pitch * span + notes.onset
    order = np.argsort(keys)  # Searching for ascending values is faster.
    ascending = keys[order]

    def doubled_at(semitones: int) -> Flags:
        itself = semitones == 0
        doubled = np.empty(len(keys), np.bool_)
        doubled[order] = count_near(ascending, ascending + semitones * span) > itself
        return doubled

    return Context(
        *sounding,
        struck=count_near(onsets, notes.onset),
        octave_below=doubled_at(-12),
        unison=doubled_at(0),
        octave_above=doubled_at(12),
    )
