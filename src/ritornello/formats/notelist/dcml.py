"""The note tables that DCML's corpora publish: notes placed within bars, with ties and grace notes."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.errors import ReadError
from ritornello.formats.clock import to_ticks
from ritornello.formats.notelist.table import Table
from ritornello.music.bars import MAX_BARS, Bars
from ritornello.music.building import build_piece
from ritornello.music.markings import GraceNote, Markings
from ritornello.music.piece import Part, Piece
from ritornello.music.pitch import UNSPELLED, morphetic_of

_QUARTERS_IN_WHOLE = 4
_POSITIONS = ("quarterbeats_playthrough", "quarterbeats_all_endings", "quarterbeats")
_TIED_ONWARDS, _TIED_BACK = (0, 1), (0, -1)
_NO_TIE = 2
_MOST_OPEN_TIES = 16
_INFERRED = "some bars have no quarterbeats, so their lengths are inferred from the metre and the notes"
_MOST_STAVES_IN_A_PART = 2


class _Bar(NamedTuple):
    """A bar that has notes. Times are in quarter notes; `position` is NaN where the table leaves it out."""

    place: int
    number: int
    metre: tuple[int, int]
    lead: float
    position: float
    extent: float

    @property
    def full(self) -> float:
        return _QUARTERS_IN_WHOLE * self.metre[0] / self.metre[1]


def to_piece(table: Table) -> Piece:
    """The notes as written: every ending in turn, tied notes joined, and grace notes apart."""
    inside = _QUARTERS_IN_WHOLE * np.array(table.column("onset", table.time))
    duration = _QUARTERS_IN_WHOLE * np.array(table.column("duration", table.duration))
    bars, bar_of_note = _bars_with_notes(table, inside, duration)
    starts, is_inferred = _bar_starts(bars)
    grid = np.array(_with_empty_bars(bars, starts)).T
    reaches = [start + bar.extent for start, bar in zip(starts, bars, strict=True)]
    end = max(*reaches, grid[0, -1] + bars[-1].full - bars[-1].lead)
    times = [np.array(starts)[bar_of_note] + inside, duration, grid[0], grid[1], np.array([end])]
    ticks, clock = to_ticks(np.concatenate(times))
    onsets, durations, bar_ticks, leads, end_ticks = np.split(
        ticks, np.cumsum([len(each) for each in times[:-1]])
    )

    pitch = np.array(table.column("pitch", table.pitch))[:, 0]
    morphetic = _spelling(table, pitch)
    part, staff, voice = _places(table)
    graces = table.column("gracenote", table.optional_text) if "gracenote" in table else [""] * len(pitch)
    is_grace = np.array(list(map(bool, graces)))
    rows = join_ties(table, np.flatnonzero(~is_grace), (onsets, durations), clock, pitch + 128 * part, voice)
    columns = np.array([onsets, part, staff, voice, pitch, morphetic]).T
    number, numerator, denominator = grid[2:].astype(np.int64)
    return build_piece(
        onset_ticks=onsets[rows],
        duration_ticks=durations[rows],
        pitch=pitch[rows],
        given_morphetic=morphetic[rows],
        part=part[rows],
        staff=staff[rows],
        voice=voice[rows],
        parts=[Part()] * (part.max() + 1),
        ticks_per_quarter=clock,
        bars=Bars(bar_ticks, number, numerator, denominator, leads, int(end_ticks[0]), clock),
        markings=Markings(grace_notes=_grace_notes(table, graces, columns)),
        notated=True,
        warnings=[_INFERRED] * is_inferred,
    )


def _bars_with_notes(table: Table, inside: Floats, duration: Floats) -> tuple[list[_Bar], Ints]:
    """The bars in order, and the index among them of each note's."""
    counts = table.column("mc_playthrough" if "mc_playthrough" in table else "mc", table.count)
    places, first_rows, bar_of_note = np.unique(counts, return_index=True, return_inverse=True)
    if places[-1] > MAX_BARS:
        raise ReadError(f"line {table.lines[first_rows[-1]]}: more than {MAX_BARS:,} bars")
    extent = np.zeros(places.size)
    np.maximum.at(extent, bar_of_note, inside + duration)
    numbers = table.column("mn", table.count) if "mn" in table else counts
    metres = table.column("timesig", _metre)
    lead = np.zeros(len(counts))
    if "mn_onset" in table:
        lead = np.maximum(_QUARTERS_IN_WHOLE * np.array(table.column("mn_onset", table.time)) - inside, 0)
    position = np.full(len(counts), np.nan)
    if name := next((name for name in _POSITIONS if name in table), None):
        position = (
            table.column(name, lambda cell: table.time(cell) if table.optional_text(cell) else np.nan)
            - inside
        )
    bars = [
        _Bar(counts[row], numbers[row], metres[row], lead[row], position[row], extent[at])
        for at, row in enumerate(first_rows.tolist())
    ]
    return bars, bar_of_note


def _metre(cell: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"'?([1-9]\d{0,2})/([1-9]\d{0,2})", cell)):
        raise ValueError("is not a metre such as 3/4")
    return int(match[1]), int(match[2])


