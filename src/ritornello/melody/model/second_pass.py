"""Features for the network's later layers: how each note fits the melody that its first guess implies.

The factors and offsets in a column's formula only bring it near 0, with a spread near 1.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns, prefixed, signed_log
from ritornello.melody.model.note_features import differences
from ritornello.melody.model.note_table import BAR, LEGATO_OVERLAP, ONSET_TOLERANCE, SIX_BARS, NoteTable
from ritornello.melody.model.voice_links import Links

_MIN_PROBABILITY = 0.3
"""Less likely notes stay out of the guessed melody."""


def second_pass_features(notes: NoteTable, probability: Floats) -> tuple[Columns, Links]:
    """Each note against the guessed melody, and links to that melody's notes before and after it."""
    melody = _guessed_melody(notes, probability)
    onsets = notes.onset[melody]
    own = np.arange(len(notes))
    padded = np.concatenate([[-1], melody, [-1]])

    def nth_of_melody(count: Ints) -> Ints:
        """Counted from 1; the note itself where the melody has no such note."""
        return np.where(padded[count] < 0, own, padded[count])

    begun = np.searchsorted(onsets, notes.onset + ONSET_TOLERANCE)
    previous = nth_of_melody(np.searchsorted(onsets, notes.onset - ONSET_TOLERANCE))
    current = nth_of_melody(begun)
    following = nth_of_melody(begun + 1)
    columns = {
        "probability": probability,
        "in the guessed melody": current == own,
        **_window_columns(notes, probability),
        **prefixed("previous melody note", _link_columns(notes, probability, previous)),
        **prefixed("next melody note", _link_columns(notes, probability, following)),
        **prefixed("current melody note", _link_columns(notes, probability, current)),
    }
    return columns, Links(previous, following)


def _guessed_melody(notes: NoteTable, probability: Floats) -> Ints:
    """The likeliest of the likely notes at each onset."""
    likely = notes.by_time[probability[notes.by_time] > _MIN_PROBABILITY]
    step = np.cumsum(np.diff(notes.onset[likely], prepend=-1) > ONSET_TOLERANCE)
    likeliest_first = likely[np.lexsort((-probability[likely], step))]
    return likeliest_first[np.diff(step, prepend=0) > 0]


def _link_columns(notes: NoteTable, probability: Floats, other: Ints) -> Columns:
    leap = np.abs(notes.pitch[other] - notes.pitch)
    return {
        **differences(notes, other),
        "leap": signed_log(leap),
        "octave": leap == 12,
        "probability": probability[other],
        "same part": notes.part[other] == notes.part,
    }


def _window_columns(notes: NoteTable, probability: Floats) -> Columns:
    """The note against the register, loudness and lengths of the notes around, weighted by probability."""
    onset, pitch, length = notes.onset, notes.pitch, notes.log_duration
    values = np.stack([np.ones(len(notes)), pitch, pitch**2, notes.loudness, length]) * probability
    sums = np.pad(np.cumsum(values.take(notes.by_time, axis=1), axis=1), ((0, 0), (1, 0)))
    onsets = onset[notes.by_time]

    def totals(start: Floats, stop: Floats) -> Floats:
        """The sums of `values` between two times. The first row is the expected number of melody notes."""
        first, last = np.searchsorted(onsets, start), np.searchsorted(onsets, stop)
        within: Floats = sums.take(last, axis=1) - sums.take(first, axis=1)
        return within

    held = totals(onset - ONSET_TOLERANCE, np.maximum(notes.end - LEGATO_OVERLAP, onset + ONSET_TOLERANCE))
    windows = {
        "melody of the bar before": totals(onset - BAR, onset - ONSET_TOLERANCE),
        "melody of the bar after": totals(onset + ONSET_TOLERANCE, onset + BAR),
        "melody within six bars": totals(onset - SIX_BARS, onset + SIX_BARS),
        "whole melody": sums[:, -1:],
    }
    columns: Columns = {"other melody notes while it is held": np.log1p(held[0] - probability)}
    for name, window in windows.items():
        weight = np.broadcast_to(window[0] + 0.01, len(notes))
        mean_pitch, mean_square, mean_loudness, mean_length = window[1:] / weight
        variance = np.maximum(mean_square - mean_pitch**2, 0)
        columns[f"{name}: pitch"] = signed_log(2 * ((pitch - mean_pitch) / np.sqrt(variance + 4)))
        columns[f"{name}: loudness"] = notes.loudness - mean_loudness
        columns[f"{name}: length"] = length - mean_length
    for name in ("melody of the bar before", "melody of the bar after"):
        columns[f"{name}: notes"] = np.log(windows[name][0] + 0.2) - 1
    return columns
