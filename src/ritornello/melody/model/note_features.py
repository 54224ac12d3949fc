"""What the network is told about each note, and which other notes it may consult.

The weights depend on every column and its place, so a change here means training again. Constants only bring
each column near 0, with a spread near 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_table import LONG, TOGETHER, Roll, Singles, Texture, log_time
from ritornello.melody.model.part_features import count_near

_VOICE_STEPS = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -7, 7, -8, 8, -9, 9, -12, 12])


class Ranges(NamedTuple):
    """For each note, the notes from `start` to `stop` in some order."""

    start: Ints
    stop: Ints


class Pool(NamedTuple):
    """Sets of notes to average over: an order of the notes (None keeps theirs) and ranges within it."""

    order: Ints | None
    ranges: tuple[Ranges, ...]


class Neighbours(NamedTuple):
    """What one layer consults: two notes, and pools. Without links, it follows the line guessed so far."""

    links: tuple[Ints, Ints] | None
    pools: tuple[Pool, ...]


@dataclass(frozen=True, eq=False)
class Graph:
    """The network's input: a column of features for each note, and each layer's neighbours."""

    texture: Texture
    features: Singles
    layers: tuple[Neighbours, ...]


def build_graph(texture: Texture, around: Floats, about_parts: Floats) -> Graph:
    """Describe the notes of a texture, given their `surroundings` and some numbers about each part."""
    roll = Roll(texture, np.arange(len(texture)), texture.chord, texture.clock)
    earlier = roll.latest(texture.chord - 1, _VOICE_STEPS)
    later = roll.earliest(texture.chord + 1, _VOICE_STEPS)
    before, after = _voice_links(texture, earlier, later)
    repeats = _in_part(texture, earlier[:, 0]), _in_part(texture, later[:, 0])
    figure = _figures(texture, before, after)
    columns = [
        *_own_columns(texture),
        *_chord_columns(texture, roll),
        *_window_columns(texture),
        *(column for link in (before, after, *repeats) for column in compare(texture, link)),
        *_style_columns(texture, around, repeats[0]),
        np.log(_group_sizes(figure)) / 2,
        *np.log1p(np.maximum(around[:, :5].T, 0)) / 2,
        *around[:, 5:].T,
        *about_parts.T[:, texture.part],
    ]
    return Graph(texture, np.array(columns, np.float32), _layers(texture, before, after, figure))


def squash(values: "np.ndarray") -> Singles:
    """Signed logarithms, which keep small differences apart and large ones in bounds."""
    singles = values.astype(np.float32)
    squashed: Singles = np.copysign(np.log1p(np.abs(singles)), singles)
    squashed /= 2
    return squashed


def _group_sizes(keys: Ints) -> Ints:
    """How many keys equal each."""
    keys = keys - keys.min()
    groups = keys if keys.max() < 16 * len(keys) else np.unique(keys, return_inverse=True)[1]
    return np.bincount(groups)[groups]


def _own_columns(texture: Texture) -> list["np.ndarray"]:
    """The note itself, and how usual its pitch, length and place in the beat are."""
    length, pitch = texture.log_duration, texture.pitch
    sizes = np.diff(texture.part_edges)[texture.part]
    fine = np.rint(texture.onset * 480).astype(np.int64)
    pulse = np.exp(2j * np.pi * texture.onset)
    onsets = texture.onset[texture.by_time]
    return [
        *(pitch / 12, length, length - np.median(length), texture.loudness),
        *(squash((pitch - edge) / 2) for edge in np.quantile(pitch, [0.02, 0.8, 0.98], method="lower")),
        np.full(len(texture), texture.loudness.any()),
        np.log(_group_sizes(texture.part * 512 + pitch) / sizes) / 2 + 1.5,
        np.log(_group_sizes(pitch % 12) / len(texture)) + 2,
        np.log(_group_sizes(np.rint(texture.duration * 480).astype(np.int64)) / len(texture)) / 2 + 1.5,
        *(np.log(_group_sizes(fine % period) / len(texture)) / 2 + 1 for period in (40, 480, 960)),
        (pulse * pulse.mean().conjugate()).real * 2,
        np.log(count_near(texture.clock, texture.clock, 1e-4)),
        np.log1p(count_near(texture.clock, texture.clock + texture.duration)),
        *(np.log1p(edge).clip(max=4.5) - 4 for edge in (texture.onset, onsets[-1] - texture.onset)),
    ]


def _chord_columns(texture: Texture, roll: Roll) -> list["np.ndarray"]:
    """The note's place in its chord, under the notes its part holds, and beside the chords around."""
    chord, pitch, tops, starts = texture.chord, texture.pitch, texture.tops, texture.chord_edges[:-1]
    sizes = np.diff(texture.chord_edges)[chord]
    times = texture.clock[starts]
    above, below, to_top, to_bottom = roll.sounding(chord, times + 2 * TOGETHER)
    order = np.lexsort((pitch, chord))
    rank = np.empty(len(texture), np.int64)
    rank[order] = np.arange(len(texture))
    upper, lower = order[np.minimum(rank + 1, len(rank) - 1)], order[np.maximum(rank - 1, 0)]
    upper, lower = (np.where(chord[near] == chord, near, order[rank]) for near in (upper, lower))
    rank -= starts[chord]
    length = texture.log_duration
    octaves = np.append(chord, -1)[roll.latest(chord, np.array([-12, 12]))] == chord[:, None]
    columns = [
        *(pitch == pitch[tops][chord], rank == 0, np.log(sizes), np.log(sizes - rank), above == 0),
        *map(squash, (above, below, to_top, to_bottom, pitch[tops][chord] - pitch)),
        *(squash(40 * (texture.clock - times[chord])), *octaves.T),
        texture.loudness - np.maximum.reduceat(texture.loudness, starts)[chord],
        length - np.maximum.reduceat(length, starts)[chord],
        np.log1p(np.maximum(np.searchsorted(times, texture.clock + texture.duration - 0.1) - chord - 1, 0)),
    ]
    for near in (upper, lower):
        columns += [squash(pitch[near] - pitch), squash(4 * (length[near] - length))]
        columns += [texture.loudness[near] - texture.loudness]
    for step in (-2, -1, 1, 2):
        near = tops[np.clip(chord + step, 0, len(tops) - 1)]
        columns += [squash(pitch[near] - pitch), log_time(np.abs(texture.clock[near] - texture.clock))]
    return columns


