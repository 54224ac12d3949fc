"""What the part ranker is told about each part as a whole.

The numbers in a column's formula are its definition: semitones, quarter notes, and scales to bring it near 1.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns, log_count
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.skylines import last_of_runs
from ritornello.music.piece import Piece

_INSTRUMENT_FAMILIES = {
    "bass": range(32, 40),
    "string section or pad": (*range(44, 52), 55, *range(88, 96)),
    "voice": (52, 53, 54, 85),
    "solo wind, violin or synthesiser lead": (*range(21, 24), 40, *range(56, 61), *range(64, 85), 86, 87),
    "guitar": range(24, 32),
    "percussion or sound effect": (47, *range(112, 128)),
    "violin": (40,),
    "viola or cello": (41, 42),
    "double bass, bassoon, trombone or tuba": (43, 57, 58, 70),
    "flute": (72, 73),
    "oboe or clarinet": (68, 69, 71),
    "horn or trumpet": (56, 60),
}
"""Groups of General MIDI programs, counted from 0."""

_ORCHESTRA = frozenset((*range(40, 49), 52, *range(56, 61), *range(68, 74)))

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
    starts = np.cumsum(counts) - counts

    def mean(values: "np.ndarray") -> Floats:
        return np.add.reduceat(values, starts, dtype=np.float64) / counts

    def deviation(values: "np.ndarray") -> Floats:
        return np.sqrt(mean((values - mean(values)[part]) ** 2))

    def entropy(*columns: Ints) -> Floats:
        """The entropy of the rows of some columns within each part."""
        keys = part
        for column in columns:
            keys = keys * _KEY_BASE + column
        ends = np.flatnonzero(last_of_runs(np.sort(keys)))  # Sorting keeps the parts in place.
        sizes = np.diff(ends, prepend=-1)
        return np.log(counts) - np.bincount(part[ends], sizes * np.log(sizes)) / counts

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
    share_doubled = np.full(len(counts), np.mean(context.unison))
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
        "depth under the top": mean(2 * log_count(context.to_top)),
        "in the bass": mean(context.to_bottom <= 0),
        "moving alone": mean(context.struck <= sizes),
        "doubled an octave below": mean(context.octave_below),
        "doubled in unison": mean(context.unison),
        "doubled an octave above": mean(context.octave_above),
        "unisons in the piece": share_doubled,
        "piece has dynamics": np.full(len(counts), notes.loudness.any()),
        **instrument_columns(piece, notes),
    }


def instrument_columns(piece: Piece, notes: NoteTable) -> Columns:
    """What each part's General MIDI program says of it, as flags."""
    programs = [piece.parts[index].program for index in notes.parts]
    heights = np.add.reduceat(notes.pitch, notes.part_bounds[:-1]) / np.diff(notes.part_bounds)
    highest = {programs[part]: heights[part] for part in np.argsort(heights).tolist()}
    orchestral = sum(program in _ORCHESTRA for program in programs)
    return {
        **{
            f"instrument: {name}": np.array([program in family for program in programs])
            for name, family in _INSTRUMENT_FAMILIES.items()
        },
        "highest of its instrument": heights == [highest[program] for program in programs],
        "in an orchestra": np.full(len(programs), orchestral > 0.75 * len(programs)),
    }
