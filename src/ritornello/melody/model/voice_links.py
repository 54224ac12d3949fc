"""The edges between single notes: each note's neighbours in its voice, and its repetitions."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.piano_roll import PianoRoll

_INTERVALS = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -7, 7, -8, 8, -9, 9, -12, 12])
"""The intervals by which a voice may move, the unison first."""

_COST_PER_SEMITONE = 1 / 8
_COST_PER_LOUDNESS = 1 / 4
_MAX_COST = 8
"""A link costs the square root of the gap in quarter notes, plus these two."""

_FIGURE_INTERVALS = 32
_FIGURE_TIMES = 16
"""How many intervals, and how many times in sixteenth notes, a figure's key tells apart."""


class Links(NamedTuple):
    """For each note, a note before it and a note after it. Where there is none, it links to itself."""

    before: Ints
    after: Ints


def link_notes(notes: NoteTable, roll: PianoRoll) -> tuple[Links, Links]:
    """Each note's neighbours in its voice, and the nearest notes of its part that have its pitch."""
    earlier = roll.latest(notes.chord - 1, _INTERVALS)
    later = roll.earliest(notes.chord + 1, _INTERVALS)
    same_pitch = Links(_within_part(notes, earlier[:, 0]), _within_part(notes, later[:, 0]))
    return _cheapest_links(notes, earlier, later), same_pitch


def figure_keys(notes: NoteTable, voice: Links) -> Ints:
    """A key shared by the notes in the middle of one three-note figure, wherever it recurs in a part."""
    keys = notes.part_and_pitch
    for other in voice:
        sixteenths = np.rint(4 * np.abs(notes.onset[other] - notes.onset))
        keys = keys * _FIGURE_INTERVALS + notes.pitch[other] - notes.pitch
        keys = keys * _FIGURE_TIMES + sixteenths.clip(max=_FIGURE_TIMES - 1).astype(np.int64)
    return keys


def _cheapest_links(notes: NoteTable, earlier: Ints, later: Ints) -> Links:
    """Of the candidates before and after each note, those near in pitch that meet it end to end."""
    own = np.arange(len(notes))
    # The last place is for the candidates that do not exist.
    onsets = np.append(notes.clock, np.inf)
    ends = np.append(notes.clock + notes.duration, np.inf)
    loudness = np.append(notes.loudness, 0).astype(np.float32)
    gaps_before = onsets[:-1, None] - ends[earlier]
    gaps_after = onsets[later] - ends[:-1, None]
    links = []
    for candidates, gaps in ((earlier, gaps_before), (later, gaps_after)):
        costs = np.sqrt(np.abs(gaps, dtype=np.float32))
        costs += _COST_PER_SEMITONE * np.abs(_INTERVALS, dtype=np.float32)
        costs += _COST_PER_LOUDNESS * np.abs(loudness[candidates] - loudness[:-1, None])
        best = costs.argmin(axis=1)
        links.append(np.where(costs[own, best] < _MAX_COST, candidates[own, best], own))
    return Links(*links)


def _within_part(notes: NoteTable, other: Ints) -> Ints:
    """Each note's neighbour if it has one in its own part, or else the note itself."""
    return np.where(np.append(notes.part, -1)[other] == notes.part, other, np.arange(len(other)))
