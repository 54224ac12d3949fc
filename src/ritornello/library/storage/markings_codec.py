"""A piece's markings as JSON, and back. docs/internals/library-format.md describes it.

Each table is a list of its columns, which compress far better than rows. A reader passes over the keys and
the last columns that it does not know, and gives defaults for those that are missing. So a new kind of
marking, or a new last field with a default, needs no new format.
"""

import json
from itertools import accumulate
from operator import sub
from typing import Any

from ritornello.music.markings import NO_MARKINGS, ROW_TYPES, Markings

_TICK_COLUMNS = ("tick", "last_tick")
"""These hold each value less the one before."""


def markings_to_json(markings: Markings) -> dict[str, Any]:
    """Only the tables that have rows, so that a piece without markings gives an empty object."""
    if markings is NO_MARKINGS:
        return {}
    stored: dict[str, Any] = {name: _columns(rows) for name, rows in markings.tables() if rows}
    if markings.order:
        stored["order"] = markings.order
    if markings.order_takes_repeats:
        stored["order_takes_repeats"] = True
    return stored


def _columns(rows: tuple[Any, ...]) -> list[Any]:
    return [
        list(map(sub, column, (0, *column))) if name in _TICK_COLUMNS else column
        for name, column in zip(rows[0]._fields, zip(*rows, strict=True), strict=True)
    ]


def markings_from_json(text: bytes) -> Markings:
    stored = json.loads(text)
    tables: dict[str, Any] = {
        name: _rows(ROW_TYPES[name], stored[name]) for name in ROW_TYPES if name in stored
    }
    return Markings(
        **tables,
        order=tuple(stored.get("order", ())),
        order_takes_repeats=stored.get("order_takes_repeats", False),
    )


def _rows(row_type: Any, columns: list[list[Any]]) -> tuple[Any, ...]:
    decoded: list[Any] = []
    for name, column in zip(row_type._fields, columns, strict=False):
        if name in _TICK_COLUMNS:
            decoded.append(accumulate(column))
        elif isinstance(column[0], list):
            decoded.append(map(tuple, column))
        else:
            decoded.append(column)
    return tuple(map(row_type, *decoded))
