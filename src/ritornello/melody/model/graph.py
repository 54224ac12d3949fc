"""The network's input: each note's features, and the notes whose messages it receives in each layer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.columns import Columns, Singles, as_matrix
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_features import note_features, style_features
from ritornello.melody.model.note_table import BAR, BEAT, NoteTable
from ritornello.melody.model.second_pass import second_pass_features
from ritornello.melody.model.voice_links import Links, figure_keys, motif_keys, voice_links


class Pool(NamedTuple):
    """Sets of notes whose messages are averaged: ranges within an `order` of the notes (None keeps theirs).

    `start` and `stop` have a row for each group of notes, and a column for each range that the group hears.
    `group` gives each note's row.
    """

    order: Ints | None
    start: Ints
    stop: Ints
    group: Ints


class Edges(NamedTuple):
    """Where one layer's messages come from."""

    links: Links
    pools: tuple[Pool, Pool]


@dataclass(frozen=True, eq=False)
class Graph:
    """The input of one pass: `features` with a row for each feature, and the edges of each layer."""

    notes: NoteTable
    features: Singles
    layers: tuple[Edges, ...]


@dataclass(frozen=True, eq=False)
class FirstGraph(Graph):
    """The first pass also reads `part_features`, with a column for each part. The second reuses the rest."""

    part_features: Singles
    voice: Links
    motifs: Ints


def first_graph(notes: NoteTable, context: Context, about_parts: Columns) -> FirstGraph:
    """The graph of all the candidate notes. `about_parts` has a value for each part."""
    voice = voice_links(notes)
    motifs = motif_keys(notes, voice)
    same_figure = _same_key(figure_keys(notes, motifs))
    repeats = (same_figure.stop - same_figure.start)[same_figure.group, 0]
    next_but_one = Links(voice.before[voice.before], voice.after[voice.after])
    return FirstGraph(
        notes=notes,
        features=as_matrix(note_features(notes, context, voice=voice, repeats=repeats)),
        layers=(
            Edges(voice, (_along_part(notes, 1), _within(notes, BEAT))),
            Edges(next_but_one, (_along_part(notes, 8, whole=True), same_figure)),
        ),
        part_features=as_matrix(style_features(notes, context) | about_parts),
        voice=voice,
        motifs=motifs,
    )


def second_graph(first: FirstGraph, kept: Ints, probability: Floats) -> Graph:
    """The graph of the notes `kept` after the first pass, which gave every note a `probability`."""
    notes = first.notes.take(kept)
    columns, melody = second_pass_features(notes, probability[kept])
    own = np.arange(len(kept))
    renumbered = np.full(len(first.notes), -1)
    renumbered[kept] = own
    before, after = (renumbered[other[kept]] for other in first.voice)
    voice = Links(np.where(before < 0, own, before), np.where(after < 0, own, after))
    layers = (
        Edges(melody, (_along_part(notes, 3), _within(notes, BAR))),
        Edges(voice, (_along_part(notes, 32, whole=True), _same_key(first.motifs[kept]))),
        Edges(melody, (_along_part(notes, 8), _same_key(notes.doubling))),
    )
    return Graph(notes, as_matrix(columns), layers)


def _along_part(notes: NoteTable, chords: int, *, whole: bool = False) -> Pool:
    """Some chords before the note's own, as many after it, and its own chord or else its `whole` part."""
    bounds = notes.chord_bounds
    part, own = notes.part[bounds[:-1]], np.arange(len(bounds) - 1)
    part_start, part_stop = notes.part_bounds[part], notes.part_bounds[part + 1]
    start = np.maximum(bounds.take(own - chords, mode="clip"), part_start)
    stop = np.minimum(bounds.take(own + 1 + chords, mode="clip"), part_stop)
    middle = (part_start, part_stop) if whole else (bounds[:-1], bounds[1:])
    starts, stops = (
        np.column_stack([start, bounds[1:], middle[0]]),
        np.column_stack([bounds[:-1], stop, middle[1]]),
    )
    return Pool(None, starts, stops, notes.chord)


def _within(notes: NoteTable, quarters: float) -> Pool:
    """The notes of all parts that begin near a note."""
    times, bounds = notes.moment_onset, notes.moment_bounds
    start, stop = (bounds[np.searchsorted(times, times + shift)] for shift in (-quarters, quarters))
    return Pool(notes.by_time, start[:, None], stop[:, None], notes.moment)


def _same_key(keys: Ints) -> Pool:
    """The notes that have a note's key."""
    order = np.argsort(keys - keys.min() << len(keys).bit_length() | np.arange(len(keys)))
    ascending = keys[order]
    new = np.concatenate([[True], ascending[1:] != ascending[:-1], [True]])
    bounds, group = np.flatnonzero(new)[:, None], np.empty(len(keys), np.int64)
    group[order] = np.cumsum(new[:-1]) - 1
    return Pool(order, bounds[:-1], bounds[1:], group)
