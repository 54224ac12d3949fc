"""Features for the network's second pass: how each note fits the melody that the first pass implies.

The factors and offsets in a column's formula only bring it near 0, with a spread near 1.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns, log_count, prefixed, signed_log
from ritornello.melody.model.note_features import differences
from ritornello.melody.model.note_table import BAR, SIX_BARS, NoteTable
from ritornello.melody.model.voice_links import Links

_MIN_PROBABILITY = 0.3
"""A pitch class that is less likely than this stays out of the guessed melody."""


def second_pass_features(notes: NoteTable, probability: Floats) -> tuple[Columns, Links]:
    """Each note against the guessed melody, and links to that melody's notes before and after it."""
    with_doubles = probability_with_doubles(notes, probability)
    best = best_of_moments(notes, with_doubles + probability / 4)
    in_melody = with_doubles[best] > _MIN_PROBABILITY
    padded = np.concatenate([[-1], best[in_melody], [-1]])
    begun = np.cumsum(in_melody)
    own = np.arange(len(notes))

    def nth_of_melody(count: Ints) -> Ints:
        """Counted from 1, for each moment; the note itself where the melody has no such note."""
        found = padded[count][notes.moment]
        return np.where(found < 0, own, found)

    previous, following = nth_of_melody(begun - in_melody), nth_of_melody(begun + 1)
    rival = best[notes.moment]
    columns = {
        "probability": probability,
        "probability with its doubles": with_doubles,
        "probability of its moment": np.bincount(notes.moment, probability)[notes.moment],
        "best of its moment": rival == own,
        "interval to the best": signed_log(notes.pitch[rival] - notes.pitch),
        **_window_columns(notes, probability),
        **prefixed("previous melody note", _link_columns(notes, with_doubles, previous)),
        **prefixed("next melody note", _link_columns(notes, with_doubles, following)),
    }
    return columns, Links(previous, following)


def probability_with_doubles(notes: NoteTable, probability: Floats) -> Floats:
    """For each note, the chance that the melody has its pitch class at its moment."""
    return np.minimum(np.bincount(notes.doubling, probability), 1.0)[notes.doubling]


def best_of_moments(notes: NoteTable, scores: Floats) -> Ints:
    """The note with the highest score at each moment; of equals, the last. Scores run from 0 to a few."""
    keys = (scores * 2**24).astype(np.int64) * len(notes) + np.arange(len(notes))
    best = np.zeros(len(notes.moment_onset), np.int64)
    np.maximum.at(best, notes.moment, keys)
    return best % len(notes)


def _link_columns(notes: NoteTable, probability: Floats, other: Ints) -> Columns:
    leap = np.abs(notes.pitch[other] - notes.pitch)
    return {
        **differences(notes, other),
        "leap": log_count(leap),
        "octave": leap == 12,
        "probability": probability[other],
        "same part": notes.part[other] == notes.part,
    }


def _window_columns(notes: NoteTable, probability: Floats) -> Columns:
    """The note against the register, loudness and lengths of the notes around, weighted by probability."""
    values = np.array([notes.pitch, notes.loudness, notes.log_duration], np.float32)
    times = notes.moment_onset
    sums = np.zeros((1 + len(values), len(times) + 1))
    weighted = [np.bincount(notes.moment, each) for each in (probability, *(values * probability))]
    np.cumsum(weighted, axis=1, out=sums[:, 1:])
    own = np.arange(len(times))
    windows = {
        "melody of the bar before": (np.searchsorted(times, times - BAR), own),
        "melody of the bar after": (own + 1, np.searchsorted(times, times + BAR)),
        "melody within six bars": (
            np.searchsorted(times, times - SIX_BARS),
            np.searchsorted(times, times + SIX_BARS),
        ),
        "whole melody": (np.zeros_like(own), np.full_like(own, len(own))),
    }
    columns: Columns = {}
    for name, (start, stop) in windows.items():
        totals = (sums.take(stop, axis=1) - sums.take(start, axis=1)).astype(np.float32)
        pitch, loudness, length = values - (totals[1:] / (totals[0] + 0.01)).take(notes.moment, axis=1)
        columns |= prefixed(name, {"pitch": signed_log(pitch / 2), "loudness": loudness, "length": length})
        if "the bar" in name:
            columns[f"{name}: notes"] = (np.log(totals[0] + 0.2) - 1)[notes.moment]
    return columns
