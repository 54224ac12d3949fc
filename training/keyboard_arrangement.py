"""Songs and orchestral scores arranged for one player, since the only labelled keyboard music is Mozart's."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ritornello.arrays import Flags, Ints
from ritornello.melody.skylines import last_of_runs
from training.examples import ORCHESTRAS, Example

_INTERLUDE_QUARTERS = 3
"""In a longer rest of the soloist's, the accompaniment may have a tune of its own."""

_HAND_SPAN = 12
_BASS_TUNE_PITCH = 49


def arrange_for_keyboard(example: Example, random: Generator) -> Example:
    """The melody, mostly on top and now and then in the bass, with what two hands might add to it."""
    example = replace(example, keyboard=True)
    if example.source in ORCHESTRAS:
        return _within_reach(_reduction(example))
    piece = example.piece
    example = example.changed(example.melody | ~np.isin(piece.part, example.voices))
    example = _mark_interludes(example, random)
    if example.voices and random.random() < 0.25:
        example = _tune_in_the_bass(example, random)
    else:
        example = _tune_on_top(example, random)
    return _within_reach(example)


def _reduction(example: Example) -> Example:
    """Drop what lies above an orchestra's tune, but for repeated notes."""
    piece = example.piece
    order = np.lexsort((piece.onset_ticks, piece.part))
    repeated = np.zeros(len(piece), np.bool_)
    repeated[order[1:]] = np.diff(piece.pitch[order]) == 0
    return example.changed((piece.pitch <= _tune_pitch(example)) | (repeated & ~_doubles_tune(example)))


def _tune_pitch(example: Example) -> Ints:
    """For each note, the pitch of the latest note of the melody."""
    piece = example.piece
    latest = np.searchsorted(piece.onset_ticks[example.melody], piece.onset_ticks, side="right") - 1
    return piece.pitch[example.melody][np.maximum(latest, 0)]


def _mark_interludes(example: Example, random: Generator) -> Example:
    """In the soloist's long rests, either the melody is unknown or only the left hand plays."""
    piece = example.piece
    onsets = piece.onset[example.melody]
    ends = np.concatenate([[-np.inf], onsets + piece.duration[example.melody]])
    begun = np.searchsorted(onsets, piece.onset, side="right")
    rest = (np.append(onsets, np.inf) - ends)[begun]
    resting = (piece.onset >= ends[begun]) & ~example.melody
    interlude = resting & (rest >= _INTERLUDE_QUARTERS)
    if example.voices and random.random() < 0.3:
        near_entry = np.append(onsets, np.inf)[begun] - piece.onset < random.uniform(2, 12)
        return example.changed(~interlude | (near_entry & (piece.staff > 0)))
    return example.changed(label=np.where(interlude, Example.UNKNOWN, example.label))


def _tune_on_top(example: Example, random: Generator) -> Example:
    """Perhaps raise the tune, drop most notes above it, and perhaps thicken it or thin out the rest."""
    raised = int(random.choice([0, 0, 12])) * example.melody
    example = example.changed(pitch=example.piece.pitch + raised)
    piece = example.piece
    keep = (piece.pitch < _tune_pitch(example)) | (example.label != Example.OTHER)
    if random.random() < 0.1:
        keep |= ~_doubles_tune(example)
    if random.random() < 0.3:  # A sparse left hand.
        keep &= (example.label != Example.OTHER) | (piece.staff > 0)
    example = example.changed(keep)
    if random.random() < 0.35:
        example = _thicken(example, random)
    return example


def _tune_in_the_bass(example: Example, random: Generator) -> Example:
    """Lower the tune, under the accompaniment's upper notes or under notes that repeat evenly."""
    piece = example.piece
    keep = example.melody | ((example.label == Example.OTHER) & (piece.staff == 0) & ~_doubles_tune(example))
    lowered = 12 * round(
        (piece.pitch[example.melody].mean() - _BASS_TUNE_PITCH) / 12 + random.uniform(-0.4, 0.4)
    )
    low = example.changed(keep, pitch=piece.pitch - lowered * example.melody)
    if random.random() < 0.5:
        low = _under_repeated_notes(low.changed(low.melody), random)
    low = low.changed(low.melody | (low.piece.pitch > _tune_pitch(low)))
    if random.random() < 0.5:
        low = _thicken(low, random)
    # The tune goes to the bass for a passage only.
    high = _tune_on_top(example, random)
    start, stop = np.sort(random.choice(piece.onset_ticks[example.melody], 2))
    inside = np.flatnonzero((low.piece.onset_ticks >= start) & (low.piece.onset_ticks <= stop))
    names = "onset_ticks", "duration_ticks", "pitch", "velocity"
    outside = (high.piece.onset_ticks < start) | (high.piece.onset_ticks > stop)
    both = high.changed(label=np.where(outside, high.label, -1)).with_copies(
        np.zeros_like(inside),
        label=low.label[inside],
        **{name: getattr(low.piece, name)[inside] for name in names},
    )
    return both.changed(both.label >= 0)


def _under_repeated_notes(tune: Example, random: Generator) -> Example:
    """Add a note or a chord above a tune, struck evenly and changing seldom."""
    piece = tune.piece
    step = piece.ticks_per_quarter // int(random.choice([1, 2, 2, 3, 4]))
    onsets = np.arange(piece.onset_ticks[0], piece.onset_ticks[-1] + step, step)
    tones = piece.pitch[random.integers(len(piece), size=len(onsets))]
    change = np.arange(len(onsets)) // (run := int(random.choice([4, 8, 16, 64]))) * run
    floor = int(np.quantile(piece.pitch, 0.9)) + int(random.integers(1, 10))
    top = floor + (tones[change] - floor) % 12
    for interval in [0, *random.choice([3, 4, 5, 7, 12], random.choice([0, 0, 1, 2]), replace=False)]:
        copied = np.zeros(len(onsets), np.int64)
        tune = tune.with_copies(
            copied, label=Example.OTHER, onset_ticks=onsets, duration_ticks=step, pitch=top + interval
        )
    return tune


def _thicken(example: Example, random: Generator) -> Example:
    """Double some or all of the tune in thirds, sixths or octaves below."""
    rows = np.flatnonzero(example.melody)
    rows = rows[random.random(len(rows)) < random.choice([1, random.random()])]
    intervals = ((3, 4), (8, 9), (12,), (3, 4, 5, 7, 8, 9, 12))[random.integers(4)]
    pitch = example.piece.pitch[rows] - random.choice(intervals, len(rows))
    return example.with_copies(rows, label=Example.OTHER, pitch=pitch.clip(0))


def _doubles_tune(example: Example) -> Flags:
    points = example.piece.onset_ticks * 12 + example.piece.pitch % 12
    return np.isin(points, points[example.melody])


def _within_reach(example: Example) -> Example:
    """Drop the notes of each chord that are over an octave from both its top and its bottom."""
    piece = example.piece
    last = last_of_runs(piece.onset_ticks)
    chord = np.cumsum(last) - last
    top, bottom = piece.pitch[last][chord], piece.pitch[np.roll(last, 1)][chord]
    return example.changed(
        example.melody | (np.minimum(top - piece.pitch, piece.pitch - bottom) <= _HAND_SPAN)
    )
