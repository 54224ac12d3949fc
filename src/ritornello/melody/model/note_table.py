"""The notes as the model sees them.

Pitch counts from the piece's median, time from its first note, and parts are ordered by their content. So
transposing a piece, shifting it and reordering its tracks change nothing here, not even the rounding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Singles, log_time
from ritornello.melody.skylines import last_of_runs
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
_MAX_TICKS, _VELOCITIES = 2**20, 128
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
    loudness : ndarray of float32
        Velocity in standard deviations from the mean, and so 0 throughout when it is flat.
    """

    rows: Ints
    onset: Floats
    duration: Floats
    pitch: Ints
    loudness: Singles
    part: Ints
    parts: Ints

    @classmethod
    def of(cls, piece: Piece, rows: Ints, *, one_part: bool = False) -> "NoteTable":
        """A table of at least one note. Of a unison within a part, it keeps the longest note."""
        ticks = piece.onset_ticks[rows] - piece.onset_ticks[rows[0]]
        pitch = piece.pitch[rows].astype(np.int64)
        pitch -= np.partition(pitch, len(pitch) // 2)[len(pitch) // 2]
        lengths, velocity = piece.duration_ticks[rows], piece.velocity[rows].astype(np.int64)
        given = piece.part[rows].astype(np.int64)
        if one_part:
            given[:] = given.min()
        parts = np.flatnonzero(np.bincount(given))
        if len(parts) > 1:
            programs = np.array([piece.parts[index].program or 0 for index in parts])
            totals = [np.bincount(given, column)[parts] for column in (velocity, lengths, ticks, pitch)]
            parts = parts[np.lexsort([programs, *totals])]
        rank = np.zeros(len(piece.parts), np.int64)
        rank[parts] = np.arange(len(parts))
        part = rank[given]

        new_point = last_of_runs(ticks) | last_of_runs(pitch)
        point = part * len(rows) + np.cumsum(new_point) - new_point
        order = np.argsort(
            (point * _MAX_TICKS + np.minimum(lengths, _MAX_TICKS - 1)) * _VELOCITIES + velocity
        )
        order = order[last_of_runs(point[order])]
        velocity = velocity[order]
        return cls(
            rows=rows[order],
            onset=ticks[order] / piece.ticks_per_quarter,
            duration=lengths[order] / piece.ticks_per_quarter,
            pitch=pitch[order],
            loudness=((velocity - velocity.mean()) / (velocity.std() + _VELOCITY_NOISE)).astype(np.float32),
            part=part[order],
            parts=parts,
        )

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: Ints) -> "NoteTable":
        """Some of the notes, in order, on the same scales of time, pitch and loudness."""
        part = self.part[kept]
        present = np.bincount(part, minlength=len(self.parts)) > 0
        return NoteTable(
            rows=self.rows[kept],
            onset=self.onset[kept],
            duration=self.duration[kept],
            pitch=self.pitch[kept],
            loudness=self.loudness[kept],
            part=(np.cumsum(present) - 1)[part],
            parts=self.parts[present],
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
        return _group_onsets(self.clock)

    @cached_property
    def chord_bounds(self) -> Ints:
        """Where each chord begins, and where the last ends."""
        return bounds_of(self.chord)

    @cached_property
    def chord_tops(self) -> Ints:
        """The highest note of each chord."""
        return self.by_chord[self.chord_bounds[1:] - 1]

    @cached_property
    def by_chord(self) -> Ints:
        """The notes chord by chord, each from the bottom up."""
        return np.argsort(self.chord * _KEYS_PER_PART + self.pitch, kind="stable")

    @cached_property
    def part_and_pitch(self) -> Ints:
        """A key that ascends with the pitch, and is far apart for different parts."""
        return self.part * _KEYS_PER_PART + self.pitch

    @cached_property
    def by_time(self) -> Ints:
        """The notes in order of onset."""
        return np.argsort(self.onset, kind="stable")

    @cached_property
    def moment(self) -> Ints:
        """A number for each note, from 0 in order of time, shared by the notes that begin together."""
        if len(self.parts) == 1:
            return self.chord
        moment = np.empty(len(self), np.int64)
        moment[self.by_time] = _group_onsets(self.onset[self.by_time])
        return moment

    @cached_property
    def moment_bounds(self) -> Ints:
        """Where each moment begins in `by_time`, and where the last ends."""
        return bounds_of(self.moment)

    @cached_property
    def moment_onset(self) -> Floats:
        """When each moment begins."""
        return self.onset[self.by_time[self.moment_bounds[:-1]]]

    @cached_property
    def doubling(self) -> Ints:
        """A key shared by the notes of a moment that are in unison or octaves."""
        return self.moment * 12 + self.pitch % 12


def bounds_of(groups: Ints) -> Ints:
    """Where each group would begin, and the last end, if the notes were sorted by group."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups))])


def _group_onsets(ascending: Floats) -> Ints:
    """Number the runs of close onsets. A run that lasts over twice the tolerance is cut up."""
    steps = ascending[1:] - ascending[:-1]
    new = np.concatenate([[True], steps > ONSET_TOLERANCE])
    run: Ints = np.cumsum(new) - 1
    slot = ((ascending - ascending[new][run]) / (2 * ONSET_TOLERANCE)).astype(np.int64)
    if not slot.any():
        return run
    new[1:] |= slot[1:] != slot[:-1]
    cut: Ints = np.cumsum(new) - 1
    return cut