def _window_columns(texture: Texture) -> list["np.ndarray"]:
    """The note against its part's notes over a beat or two, a bar or two, and a phrase."""
    values = np.stack([texture.pitch / 12, texture.loudness, texture.log_duration])
    sums = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    columns = []
    for reach in (1.1, 4.1, 16.1):
        start, stop = (np.searchsorted(texture.clock, texture.clock + by) for by in (-reach, reach))
        columns += [*(values - (sums.take(stop, axis=1) - sums.take(start, axis=1)) / (stop - start))]
        columns += [np.log((stop - start) / reach) - 1.5]
    peaks = texture.pitch[texture.tops]
    for reach in (1, 2, 4, 8):
        peaks = np.maximum.reduce([peaks, np.roll(peaks, reach), np.roll(peaks, -reach)])
        columns.append(squash(peaks[texture.chord] - texture.pitch))
    return columns


def _voice_links(texture: Texture, earlier: Ints, later: Ints) -> tuple[Ints, Ints]:
    """The likeliest notes before and after each in its voice: near in pitch, and meeting it end to end."""
    own = np.arange(len(texture))
    onsets, ends = np.append(texture.clock, np.inf), np.append(texture.clock + texture.duration, np.inf)
    loudness = np.append(texture.loudness, 0).astype(np.float32)
    links = []
    for near, gaps in (
        (earlier, onsets[:-1, None] - ends[earlier]),
        (later, onsets[later] - ends[:-1, None]),
    ):
        costs = np.sqrt(np.abs(gaps, dtype=np.float32)) + np.abs(_VOICE_STEPS, dtype=np.float32) / 8
        costs += np.abs(loudness[near] - loudness[:-1, None]) / 4
        best = costs.argmin(axis=1)
        links.append(np.where(costs[own, best] < 8, near[own, best], own))
    return links[0], links[1]


