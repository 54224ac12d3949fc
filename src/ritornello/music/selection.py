"""Choosing some bars or one part of a piece. Nothing is renumbered."""

from dataclasses import replace
from typing import Any

import numpy as np

from ritornello.errors import InputError
from ritornello.music.markings import OPENING_SIGNS, Markings, Sign
from ritornello.music.piece import Piece
from ritornello.validation import bar_range

_MAX_PARTS_LISTED = 12


def select(piece: Piece, bars: object, part: str | int | None) -> Piece:
    """See `Piece.select`."""
    if part is not None:
        index = find_part(piece, part)
        tables: dict[str, Any] = {
            name: tuple(row for row in table if getattr(row, "part", index) == index)
            for name, table in piece.markings.tables()
        }
        piece = piece.take(np.flatnonzero(piece.part == index), markings=replace(piece.markings, **tables))
    if bars is not None:
        piece = _select_bars(piece, *bar_range(bars))
    return piece


def _select_bars(piece: Piece, first: int, last: int | None) -> Piece:
    grid = piece.bars
    wanted = (grid.number >= first) & (last is None or grid.number <= last)
    if not wanted.any():
        asked = f"bar {first}" if last in (first, None) else f"bar from {first} to {last}"
        raise InputError(
            f"there is no {asked}: the piece has bars {grid.number.min()} to {grid.number.max()}"
        )
    low, high = np.flatnonzero(wanted)[[0, -1]].tolist()
    edges = np.append(grid.start_ticks, grid.end_ticks)
    start, end = int(edges[low]), int(edges[high + 1])
    bar_of_note = grid.index_at(piece.onset_ticks, played=not piece.notated)
    rows = np.flatnonzero(wanted[bar_of_note])
    return piece.take(
        rows,
        duration_ticks=np.minimum(piece.duration_ticks[rows], end - piece.onset_ticks[rows]),
        bars=replace(grid.take(np.arange(low, high + 1)), end_ticks=end),
        markings=_markings_within(piece.markings, start, end),
    )


def _markings_within(markings: Markings, start: int, end: int) -> Markings:
    def is_inside(row: Any) -> bool:
        closes = isinstance(row, Sign) and row.kind not in OPENING_SIGNS
        return bool(start < row.tick <= end if closes else start <= row.tick < end)

    tables: dict[str, Any] = {name: tuple(filter(is_inside, table)) for name, table in markings.tables()}
    return replace(markings, **tables)


def find_part(piece: Piece, name_or_number: str | int) -> int:
    """The index of a part, from its number, its name in any letter case, or a piece of its name.

    Raises
    ------
    InputError
        If no part answers to it, or several do.
    """
    wanted = str(name_or_number).strip().casefold()
    names = [piece.part_name(part).strip().casefold() for part in range(len(piece.parts))]
    numbered = [part for part in range(len(names)) if str(part) == wanted]
    named = [part for part, name in enumerate(names) if name == wanted]
    if isinstance(name_or_number, str) and not wanted.lstrip("-").isdigit():
        named = named or [part for part, name in enumerate(names) if wanted and wanted in name]
    found = numbered or (named if isinstance(name_or_number, str) else [])
    if len(found) == 1:
        return found[0]
    choices = found or range(len(names))
    listed = ", ".join(f"{part} ({piece.part_name(part)})" for part in choices[:_MAX_PARTS_LISTED])
    listed += ", …" if len(choices) > _MAX_PARTS_LISTED else ""
    problem = "several parts match" if found else "there is no part"
    raise InputError(f"{problem} {name_or_number!r}: choose from {listed or 'none'}")
