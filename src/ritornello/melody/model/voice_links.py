"""The edges between single notes: each note's neighbours in its voice, and its repetitions."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_table import NoteTable

REACH = 12
"""A voice goes on to one of this many notes on either side of a chord."""

COST_PER_SEMITONE = 1 / 8
COST_PER_LOUDNESS = 1 / 4
MAX_COST = 8
"""A link costs the square root of the gap in quarter notes, plus these two."""

_PLACES = 16  # A power of two that is at least `REACH`.
_FIGURE_INTERVALS = 64
_FIGURE_TIMES = 16
"""How many intervals, and how many times in sixteenth notes, a figure's key tells apart."""


class Links(NamedTuple):
    """For each note, a note before it and a note after it. Where there is none, it links to itself."""

    before: Ints
    after: Ints


def voice_links(notes: NoteTable) -> Links:
    """Each note's neighbours in its voice: near it in pitch and loudness, and meeting it end to end."""
    places = np.arange(REACH)[:, None]
    earlier = notes.chord_bounds[notes.chord] - 1 - places
    later = notes.chord_bounds[notes.chord + 1] + places
    return Links(
        _cheapest(notes, earlier, notes.onset, notes.end), _cheapest(notes, later, notes.end, notes.onset)
    )


def pitch_links(notes: NoteTable) -> Links:
    """The nearest notes of each note's part that have its pitch."""
    own = np.arange(len(notes))
    order = np.argsort(notes.pitch.astype(np.int8), kind="stable")
    same = np.flatnonzero(np.diff(notes.part_and_pitch[order]) == 0)
    links = Links(own.copy(), own)
    links.before[order[same + 1]] = order[same]
    links.after[order[same]] = order[same + 1]
    return links


def motif_keys(notes: NoteTable, voice: Links) -> Ints:
    """A key shared by the middle notes of one three-note figure, in any part and at any pitch."""
    keys = np.zeros(len(notes), np.int64)
    for other in voice:
        sixteenths = np.rint(4 * np.abs(notes.onset[other] - notes.onset))
        keys = keys * _FIGURE_INTERVALS + (notes.pitch[other] - notes.pitch) % _FIGURE_INTERVALS
        keys = keys * _FIGURE_TIMES + np.minimum(sixteenths, _FIGURE_TIMES - 1).astype(np.int64)
    return keys


def figure_keys(notes: NoteTable, motifs: Ints) -> Ints:
    """A key shared by the middle notes of one three-note figure, in one part and at one pitch."""
    return notes.part_and_pitch * (_FIGURE_INTERVALS * _FIGURE_TIMES) ** 2 + motifs


def _cheapest(notes: NoteTable, candidates: Ints, own_time: Floats, their_time: Floats) -> Ints:
    """For each note, the best in its column of `candidates`, which may run off either end of the table."""

    def distance(own: "np.ndarray", theirs: "np.ndarray") -> "np.ndarray":
        padded = np.concatenate([theirs, np.full(REACH, np.inf)], dtype=np.float32)
        found = padded.take(candidates)
        found -= own.astype(np.float32)
        return np.abs(found, out=found)

    costs = np.sqrt(distance(own_time, their_time))
    height = COST_PER_SEMITONE * notes.part_and_pitch
    costs += distance(height, height)
    if notes.loudness.any():
        loudness = COST_PER_LOUDNESS * notes.loudness
        costs += distance(loudness, loudness)
    # Positive floats sort as their bits do. With its place in a cost's last bits, `min` is a quick `argmin`.
    bits = costs.view(np.int32)
    bits &= -_PLACES
    bits |= np.arange(REACH, dtype=np.int32)[:, None]
    best, own = bits.min(axis=0), np.arange(len(notes))
    return np.where(best.view(np.float32) < MAX_COST, candidates[best % _PLACES, own], own)