def compare(texture: Texture, near: Ints) -> list["np.ndarray"]:
    """How each note differs from another. A note compared with itself counts as far away."""
    onset, length = texture.onset, texture.log_duration
    apart = np.where(near == np.arange(len(near)), LONG, np.abs(onset[near] - onset))
    rest = np.minimum(apart - np.where(onset[near] < onset, texture.duration[near], texture.duration), LONG)
    return [
        *(squash(texture.pitch[near] - texture.pitch), log_time(apart), squash(12 * rest)),
        *(length[near] - length, texture.loudness[near] - texture.loudness),
    ]


def _in_part(texture: Texture, near: Ints) -> Ints:
    """Each note's neighbour if it has one in its own part, or else the note itself."""
    return np.where(np.append(texture.part, -1)[near] == texture.part, near, np.arange(len(near)))


def _style_columns(texture: Texture, around: Floats, repeat: Ints) -> list["np.ndarray"]:
    """Means over the part that tell styles apart, and one player from a soloist with an accompanist."""
    counts = np.diff(texture.part_edges)
    sounding = around[:, 0] + around[:, 1]
    restruck = (repeat != np.arange(len(repeat))) & (texture.end[repeat] > texture.onset + 0.1)
    shares = (
        restruck,
        sounding == 0,
        sounding > 1,
        sounding > 3,
        texture.duration < 0.3,
        texture.duration > 0.9,
    )
    columns = [np.log(np.bincount(texture.part, flags) / counts + 0.003) / 2 + 1 for flags in shares]
    columns.append(np.sqrt(np.bincount(texture.part, texture.pitch**2) / counts) / 4 - 2.5)
    return [column[texture.part] for column in columns]


def _figures(texture: Texture, before: Ints, after: Ints) -> Ints:
    """A key shared by the notes in the middle of one three-note figure, wherever it recurs in a part."""
    keys = texture.part * 512 + texture.pitch
    for near in (before, after):
        quarter_beats = np.rint(4 * np.abs(texture.onset[near] - texture.onset)).clip(max=15).astype(np.int64)
        keys = (keys * 32 + texture.pitch[near] - texture.pitch) * 16 + quarter_beats
    return keys


def _pool_near(values: "np.ndarray", reach: float) -> Pool:
    """For each note, those whose value is within reach of its own."""
    order = np.argsort(values, kind="stable")
    ranked = values[order].astype(np.float64)
    start, stop = np.empty_like(order), np.empty_like(order)
    start[order] = np.searchsorted(ranked, ranked - reach)
    stop[order] = np.searchsorted(ranked, ranked + reach, side="right")
    return Pool(order, (Ranges(start, stop),))


def _layers(texture: Texture, before: Ints, after: Ints, figure: Ints) -> tuple[Neighbours, ...]:
    """Each layer looks further along the part than the last, and pools over notes alike in some other way."""
    edges, chord = texture.chord_edges, texture.chord
    part = Ranges(texture.part_edges[texture.part], texture.part_edges[texture.part + 1])
    own = Ranges(edges[chord], edges[chord + 1])

    def along(chords: int, middle: Ranges) -> Pool:
        start = np.maximum(edges[np.maximum(chord - chords, 0)], part.start)
        stop = np.minimum(edges[np.minimum(chord + 1 + chords, len(edges) - 1)], part.stop)
        return Pool(None, (Ranges(start, own.start), Ranges(own.stop, stop), middle))

    near, far = (before, after), (before[before], after[after])
    pitch, onset = texture.part * 512 + texture.pitch, texture.onset
    figures = _pool_near(figure, 0)
    return (
        Neighbours(near, (along(1, own), _pool_near(onset, 1.1))),
        Neighbours(far, (along(4, part), _pool_near(pitch, 1))),
        Neighbours(near, (along(16, own), figures)),
        Neighbours(None, (along(48, part), _pool_near(onset, 4.1))),
        Neighbours(near, (along(6, own), figures)),
    )
