"""What the part ranker is told about each part as a whole.

The numbers in a column's formula are its definition: semitones, quarter notes, and scales to bring it near 1.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_table import NoteTable
from ritornello.music.piece import Piece

_INSTRUMENT_FAMILIES = {
    "bass": range(32, 40),
    "string section or pad": (*range(44, 52), 55, *range(88, 96)),
    "voice": (52, 53, 54, 85),
    "solo wind, violin or synthesiser lead": (*range(21, 24), 40, *range(56, 61), *range(64, 85), 86, 87),
    "guitar": range(24, 32),
    "percussion or sound effect": range(112, 128),
}
"""Groups of General MIDI programs, counted from 0."""

_SHORTEST_NOTE, _LONGEST_NOTE, _LONG_REST = 0.06, 4, 8
"""In quarter notes."""

_NOTE_VALUES_PER_LOG = 2.9  # About two for each doubling, so that dotted values stay apart.
_SINGERS_PACE = -0.35  # The logarithm of 0.7 quarter notes.
_KEY_BASE = 257


def part_features(piece: Piece, notes: NoteTable, context: Context) -> Columns:
    """The features of each part of a table, mostly about the top notes of its chords."""
    tops = notes.chord_tops
    part, pitch, duration = notes.part[tops], notes.pitch[tops], notes.duration[tops]
    counts = np.bincount(part)

    def mean(values: "np.ndarray") -> Floats:
        return np.bincount(part, values) / counts

    def deviation(values: "np.ndarray") -> Floats:
        return np.sqrt(mean((values - mean(values)[part]) ** 2))

    def entropy(*columns: Ints) -> Floats:
        """The entropy of the rows of some columns within each part."""
        keys = part
        for column in columns:
            keys = keys * _KEY_BASE + column
        _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        return mean(np.log(counts[part] / sizes[group]))

    gap = np.minimum(np.diff(notes.clock[tops], append=np.inf), _LONG_REST)
    rest = gap - duration
    leap = np.abs(np.diff(pitch, append=pitch[-1]))
    pace = np.log(np.clip(gap, _SHORTEST_NOTE, _LONGEST_NOTE))
    length = np.log(np.clip(duration, _SHORTEST_NOTE, _LONG_REST))
    rhythm = np.rint(_NOTE_VALUES_PER_LOG * pace).astype(np.int64)
    span = notes.end.max() + 1
    active = np.bincount(part, np.minimum(gap, _LONGEST_NOTE))
    context = context.take(tops)
    height, loudness = mean(pitch), mean(notes.loudness[tops])
    sizes = np.diff(notes.chord_bounds)
    programs = [piece.parts[index].program for index in notes.parts]
    return {
        "density": np.log(counts / span + 0.02),
        "log activity": np.log(active / span + 0.02),
        "activity": active / span,
        "density when active": np.log(counts / active),
        "legato": np.bincount(part, np.minimum(duration, gap)) / active,
        "chords": mean(sizes > 1),
        "chord size": mean(np.log(sizes)),
        "late entry": np.minimum(notes.onset[notes.part_bounds[:-1]] / 16, 1),
        "overlaps": mean(rest < -0.2),
        "height": height / 12,
        "too low": np.minimum(height, 0) / 12,
        "too high": np.maximum(height - 12, 0) / 12,
        "compass": np.log(deviation(pitch) + 1),
        "too wide": np.maximum(deviation(pitch) - 5, 0) / 4,
        "interval size": np.log(mean(leap) + 0.5),
        "repeated notes": mean(leap == 0),
        "too many repeated notes": np.maximum(mean(leap == 0) - 0.5, 0),
        "steps": mean((leap > 0) & (leap < 3)),
        "thirds": mean((leap > 2) & (leap < 5)),
        "leaps": mean(leap > 7),
        "rocking": mean(pitch == np.roll(pitch, 2)),
        "pace": mean(pace),
        "distance from a singer's pace": np.abs(mean(pace) - _SINGERS_PACE),
        "spread of pace": deviation(pace),
        "length": mean(length),
        "spread of length": deviation(length),
        "even notes": mean(np.abs(pace - np.roll(pace, 1)) < 0.2),
        "quick notes": mean(gap < 0.2),
        "long notes": mean(duration > 3),
        "breaths": np.sqrt(mean((rest > 0.4) & (gap < _LONG_REST))),
        "long rests": np.sqrt(mean(gap == _LONG_REST)),
        "entropy of pitch": entropy(pitch),
        "entropy of movement": entropy(pitch, np.roll(pitch, 1)) - entropy(pitch),
        "entropy of note values": entropy(rhythm),
        "entropy of rhythms": entropy(rhythm, *(np.roll(rhythm, by) for by in (1, 2, 3))),
        "entropy of figures": entropy(pitch, rhythm, *(np.roll(pitch, by) for by in (1, 2))),
        "loudness": loudness,
        "loudness under the loudest": loudness - loudness.max(),
        "on top": mean(context.above == 0),
        "depth under the top": mean(np.log1p(np.maximum(context.to_top, 0))),
        "in the bass": mean(context.to_bottom <= 0),
        "moving alone": mean(context.struck <= sizes),
        "doubled an octave below": mean(context.octave_below),
        "doubled in unison": mean(context.unison),
        "doubled an octave above": mean(context.octave_above),
        **{
            f"instrument: {name}": np.array([program in family for program in programs])
            for name, family in _INSTRUMENT_FAMILIES.items()
        },
    }
