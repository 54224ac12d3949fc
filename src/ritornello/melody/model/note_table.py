"""The notes as the model sees them.

Pitch counts from the piece's median, time from its first note, and parts are ordered by their content. So
transposing a piece, shifting it and reordering its tracks change nothing here, not even the rounding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.model.columns import Singles, log_time
from ritornello.music.piece import Piece

ONSET_TOLERANCE = 0.055
"""Onsets closer than this many quarter notes count as one."""

LEGATO_OVERLAP = 0.1
"""A note that lasts no more than this many quarter notes into another is not held over it."""

BEAT, BAR, PHRASE, SIX_BARS = 1.1, 4.1, 16.1, 24.1
"""Radii of windows in quarter notes, whatever the metre, with a little over for uneven playing."""

_VELOCITY_NOISE = 4
"""Added to the standard deviation, so that slight differences of velocity stay slight."""

_QUARTERS_BETWEEN_PARTS = 1000
_PITCH_OFFSET = 128  # Makes a pitch that counts from the median positive.
_KEYS_PER_PART = 512


@dataclass(frozen=True, eq=False)
class NoteTable:
    """Some notes of a piece, ordered by part, onset and pitch, with times in quarter notes.

    Attributes
    ----------
    rows : ndarray of int64
        The notes' rows in the piece.
    part : ndarray of int64
        Numbered from 0 without gaps; `parts` gives each one's index in the piece.
    loudness : ndarray of float64
        Velocity in standard deviations from the mean, and so 0 throughout when it is flat.
    """

    rows: Ints
    onset: Floats
    duration: Floats
    pitch: Ints
    loudness: Floats
    part: Ints
    parts: Ints

    @classmethod
    def of(cls, piece: Piece, rows: Ints) -> "NoteTable":
        """A table of at least one note."""
        ticks = piece.onset_ticks[rows] - piece.onset_ticks[rows[0]]
        pitch = piece.pitch[rows].astype(np.int64) - int(np.median(piece.pitch[rows]))
        lengths, velocity = piece.duration_ticks[rows], piece.velocity[rows].astype(np.int64)
        parts, part = np.unique(piece.part[rows].astype(np.int64), return_inverse=True)
        programs = np.array([piece.parts[index].program or 0 for index in parts])
        totals = [np.bincount(part, column) for column in (velocity, lengths, ticks, pitch)]
        ranked = np.lexsort([programs, *totals])
        part = np.argsort(ranked)[part]
        order = np.lexsort((velocity, lengths, pitch, ticks, part))
        velocity = velocity[order]
        return cls(
            rows=rows[order],
            onset=ticks[order] / piece.ticks_per_quarter,
            duration=lengths[order] / piece.ticks_per_quarter,
            pitch=pitch[order],
            loudness=(velocity - velocity.mean()) / (velocity.std() + _VELOCITY_NOISE),
            part=part[order],
            parts=parts[ranked],
        )

    def __len__(self) -> int:
        return len(self.rows)

    def of_parts(self, parts: Flags) -> "NoteTable":
        """The notes of some parts, on the same scales of time, pitch and loudness."""
        kept = parts[self.part]
        return NoteTable(
            rows=self.rows[kept],
            onset=self.onset[kept],
            duration=self.duration[kept],
            pitch=self.pitch[kept],
            loudness=self.loudness[kept],
            part=(np.cumsum(parts) - 1)[self.part[kept]],
            parts=self.parts[parts],
        )

    @cached_property
    def end(self) -> Floats:
        return self.onset + self.duration

    @cached_property
    def log_duration(self) -> Singles:
        return log_time(self.duration)

    @cached_property
    def part_bounds(self) -> Ints:
        """Where each part begins, and where the last ends."""
        return np.searchsorted(self.part, np.arange(len(self.parts) + 1))

    @cached_property
    def clock(self) -> Floats:
        """Onsets with the parts laid end to end and far apart, so that they ascend."""
        clock: Floats = self.onset + self.part * (np.ceil(self.end.max()) + _QUARTERS_BETWEEN_PARTS)
        return clock

    @cached_property
    def chord(self) -> Ints:
        """A number for each note, ascending from 0, shared by the notes that a part strikes together."""
        return np.cumsum(np.diff(self.clock, prepend=self.clock[0]) > ONSET_TOLERANCE)

    @cached_property
    def chord_bounds(self) -> Ints:
        """Where each chord begins, and where the last ends."""
        return np.searchsorted(self.chord, np.arange(self.chord[-1] + 2))

    @cached_property
    def chord_tops(self) -> Ints:
        """The highest note of each chord."""
        keys = (self.pitch + _PITCH_OFFSET) * len(self) + np.arange(len(self))
        return np.maximum.reduceat(keys, self.chord_bounds[:-1]) % len(self)

    @cached_property
    def by_chord(self) -> Ints:
        """The notes chord by chord, each from the bottom up."""
        return np.lexsort((self.pitch, self.chord))

    @cached_property
    def chord_rank(self) -> Ints:
        """Each note's position in `by_chord`."""
        rank = np.empty(len(self), np.int64)
        rank[self.by_chord] = np.arange(len(self))
        return rank

    @cached_property
    def part_and_pitch(self) -> Ints:
        """A key that ascends with the pitch, and is far apart for different parts."""
        return self.part * _KEYS_PER_PART + self.pitch

    @cached_property
    def by_time(self) -> Ints:
        """The notes in order of onset."""
        return np.argsort(self.onset, kind="stable")


def count_near(ascending: Floats, values: Floats, within: float = ONSET_TOLERANCE) -> Ints:
    """How many of some ascending numbers lie near each value."""
    return np.searchsorted(ascending, values + within) - np.searchsorted(ascending, values - within)
