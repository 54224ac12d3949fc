"""The network's input: each note's features, and the notes whose messages it receives in each layer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns, Singles, as_matrix
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_features import note_features
from ritornello.melody.model.note_table import BAR, BEAT, NoteTable
from ritornello.melody.model.piano_roll import PianoRoll
from ritornello.melody.model.voice_links import Links, figure_keys, link_notes


class Ranges(NamedTuple):
    """For each note, the notes from `start` to `stop` in some order."""

    start: Ints
    stop: Ints


class Neighbourhoods(NamedTuple):
    """Sets of notes for mean pooling: an order of the notes (None keeps theirs) and ranges within it."""

    order: Ints | None
    ranges: tuple[Ranges, ...]


class LayerEdges(NamedTuple):
    """Where one layer's messages come from. Without `links`, it follows the melody guessed so far."""

    links: Links | None
    neighbourhoods: tuple[Neighbourhoods, ...]


@dataclass(frozen=True, eq=False)
class Graph:
    """Notes, their `features` with a row for each of `feature_names`, and the edges of each layer."""

    notes: NoteTable
    feature_names: tuple[str, ...]
    features: Singles
    layers: tuple[LayerEdges, ...]


def build_graph(notes: NoteTable, context: Context, part_ranking: Columns) -> Graph:
    """The graph of some notes. `part_ranking` has a value for each part, which its notes are told."""
    roll = PianoRoll(notes, order=np.arange(len(notes)), step=notes.chord, clock=notes.clock)
    voice, same_pitch = link_notes(notes, roll)
    figures = figure_keys(notes, voice)
    columns = note_features(notes, context, roll, voice=voice, same_pitch=same_pitch, figures=figures)
    columns |= {name: column[notes.part] for name, column in part_ranking.items()}
    return Graph(notes, tuple(columns), as_matrix(columns), _layers(notes, voice, figures))


def _layers(notes: NoteTable, voice: Links, figures: Ints) -> tuple[LayerEdges, ...]:
    """Each layer pools along the part at its own scale, and over notes that are related in another way."""
    bounds, chord = notes.chord_bounds, notes.chord
    own_part = Ranges(notes.part_bounds[notes.part], notes.part_bounds[notes.part + 1])
    own_chord = Ranges(bounds[chord], bounds[chord + 1])

    def along_part(chords: int, middle: Ranges) -> Neighbourhoods:
        """Some chords before the note's own, as many after it, and `middle`."""
        start = np.maximum(bounds[np.maximum(chord - chords, 0)], own_part.start)
        stop = np.minimum(bounds[np.minimum(chord + 1 + chords, len(bounds) - 1)], own_part.stop)
        return Neighbourhoods(None, (Ranges(start, own_chord.start), Ranges(own_chord.stop, stop), middle))

    next_but_one = Links(voice.before[voice.before], voice.after[voice.after])
    same_figure = _within(figures, 0)
    return (
        LayerEdges(voice, (along_part(1, own_chord), _within(notes.onset, BEAT))),
        LayerEdges(next_but_one, (along_part(4, own_part), _within(notes.part_and_pitch, 1))),
        LayerEdges(voice, (along_part(16, own_chord), same_figure)),
        LayerEdges(None, (along_part(48, own_part), _within(notes.onset, BAR))),
        LayerEdges(voice, (along_part(6, own_chord), same_figure)),
    )


def _within(values: Ints | Floats, radius: float) -> Neighbourhoods:
    """For each note, those whose value is within a radius of its own."""
    order = np.argsort(values, kind="stable")
    ascending = values[order].astype(np.float64)
    start, stop = np.empty_like(order), np.empty_like(order)
    start[order] = np.searchsorted(ascending, ascending - radius)
    stop[order] = np.searchsorted(ascending, ascending + radius, side="right")
    return Neighbourhoods(order, (Ranges(start, stop),))
