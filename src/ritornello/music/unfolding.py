"""A piece in playing order, with its repeats and jumps written out."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from operator import attrgetter
from typing import Any

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.music.bars import Bars
from ritornello.music.markings import Markings, Sign, Slur
from ritornello.music.piece import Piece
from ritornello.music.playing_order import Span, playing_order

MAX_UNFOLDED = 1_000_000
"""The most notes, bars or markings that repeats may add to a piece."""

_Placed = list[tuple[Span, int]]
"""Each span of the score, and how many ticks later it lies when played."""

_tick = attrgetter("tick")


def spans_played(piece: Piece) -> list[Span]:
    """The stretches of a piece in the order in which they are played."""
    first_note = int(piece.onset_ticks.min(initial=0))
    start = first_note if first_note < 0 else int(piece.bars.start_ticks[0])
    end = max(piece.bars.end_ticks, int(piece.onset_ticks.max(initial=start)) + 1)
    return playing_order(piece.markings, start, end)


def unfold(piece: Piece) -> Piece:
    """See `Piece.unfolded`."""
    spans = spans_played(piece)
    if len(spans) == 1 and spans[0].start == 0 and spans[0].end >= piece.bars.end_ticks:
        return replace(piece, markings=_markings(piece.markings, [(spans[0], 0)]))
    _check_size(piece, spans)
    begins = accumulate((span.end - span.start for span in spans), initial=0)
    placed = [(span, begin - span.start) for span, begin in zip(spans, begins, strict=False)]
    rows, onsets, ends = _notes(piece, placed)
    order = np.lexsort((piece.part[rows], piece.pitch[rows], onsets))
    return piece.take(
        rows[order],
        onset_ticks=onsets[order],
        duration_ticks=(ends - onsets)[order],
        bars=_bars(piece.bars, placed),
        key_signatures=_in_force(piece.key_signatures, placed, replace),
        tempos=_in_force(piece.tempos, placed, lambda tempo, tick: tempo._replace(tick=tick)),
        markings=_markings(piece.markings, placed),
    )


def _check_size(piece: Piece, spans: list[Span]) -> None:
    marks = [row.tick for _, table in piece.markings.tables() for row in table]
    marks += [row.tick for row in piece.tempos] + [key.tick for key in piece.key_signatures]
    edges = np.array(spans, np.int64)
    for what, ticks in (
        ("notes", piece.onset_ticks),
        ("bars", piece.bars.start_ticks),
        ("markings", np.sort(marks)),
    ):
        count = int(np.diff(np.searchsorted(ticks, edges)).sum())
        if count - len(ticks) > MAX_UNFOLDED:
            raise LimitError(f"its repeats unfold to {count:,} {what}, and may add at most {MAX_UNFOLDED:,}")


def _notes(piece: Piece, placed: _Placed) -> tuple[Ints, Ints, Ints]:
    """The row, onset and end of each note played. A tie that a jump cuts goes on where the jump lands."""
    written_ends = piece.onset_ticks + piece.duration_ticks
    longest = int(piece.duration_ticks.max(initial=0))
    open_ties = set(piece.markings.open_ties)
    all_rows, onsets, ends = list[int](), list[int](), list[int]()
    tied: dict[tuple[int, int], int] = {}
    for (start, end), shift in placed:
        low, high = np.searchsorted(piece.onset_ticks, (start - longest, end))
        rows = np.arange(low, high)
        rows = rows[(written_ends[rows] > start) | (piece.onset_ticks[rows] == start)]
        columns = rows, piece.onset_ticks[rows], written_ends[rows], piece.part[rows], piece.pitch[rows]
        waiting, tied = tied, {}
        for row, onset, stop, part, pitch in zip(*(column.tolist() for column in columns), strict=True):
            if onset <= start and (part, pitch) in waiting:
                at = waiting.pop((part, pitch))
                ends[at] = min(stop, end) + shift
            else:
                at = len(all_rows)
                all_rows.append(row)
                onsets.append(max(onset, start) + shift)
                ends.append(min(stop, end) + shift)
            if stop > end or (stop == end and (end, part, pitch) in open_ties):
                tied[part, pitch] = at
    return np.array(all_rows, np.int64), np.array(onsets, np.int64), np.array(ends, np.int64)


def _bars(bars: Bars, placed: _Placed) -> Bars:
    """The bars keep their printed numbers. One that is entered in the middle has a lead."""
    rows, starts, leads = [], [], []
    for (start, end), shift in placed:
        own = np.arange(int(bars.index_at(start)), int(bars.index_at(end - 1)) + 1)
        begins = np.maximum(bars.start_ticks[own], start)
        rows.append(own)
        starts.append(begins + shift)
        leads.append(bars.lead_ticks[own] + begins - bars.start_ticks[own])
    last, shift = placed[-1]
    return replace(
        bars.take(np.concatenate(rows)),
        start_ticks=np.concatenate(starts),
        lead_ticks=np.concatenate(leads),
        end_ticks=last.end + shift,
    )


def _in_force(changes: Sequence[Any], placed: _Placed, moved: Callable[..., Any]) -> tuple[Any, ...]:
    """Changes of key or tempo, with the one in force restated after each jump."""
    played: list[Any] = []
    for (start, end), shift in placed:
        first = max(bisect_right(changes, start, key=_tick) - 1, 0)
        for change in changes[first : bisect_left(changes, end, key=_tick)]:
            if not played or moved(change, tick=played[-1].tick) != played[-1]:
                played.append(moved(change, tick=max(change.tick, start) + shift))
    return tuple(played)


def _markings(markings: Markings, placed: _Placed) -> Markings:
    """The markings as they are met. Signs that steered the player are now plain double bars."""
    tables: dict[str, Any] = {}
    for name, table in markings.tables():
        if name not in ("signs", "open_ties"):
            tables[name] = tuple(
                _moved(row, shift, end)
                for (start, end), shift in placed
                for row in table[bisect_left(table, start, key=_tick) : bisect_left(table, end, key=_tick)]
            )
    lines = sorted({sign.tick for sign in markings.signs if sign.kind not in ("ending", "to coda", "segno")})
    doubles = {
        tick + shift
        for (start, end), shift in placed
        for tick in lines[bisect_left(lines, start) : bisect_right(lines, end)]
    }
    last = placed[-1][0].end + placed[-1][1]
    signs = (
        Sign(tick, "final bar" if tick == last else "double bar") for tick in sorted(doubles) if tick > 0
    )
    return Markings(signs=tuple(signs), **tables)


def _moved(row: Any, shift: int, end: int) -> Any:
    if isinstance(row, Slur):
        return row._replace(tick=row.tick + shift, last_tick=min(row.last_tick, end - 1) + shift)
    return row._replace(tick=row.tick + shift)
