"""What the network is told about each note.

The factors and offsets in a column's formula only bring it near 0, with a spread near 1.
"""

import numpy as np

from ritornello.arrays import Ints
from ritornello.melody.model.columns import LONGEST_TIME, Columns, log_time, prefixed, signed_log
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_table import (
    BAR,
    BEAT,
    LEGATO_OVERLAP,
    ONSET_TOLERANCE,
    PHRASE,
    NoteTable,
    count_near,
)
from ritornello.melody.model.piano_roll import PianoRoll
from ritornello.melody.model.voice_links import Links

_TICKS_PER_QUARTER = 480
_SAME_INSTANT = 1e-4
_REGISTER_QUANTILES = (0.02, 0.8, 0.98)
_OCTAVES = np.array([-12, 12])
_MAX_BINS_PER_KEY = 16
"""Keys that are spread more thinly than this are sorted rather than counted in bins."""


def note_features(
    notes: NoteTable, context: Context, roll: PianoRoll, *, voice: Links, same_pitch: Links, figures: Ints
) -> Columns:
    """Every feature of the notes but for the ranking of their parts."""
    return {
        **_own_columns(notes),
        **prefixed("in its part", _chord_columns(notes, roll)),
        **_chord_neighbour_columns(notes),
        **_window_columns(notes),
        **prefixed("previous in voice", differences(notes, voice.before)),
        **prefixed("next in voice", differences(notes, voice.after)),
        **prefixed("previous of its pitch", differences(notes, same_pitch.before)),
        **prefixed("next of its pitch", differences(notes, same_pitch.after)),
        **prefixed("style of its part", _style_columns(notes, context, same_pitch.before)),
        "repeats of its figure": np.log(_group_sizes(figures)) / 2,
        **prefixed("among all parts", _context_columns(context)),
    }


def differences(notes: NoteTable, other: Ints) -> Columns:
    """How each note differs from another. A note compared with itself counts as far away."""
    onset, length = notes.onset, notes.log_duration
    apart = np.where(other == np.arange(len(other)), LONGEST_TIME, np.abs(onset[other] - onset))
    earlier_duration = np.where(onset[other] < onset, notes.duration[other], notes.duration)
    rest = np.minimum(apart - earlier_duration, LONGEST_TIME)
    return {
        "interval": signed_log(notes.pitch[other] - notes.pitch),
        "time apart": log_time(apart),
        "rest between": signed_log(12 * rest),
        "length": length[other] - length,
        "loudness": notes.loudness[other] - notes.loudness,
    }


def _group_sizes(keys: Ints) -> Ints:
    """How many keys equal each."""
    keys = keys - keys.min()
    if keys.max() >= _MAX_BINS_PER_KEY * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    return np.bincount(keys)[keys]


