"""Piano writing laid over the harmony of songs and symphonies, which have little of it: broken chords,
stride basses, runs and octaves. Time is counted in beats.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ritornello.arrays import Flags, Floats, Ints

_BROKEN_CHORD_CHANCE, _RUN_CHANCE, _OCTAVE_CHANCE = 0.4, 0.3, 0.12
"""Of each kind of writing, in a stretch of an excerpt that has any."""
_BARS_IN_A_STRETCH = 4, 24
_SIMPLE_DIVISIONS = (1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5, 6, 6, 6, 8, 8, 8)
_COMPOUND_DIVISIONS = (3, 3, 3, 6, 6, 6, 6, 12)
_FREE_RUN_CHANCE = 0.08
_FEWEST_HARMONY_NOTES, _MOST_HARMONY_NOTES, _SCALE_NOTES = 3, 4, 7
_REST = -1
_LOWEST, _HIGHEST = 28, 100


class Written(NamedTuple):
    """Notes in order of onset and then of pitch."""

    onset: Floats
    end: Floats
    pitch: Ints

    @property
    def is_top(self) -> Flags:
        return np.diff(self.onset, append=np.inf) > 0

    def only(self, kept: Flags) -> "Written":
        return Written(*(column[kept] for column in self))


def with_figuration(notes: Written, in_bar: Ints, compound: Flags, random: Generator) -> Written:
    """The notes, with some stretches of whole bars rewritten."""
    lines = np.union1d(np.flatnonzero(in_bar == 0), [0, len(in_bar)])
    edges = np.cumsum(random.integers(*_BARS_IN_A_STRETCH, len(lines)))
    stretches = []
    for first, last in pairwise([0, *edges[edges < len(lines) - 1], len(lines) - 1]):
        own = notes.only((notes.onset >= lines[first]) & (notes.onset < lines[last]))
        if len(own.onset):
            divisions = _COMPOUND_DIVISIONS if compound[lines[first]] else _SIMPLE_DIVISIONS
            stretches.append(_rewritten(own, lines[first : last + 1], random.choice(divisions), random))
    return _joined(*stretches)


def _rewritten(notes: Written, lines: Ints, division: int, random: Generator) -> Written:
    draw = random.random()
    if draw < _BROKEN_CHORD_CHANCE:
        notes = _broken_chords(notes, lines, division, random)
    elif draw < _BROKEN_CHORD_CHANCE + _RUN_CHANCE and division > 1:
        notes = _runs(notes, division, random)
    if random.random() < _OCTAVE_CHANCE:
        is_bass = np.diff(notes.onset, prepend=-1) > 0
        doubled, shift = (notes.only(is_bass), -12) if random.random() < 0.5 else (_melody(notes), 12)
        notes = _joined(notes, doubled._replace(pitch=doubled.pitch + shift))
    return notes


def _joined(*pieces: Written) -> Written:
    """The notes of all in order, with unisons played once."""
    onset, end, pitch = map(np.concatenate, zip(*pieces, strict=True))
    onset = onset.round(6)
    _, rows = np.unique(np.rint(onset * 960) * 256 + pitch, return_index=True)
    return Written(onset[rows], end[rows], pitch[rows].astype(np.int64))


def _is_melody(notes: Written) -> Flags:
    """The top notes over which no earlier note is held."""
    earlier = notes.onset[None] < notes.onset[:, None]
    covers = (
        earlier & (notes.end[None] > notes.onset[:, None] + 0.1) & (notes.pitch[None] > notes.pitch[:, None])
    )
    return notes.is_top & ~covers.any(axis=1) & (notes.pitch >= np.median(notes.pitch))


def _melody(notes: Written) -> Written:
    return notes.only(_is_melody(notes))


def _ladder(notes: Written, start: float, stop: float, classes: int) -> Ints:
    """Every pitch of the few pitch classes that sound longest between two times."""
    lengths = np.maximum(np.minimum(notes.end, stop) - np.maximum(notes.onset, start), 0)
    totals = np.bincount(notes.pitch % 12, lengths, 12)
    longest = np.argsort(-totals)[:classes]
    keys = np.arange(_LOWEST, _HIGHEST)
    return keys[np.isin(keys % 12, longest[totals[longest] > 0])]


def _figure(length: int, random: Generator) -> Ints:
    """The rungs of a chord that each note of a figure takes."""
    place = np.arange(length)
    arch = np.minimum(place, length - place)
    shapes = [
        np.resize([0, 2, 1, 2], length) if length % 4 == 0 else np.resize([0, 2, 1, 2, 1, 2], length),
        place % 8,
        arch,
        arch,
        arch.max() - arch,
        (length - 1 - place) % 8,
        place % 2 * random.integers(1, 5),
        np.append(0, random.integers(1, 6, length - 1)),
        np.cumsum(random.choice([-2, -1, 1, 2], length)) % 7,
    ]
    figure = shapes[random.integers(len(shapes))]
    return np.append(_REST, figure[:-1]) if length > 2 and random.random() < 0.2 else figure


def _broken_chords(notes: Written, lines: Ints, division: int, random: Generator) -> Written:
    """The melody and perhaps the bass, with the harmony as a figure below the melody or above it."""
    bar = int(np.median(np.diff(lines)))
    beats = bar if division == 1 else random.choice([1, 1, 1, 2 + bar % 2, bar])
    is_stride = division <= 3 and random.random() < 0.5
    is_above = not is_stride and random.random() < 0.35
    keeps_bass = is_above or random.random() < 0.4
    halves = 2 if beats == 1 and division >= 6 and random.random() < 0.5 else 1
    figure = np.tile(_figure(max(beats * division // halves, 2), random), halves)
    classes = random.integers(_FEWEST_HARMONY_NOTES, _MOST_HARMONY_NOTES + 1)
    added = []
    for line, next_line in pairwise(lines):
        for start in range(line, next_line, beats):
            stop = min(start + beats, next_line)
            sounding = (notes.onset < stop) & (notes.end > start)
            ladder = _ladder(notes, start, stop, classes)
            if not len(ladder):
                continue
            bass = notes.pitch[sounding & (notes.onset <= max(start, notes.onset[sounding][0]))].min()
            floor = notes.pitch[sounding].max() if is_above else bass + 7 * keeps_bass
            ladder = ladder[min(np.searchsorted(ladder, floor), len(ladder) - 1) :]
            if keeps_bass or is_stride:
                added.append((start, start + 1 / division if is_stride else stop, bass))
            for place, rung in enumerate(figure[: (stop - start) * division]):
                rungs = ([1, 2, 3] if place else []) if is_stride else [rung] * int(rung != _REST)
                onset = start + place / division
                added += [(onset, onset + 1 / division, ladder[min(at, len(ladder) - 1)]) for at in rungs]
    if not added:
        return notes
    figures = Written(*np.array(added).T)
    return figures if is_above and random.random() < 0.4 else _joined(_melody(notes), figures)


def _runs(notes: Written, division: int, random: Generator) -> Written:
    """The melody's longer notes filled with scales and turns that lead to the next."""
    rows = np.flatnonzero(_is_melody(notes))
    end, share, added = notes.end.copy(), random.choice([0.2, 0.5, 1, 1]), []
    for row, following in pairwise(rows):
        start, wait = notes.onset[row], notes.onset[following] - notes.onset[row]
        count = round(wait * division)
        if count < 2 or wait > 4 or abs(count - wait * division) > 0.01 or random.random() > share:
            continue
        scale = _ladder(notes, start - 3, start + 4, _SCALE_NOTES)
        if not len(scale):
            continue
        if random.random() < _FREE_RUN_CHANCE:
            count += random.integers(1, count)
        origin, goal = np.searchsorted(scale, notes.pitch[[row, following]])
        away = np.arange(count) * random.choice([-1, 1]) + origin
        towards = goal - np.arange(count, 0, -1) * random.choice([-1, 1])
        rungs = np.where(np.arange(count) < random.integers(1, count + 1), away, towards)
        held = count // 2 if count >= 4 and random.random() < 0.2 else 1
        end[row] = start + wait * held / count
        for place in range(held, count):
            onset = start + wait * place / count
            added.append((onset, onset + wait / count, scale[np.clip(rungs[place], 0, len(scale) - 1)]))
    return _joined(notes._replace(end=end), Written(*np.array(added).T)) if added else notes
