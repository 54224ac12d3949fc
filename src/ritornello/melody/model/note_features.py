"""What the network is told about each note.

The factors and offsets in a column's formula only bring it near 0, with a spread near 1.
"""

import numpy as np

from ritornello.arrays import Ints
from ritornello.melody.model.columns import LONGEST_TIME, Columns, log_count, log_time, prefixed, signed_log
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_table import BAR, BEAT, LEGATO_OVERLAP, PHRASE, NoteTable
from ritornello.melody.model.voice_links import Links, pitch_links

_TICKS_PER_QUARTER = 480
_REGISTER_QUANTILES = np.array([0.02, 0.8, 0.98])
_LONGEST_TICKS = 16 * _TICKS_PER_QUARTER


def note_features(notes: NoteTable, context: Context, *, voice: Links, repeats: Ints) -> Columns:
    """The features that differ from note to note. `repeats` counts each note's figure."""
    same_pitch = pitch_links(notes)
    return {
        **_own_columns(notes),
        **_chord_columns(notes),
        **_window_columns(notes),
        **prefixed("previous in voice", differences(notes, voice.before)),
        **prefixed("next in voice", differences(notes, voice.after)),
        **prefixed("previous of its pitch", _timing(notes, same_pitch.before)),
        **prefixed("next of its pitch", _timing(notes, same_pitch.after)),
        "repeats of its figure": log_count(repeats - 1),
        "doubles along its voice": log_count(
            np.minimum(context.doubles, np.minimum(*(context.doubles[other] for other in voice))) - 1
        ),
        **prefixed("among all parts", _context_columns(context)),
    }


def style_features(notes: NoteTable, context: Context) -> Columns:
    """Means over each part that tell styles apart, and one player from a soloist with an accompanist."""
    others = context.above + context.below
    kinds = {
        "needing a third hand": context.beyond_two_hands,
        "unaccompanied": others == 0,
        "in three or more voices": others > 1,
        "in five or more voices": others > 3,
        "short notes": notes.duration < 0.3,
        "long notes": notes.duration > 0.9,
    }
    totals = np.add.reduceat(list(kinds.values()), notes.part_bounds[:-1], axis=1, dtype=np.int32)
    shares = np.log(totals / np.diff(notes.part_bounds) + 0.003) / 2 + 1
    dynamics = np.full(len(notes.parts), notes.loudness.any())
    return dict(zip(kinds, shares, strict=True)) | {"piece has dynamics": dynamics}


def differences(notes: NoteTable, other: Ints) -> Columns:
    """How each note differs from another."""
    return {
        "interval": signed_log(notes.pitch[other] - notes.pitch),
        **_timing(notes, other),
        "loudness": notes.loudness[other] - notes.loudness,
    }


def _timing(notes: NoteTable, other: Ints) -> Columns:
    """How each note lies in time against another. A note compared with itself counts as far away."""
    later_by = notes.onset[other] - notes.onset
    apart = np.abs(later_by)
    apart[other == np.arange(len(other))] = LONGEST_TIME
    earlier_duration = np.where(later_by < 0, notes.duration[other], notes.duration)
    return {
        "time apart": log_time(apart),
        "rest between": signed_log(12 * np.minimum(apart - earlier_duration, LONGEST_TIME)),
        "length": notes.log_duration[other] - notes.log_duration,
    }