def _bar_starts(bars: list[_Bar]) -> tuple[list[float], bool]:
    """Where each bar begins, and whether any had to be inferred.

    `quarterbeats` skips first endings, so only the steps between its values can be used.
    """
    first = bars[0]
    starts = [max(first.place - 1, 0) * first.full if np.isnan(first.position) else first.position]
    pickups = {round(bar.lead, 6) for bar in bars if bar.lead}
    is_inferred = False
    for bar, following in pairwise(bars):
        step = following.position - bar.position
        if not step > 0:
            is_inferred = True
            step = (following.place - bar.place) * bar.full - bar.lead
            if following.lead > bar.lead:  # The first half of a split bar.
                step -= bar.full - following.lead
            elif following.number <= bar.number and round(bar.extent, 6) in pickups:
                step = bar.extent  # A first ending, which leads back to a pickup.
            step = max(step, bar.extent, bar.full / 64)
        starts.append(starts[-1] + step)
    return starts, is_inferred


def _with_empty_bars(bars: list[_Bar], starts: list[float]) -> list[tuple[float, ...]]:
    """The start, lead, number and metre of every bar. Those with only rests have no row in the table."""
    first = bars[0]
    silent = first.place - 1 if starts[0] > 0 else 0
    grid: list[tuple[float, ...]] = []
    for back in range(silent, 0, -1):
        start = starts[0] - back * first.full
        if start + first.full > 0:
            grid.append((max(start, 0), max(-start, 0), first.number - back, *first.metre))
    for at, (bar, start) in enumerate(zip(bars, starts, strict=True)):
        grid.append((start, bar.lead, bar.number, *bar.metre))
        silent = bars[at + 1].place - bar.place - 1 if at + 1 < len(bars) else 0
        for step in range(1, silent + 1):
            if (later := start - bar.lead + step * bar.full) < starts[at + 1] - 1e-6:
                grid.append((later, 0, bar.number + step, *bar.metre))
    return grid


def _spelling(table: Table, pitch: Ints) -> Ints:
    """`tpc` counts fifths from C."""
    if "tpc" not in table:
        return np.full_like(pitch, UNSPELLED)
    fifths = np.rint(table.column("tpc", table.time)).astype(np.int64)
    letter, sharps = 4 * fifths % 7, (fifths + 1) // 7
    morphetic = morphetic_of(0, -1) + letter + 7 * ((pitch - sharps) // 12)
    return np.where((7 * fifths - pitch) % 12 == 0, morphetic, UNSPELLED)


def _places(table: Table) -> tuple[Ints, Ints, Ints]:
    """Each note's part, staff and voice. Two staves are taken for a keyboard's, and more for parts."""
    staff, voice = table.ordinals("staff", 1), table.ordinals("voice", 1)
    if staff.max() >= _MOST_STAVES_IN_A_PART:
        return staff, np.zeros_like(staff), voice
    return np.zeros_like(staff), staff, np.unique(staff * (voice.max() + 1) + voice, return_inverse=True)[1]


def join_ties(
    table: Table, rows: Ints, ticks: tuple[Ints, Ints], clock: int, key: Ints, voice: Ints
) -> list[int]:
    """The rows that begin a note, given the onsets and durations, which grow by what is tied to them.

    As in a score, a tie may change voice, or leap a gap of up to a whole note.
    """
    if "tied" not in table:
        return list(rows.tolist())
    onsets, durations = ticks
    ties = table.column("tied", lambda cell: table.time(cell) if table.optional_text(cell) else _NO_TIE)
    waiting: dict[int, list[int]] = {}
    kept = []
    for row in sorted(rows.tolist(), key=onsets.__getitem__):
        first, open_ties = row, waiting.setdefault(key[row], [])
        if ties[row] in _TIED_BACK:
            gaps = [
                (onsets[row] - onsets[each] - durations[each], voice[each] != voice[row], each)
                for each in open_ties
            ]
            near = [gap for gap in gaps if 0 <= gap[0] <= _QUARTERS_IN_WHOLE * clock]
            if near:
                first = min(near)[-1]
                open_ties.remove(first)
                durations[first] = onsets[row] + durations[row] - onsets[first]
        if first == row:
            kept.append(row)
        if ties[row] in _TIED_ONWARDS:
            open_ties[:] = [*open_ties[-_MOST_OPEN_TIES:], first]
    return kept


def _grace_notes(table: Table, kinds: list[str], columns: Ints) -> tuple[GraceNote, ...]:
    """A kind is MuseScore's name, such as "grace16" or "acciaccatura". `chord_id` gives the playing order."""
    rows = [row for row, kind in enumerate(kinds) if kind]
    chords = table.column("chord_id", table.count) if rows and "chord_id" in table else range(len(kinds))
    rows.sort(key=lambda row: (columns[row, 0], chords[row]))
    notes = []
    for at, row in enumerate(rows):
        digits = re.search(r"4|16|32", kinds[row])
        in_chord = bool(at and chords[rows[at - 1]] == chords[row])
        tick, part, staff, voice, pitch, morphetic = columns[row].tolist()
        look = int(digits[0]) if digits else 8, kinds[row] == "acciaccatura", in_chord
        notes.append(GraceNote(tick, part, staff, voice, pitch, morphetic, *look))
    return tuple(notes)