def _own_columns(notes: NoteTable) -> Columns:
    """The note itself, and how usual its pitch, length and place in the beat are."""
    length, pitch, count = notes.log_duration, notes.pitch, len(notes)
    part_size = np.diff(notes.part_bounds)[notes.part]
    bottom, high, top = np.quantile(pitch, _REGISTER_QUANTILES, method="lower")
    onset_ticks = np.rint(notes.onset * _TICKS_PER_QUARTER).astype(np.int64)
    duration_ticks = np.rint(notes.duration * _TICKS_PER_QUARTER).astype(np.int64)
    beat_phase = np.exp(2j * np.pi * notes.onset)

    def share_of_place(period_ticks: int) -> "np.ndarray":
        return np.log(_group_sizes(onset_ticks % period_ticks) / count) / 2 + 1

    return {
        "pitch": pitch / 12,
        "length": length,
        "length over the median": length - np.median(length),
        "loudness": notes.loudness,
        "height over the bottom": signed_log((pitch - bottom) / 2),
        "height over the high register": signed_log((pitch - high) / 2),
        "height over the top": signed_log((pitch - top) / 2),
        "piece has dynamics": np.full(count, notes.loudness.any()),
        "share of its pitch in its part": np.log(_group_sizes(notes.part_and_pitch) / part_size) / 2 + 1.5,
        "share of its pitch class": np.log(_group_sizes(pitch % 12) / count) + 2,
        "share of its duration": np.log(_group_sizes(duration_ticks) / count) / 2 + 1.5,
        "share of its place in a twelfth of a beat": share_of_place(_TICKS_PER_QUARTER // 12),
        "share of its place in a beat": share_of_place(_TICKS_PER_QUARTER),
        "share of its place in two beats": share_of_place(2 * _TICKS_PER_QUARTER),
        "on the beat": (beat_phase * beat_phase.mean().conjugate()).real * 2,
        "notes at the same instant": np.log(count_near(notes.clock, notes.clock, _SAME_INSTANT)),
        "notes that begin as it ends": np.log1p(count_near(notes.clock, notes.clock + notes.duration)),
        "time from the start": np.log1p(notes.onset).clip(max=4.5) - 4,
        "time to the end": np.log1p(notes.onset.max() - notes.onset).clip(max=4.5) - 4,
    }


def _chord_columns(notes: NoteTable, roll: PianoRoll) -> Columns:
    """The note's place in its chord, and among the notes that its part holds."""
    chord, pitch, length = notes.chord, notes.pitch, notes.log_duration
    starts = notes.chord_bounds[:-1]
    size = np.diff(notes.chord_bounds)[chord]
    times = notes.clock[starts]
    sounding = roll.sounding(chord, times + 2 * ONSET_TOLERANCE)
    top_pitch = pitch[notes.chord_tops][chord]
    from_bottom = notes.chord_rank - starts[chord]
    chord_of_octave = np.append(chord, -1)[roll.latest(chord, _OCTAVES)]
    octave_below, octave_above = chord == chord_of_octave.T
    first_chord_after = np.searchsorted(times, notes.clock + notes.duration - LEGATO_OVERLAP)
    return {
        "top of its chord": pitch == top_pitch,
        "bottom of its chord": from_bottom == 0,
        "chord size": np.log(size),
        "place from the top": np.log(size - from_bottom),
        "nothing above": sounding.above == 0,
        "pitches above": signed_log(sounding.above),
        "pitches below": signed_log(sounding.below),
        "depth under the top": signed_log(sounding.to_top),
        "height over the bass": signed_log(sounding.to_bottom),
        "depth in its chord": signed_log(top_pitch - pitch),
        "delay in its chord": signed_log(40 * (notes.clock - times[chord])),
        "doubled an octave below": octave_below,
        "doubled an octave above": octave_above,
        "loudness in its chord": notes.loudness - np.maximum.reduceat(notes.loudness, starts)[chord],
        "length in its chord": length - np.maximum.reduceat(length, starts)[chord],
        "chords it is held over": np.log1p(np.maximum(first_chord_after - chord - 1, 0)),
    }


def _chord_neighbour_columns(notes: NoteTable) -> Columns:
    """The note against those above and below it in its chord, and against the tops of the chords around."""
    chord, pitch, length, tops = notes.chord, notes.pitch, notes.log_duration, notes.chord_tops
    own = np.arange(len(notes))
    columns: Columns = {}
    for name, step in (("next above in chord", 1), ("next below in chord", -1)):
        other = notes.by_chord[np.clip(notes.chord_rank + step, 0, len(notes) - 1)]
        other = np.where(chord[other] == chord, other, own)
        columns[f"{name}: interval"] = signed_log(pitch[other] - pitch)
        columns[f"{name}: length"] = signed_log(4 * (length[other] - length))
        columns[f"{name}: loudness"] = notes.loudness[other] - notes.loudness
    for step in (-2, -1, 1, 2):
        other = tops[np.clip(chord + step, 0, len(tops) - 1)]
        columns[f"top of chord {step:+}: interval"] = signed_log(pitch[other] - pitch)
        columns[f"top of chord {step:+}: time apart"] = log_time(np.abs(notes.clock[other] - notes.clock))
    return columns


def _window_columns(notes: NoteTable) -> Columns:
    """The note against the means of its part over windows of time, and against the peaks near it."""
    values = np.stack([notes.pitch / 12, notes.loudness, notes.log_duration])
    sums = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    columns: Columns = {}
    for name, radius in (("within a beat", BEAT), ("within a bar", BAR), ("within a phrase", PHRASE)):
        start = np.searchsorted(notes.clock, notes.clock - radius)
        stop = np.searchsorted(notes.clock, notes.clock + radius)
        means = (sums.take(stop, axis=1) - sums.take(start, axis=1)) / (stop - start)
        pitch, loudness, length = values - means
        density = np.log((stop - start) / radius) - 1.5
        columns |= prefixed(
            name, {"pitch": pitch, "loudness": loudness, "length": length, "density": density}
        )
    peaks = notes.pitch[notes.chord_tops]
    for shift in (1, 2, 4, 8):  # Each shift doubles the window of the running maximum.
        peaks = np.maximum.reduce([peaks, np.roll(peaks, shift), np.roll(peaks, -shift)])
        depth = signed_log(peaks[notes.chord] - notes.pitch)
        columns[f"depth under the peak within {2 * shift - 1} chords"] = depth
    return columns


def _style_columns(notes: NoteTable, context: Context, previous_of_pitch: Ints) -> Columns:
    """Means over the part that tell styles apart, and one player from a soloist with an accompanist."""
    counts = np.diff(notes.part_bounds)
    others = context.above + context.below
    is_repeat = previous_of_pitch != np.arange(len(notes))
    still_held = notes.end[previous_of_pitch] > notes.onset + LEGATO_OVERLAP
    kinds = {
        "restruck while held": is_repeat & still_held,
        "unaccompanied": others == 0,
        "in three or more voices": others > 1,
        "in five or more voices": others > 3,
        "short notes": notes.duration < 0.3,
        "long notes": notes.duration > 0.9,
    }
    columns = {
        name: np.log(np.bincount(notes.part, flags) / counts + 0.003) / 2 + 1 for name, flags in kinds.items()
    }
    columns["distance from the middle"] = np.sqrt(np.bincount(notes.part, notes.pitch**2) / counts) / 4 - 2.5
    return {name: column[notes.part] for name, column in columns.items()}


def _context_columns(context: Context) -> Columns:
    counts: Columns = {
        "pitches above": context.above,
        "pitches below": context.below,
        "depth under the top": context.to_top,
        "height over the bass": context.to_bottom,
        "notes struck together": context.struck,
    }
    return {
        **{name: np.log1p(np.maximum(count, 0)) / 2 for name, count in counts.items()},
        "doubled an octave below": context.octave_below,
        "doubled in unison": context.unison,
        "doubled an octave above": context.octave_above,
    }