def _own_columns(notes: NoteTable) -> Columns:
    """The note itself, and how usual its pitch, length and place in the beat are."""
    length, pitch, count = notes.log_duration, notes.pitch, len(notes)
    height = pitch - pitch.min()
    registers = np.searchsorted(np.cumsum(np.bincount(height)), _REGISTER_QUANTILES * count)
    over_bottom, over_high, over_top = signed_log((height - registers[:, None]) / 2)
    place = np.rint(notes.onset * _TICKS_PER_QUARTER).astype(np.int64) % (2 * _TICKS_PER_QUARTER)
    duration_ticks = np.minimum(np.rint(notes.duration * _TICKS_PER_QUARTER), _LONGEST_TICKS).astype(np.int64)
    place_counts = np.bincount(place, minlength=2 * _TICKS_PER_QUARTER)
    beat_phase = np.exp(2j * np.pi * np.arange(2 * _TICKS_PER_QUARTER) / _TICKS_PER_QUARTER)
    on_the_beat = (beat_phase * (place_counts @ beat_phase / count).conjugate()).real

    def log_share(keys: Ints) -> "np.ndarray":
        return np.log((np.bincount(keys)[keys] / count).astype(np.float32))

    def share_of_place(period_ticks: int) -> "np.ndarray":
        counts = place_counts.reshape(-1, period_ticks).sum(axis=0)
        return np.tile(np.log(np.maximum(counts, 1) / count) / 2 + 1, len(place_counts) // period_ticks)[
            place
        ]

    return {
        "pitch": pitch / 12,
        "length": length,
        "length over the mean": length - length.mean(),
        "loudness": notes.loudness,
        "height over the bottom": over_bottom,
        "height over the high register": over_high,
        "height over the top": over_top,
        "share of its pitch in its part": log_share(notes.part_and_pitch - pitch.min()) / 2 + 1.5,
        "share of its pitch class": log_share(pitch % 12) + 2,
        "share of its duration": log_share(duration_ticks) / 2 + 1.5,
        "share of its place in a twelfth of a beat": share_of_place(_TICKS_PER_QUARTER // 12),
        "share of its place in a beat": share_of_place(_TICKS_PER_QUARTER),
        "share of its place in two beats": share_of_place(2 * _TICKS_PER_QUARTER),
        "on the beat": 2 * on_the_beat[place],
        "time from the start": np.minimum(log_count(notes.onset), 2.2) - 2,
        "time to the end": np.minimum(log_count(notes.onset.max() - notes.onset), 2.2) - 2,
    }


def _chord_columns(notes: NoteTable) -> Columns:
    """The note against the others of its chord, and against the tops of the chords around."""
    chord, pitch, length, order = notes.chord, notes.pitch, notes.log_duration, notes.by_chord
    starts, size = notes.chord_bounds[:-1], np.diff(notes.chord_bounds)[chord]
    times, peaks = notes.clock[starts], pitch[notes.chord_tops]
    rank = np.empty(len(notes), np.int64)
    rank[order] = np.arange(len(notes))
    from_bottom = rank - starts[chord]
    from_top = size - 1 - from_bottom
    first_chord_after = np.searchsorted(times, notes.clock + notes.duration - LEGATO_OVERLAP)
    release = np.abs(times[np.minimum(first_chord_after, len(times) - 1)] - notes.clock - notes.duration)
    same_instant = np.cumsum(np.concatenate([[0], notes.clock[1:] != notes.clock[:-1]]))
    columns: Columns = {
        "top of its chord": from_top == 0,
        "bottom of its chord": from_bottom == 0,
        "chord size": 2 * log_count(size - 1),
        "place from the top": 2 * log_count(from_top),
        "depth in its chord": log_count(peaks[chord] - pitch),
        "delay in its chord": log_count(40 * (notes.clock - times[chord])),
        "loudness in its chord": notes.loudness - np.maximum.reduceat(notes.loudness, starts)[chord],
        "length in its chord": length - np.maximum.reduceat(length, starts)[chord],
        "chords it is held over": 2 * log_count(np.maximum(first_chord_after - chord - 1, 0)),
        "ends as a chord begins": release < 0.055,
        "notes at the same instant": 2 * log_count(np.bincount(same_instant)[same_instant] - 1),
    }
    for name, other in (("above", order[rank + (from_top > 0)]), ("below", order[rank - (from_bottom > 0)])):
        columns[f"next {name} in chord: interval"] = signed_log(pitch[other] - pitch)
        columns[f"next {name} in chord: length"] = signed_log(4 * (length[other] - length))
        columns[f"next {name} in chord: loudness"] = notes.loudness[other] - notes.loudness
    for step in (-2, -1, 1, 2):
        other = np.arange(len(times)) + step
        columns[f"top of chord {step:+}: interval"] = signed_log(
            peaks.take(other, mode="clip")[chord] - pitch
        )
        columns[f"top of chord {step:+}: time"] = log_time(np.abs(times.take(other, mode="clip") - times))[
            chord
        ]
    for shift in (1, 2, 4, 8):  # Each shift doubles the window of the running maximum.
        narrower, peaks = peaks, peaks.copy()
        np.maximum(peaks[shift:], narrower[:-shift], out=peaks[shift:])
        np.maximum(peaks[:-shift], narrower[shift:], out=peaks[:-shift])
        columns[f"depth under the peak within {2 * shift - 1} chords"] = log_count(peaks[chord] - pitch)
    return columns


def _window_columns(notes: NoteTable) -> Columns:
    """The note against the means of its part over windows of time."""
    values = np.array([notes.pitch / 12, notes.loudness, notes.log_duration], np.float32)
    sums = np.zeros((len(values), len(notes) + 1))
    np.cumsum(values, axis=1, out=sums[:, 1:])
    bounds = notes.chord_bounds
    times = notes.clock[bounds[:-1]]
    columns: Columns = {}
    for name, radius in (("within a beat", BEAT), ("within a bar", BAR), ("within a phrase", PHRASE)):
        first = np.searchsorted(times, times - radius)
        start, stop = bounds[first], bounds[np.cumsum(np.bincount(first, minlength=len(times)))]
        means = (sums.take(stop, axis=1) - sums.take(start, axis=1)) / (stop - start)
        pitch, loudness, length = values - means.astype(np.float32).take(notes.chord, axis=1)
        density = (2 * log_count((stop - start) / radius) - 1.5)[notes.chord]
        columns |= prefixed(
            name, {"pitch": pitch, "loudness": loudness, "length": length, "density": density}
        )
    return columns


def _context_columns(context: Context) -> Columns:
    return {
        "nothing above": context.above == 0,
        "pitches above": log_count(context.above),
        "pitches below": log_count(context.below),
        "depth under the top": log_count(context.to_top),
        "height over the bass": log_count(context.to_bottom),
        "notes struck together": log_count(context.struck - 1),
        "doubles": log_count(context.doubles - 1),
        "doubled an octave below": context.octave_below,
        "doubled in unison": context.unison,
        "doubled an octave above": context.octave_above,
    }
