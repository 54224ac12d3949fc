"""Markings as columns: which notes a slur, a fermata or a dynamic applies to."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Ints, SmallInts
from ritornello.music.piece import Piece

DYNAMIC_LEVELS = {
    "pppp": 8,
    "ppp": 16,
    "pp": 32,
    "p": 48,
    "mp": 64,
    "mf": 80,
    "f": 96,
    "ff": 112,
    "fff": 127,
    "ffff": 127,
    "fp": 48,
    "sfp": 48,
    "sfpp": 32,
}
"""The level that each lasting dynamic leaves, on MIDI's scale. Accents such as sfz change nothing."""


class SlurColumns(NamedTuple):
    """For each note: whether a slur begins on it, ends on it, or binds it to the next of its voice."""

    starts: Flags
    ends: Flags
    continues: Flags


class _Voices:
    """Finds the notes of one written voice by their time."""

    def __init__(self, piece: Piece) -> None:
        self._order = np.lexsort((piece.onset_ticks, piece.voice, piece.part))
        self._onsets = piece.onset_ticks[self._order]
        keys = list(zip(piece.part[self._order].tolist(), piece.voice[self._order].tolist(), strict=True))
        stops = {key: stop for stop, key in enumerate(keys, 1)}
        self._spans = dict(zip(stops, zip([0, *stops.values()], stops.values(), strict=False), strict=True))

    def between(self, part: int, voice: int, start: int, stop: int) -> Ints:
        """The rows that begin from tick `start` and before `stop`."""
        first, last = self._spans.get((part, voice), (0, 0))
        low, high = first + self._onsets[first:last].searchsorted((start, stop))
        return self._order[low:high]

    def latest(self, part: int, voice: int, tick: int) -> Ints:
        """The rows of the last note or chord to begin at or before a tick."""
        first, last = self._spans.get((part, voice), (0, 0))
        high = first + int(self._onsets[first:last].searchsorted(tick, "right"))
        if high == first:
            return self._order[:0]
        return self.between(part, voice, int(self._onsets[high - 1]), tick + 1)


def slur_columns(piece: Piece) -> SlurColumns:
    """Slurs and phrase marks alike. All notes of a chord are marked."""
    columns = SlurColumns(*np.zeros((3, len(piece)), np.bool_))
    if piece.markings.slurs:
        voices = _Voices(piece)
        for slur in piece.markings.slurs:
            last = voices.latest(slur.part, slur.last_voice, slur.last_tick)
            stop = int(piece.onset_ticks[last[0]]) if len(last) else slur.last_tick
            columns.starts[voices.latest(slur.part, slur.voice, slur.tick)] = True
            columns.ends[last] = True
            columns.continues[voices.between(slur.part, slur.voice, slur.tick, stop)] = True
    return columns


def fermata_column(piece: Piece) -> Flags:
    """Whether each note has a fermata."""
    held = np.zeros(len(piece), np.bool_)
    if piece.markings.fermatas:
        voices = _Voices(piece)
        for tick, part, voice in piece.markings.fermatas:
            held[voices.latest(part, voice, tick)] = True
    return held


def dynamic_column(piece: Piece) -> SmallInts:
    """The level in force in each note's part, or 0 before any. Of two at once, a staff takes its own."""
    marks: dict[int, dict[int, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    for tick, part, staff, text in piece.markings.dynamics:
        if text in DYNAMIC_LEVELS:
            marks[part][tick][staff] = DYNAMIC_LEVELS[text]
    column = np.zeros(len(piece), np.int16)
    for part, by_tick in marks.items():
        in_part = piece.part == part
        for staff in np.unique(piece.staff[in_part]).tolist():
            rows = np.flatnonzero(in_part & (piece.staff == staff))
            levels = [0, *(now.get(staff, max(now.values())) for now in by_tick.values())]
            column[rows] = np.array(levels)[np.searchsorted(list(by_tick), piece.onset_ticks[rows], "right")]
    return column
