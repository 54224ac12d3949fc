"""From matches to hits: leave out what is removed, filtered or found twice, count the rest and rank it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.library.search.filters import Filters
from ritornello.library.search.lookup import Matches
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.columns import Columns
from ritornello.library.storage.snapshot import Snapshot

_POSITION_BITS = 44
_POSITION = (1 << _POSITION_BITS) - 1
"""A sort key holds, from its high bits down: the edit distance, a bit for "not the melody", the position."""
_MANY_POSITIONS = 4096
"""From here on it is quicker to look for the edges among the positions than the other way round."""


class RankedMatches(NamedTuple):
    """The best hits in order: each one's piece, line in it, first note in that line, and edit distance."""

    total: int
    pieces: list[int]
    lines: list[int]
    notes: list[int]
    distances: list[int]


class SearchOptions(NamedTuple):
    """Which matches are wanted. A limit of 0 means all of them."""

    errors: int
    at_start: bool
    filters: Filters
    limit: int


def rank(
    portions: Iterable[Matches], options: SearchOptions, snapshot: Snapshot, catalogue: Catalogue
) -> RankedMatches:
    """Closer first, then melodies before other parts, then in the order of the library."""
    columns, total, best = snapshot.columns, 0, []
    for starts, distances in portions:
        if not len(starts):
            continue
        starts, distances, lines = _select(starts, distances, options, snapshot, catalogue)
        total += len(starts)
        outside_melody = columns.line_number[lines] > 0
        keys = (2 * distances + outside_melody) << _POSITION_BITS | starts
        if 0 < options.limit < len(keys):
            keys = np.partition(keys, options.limit)[: options.limit].copy()
        best.append(keys)
    if not total:
        return RankedMatches(0, [], [], [], [])
    keys = np.concatenate(best)
    keys.sort()
    keys = keys[: options.limit or None]
    starts = keys & _POSITION
    lines = columns.line_start.searchsorted(starts, "right") - 1
    return RankedMatches(
        total=total,
        pieces=columns.line_piece[lines].tolist(),
        lines=columns.line_number[lines].tolist(),
        notes=(starts - columns.line_start[lines]).tolist(),
        distances=(keys >> (_POSITION_BITS + 1)).tolist(),
    )


def _select(
    starts: Ints, distances: Ints, options: SearchOptions, snapshot: Snapshot, catalogue: Catalogue
) -> tuple[Ints, Ints, Ints]:
    columns = snapshot.columns
    lines = _last_at_or_before(columns.line_start, starts)

    def keep(flags: Flags) -> None:
        nonlocal starts, distances, lines
        starts, distances, lines = starts[flags], distances[flags], lines[flags]

    if options.at_start:
        keep(starts == columns.line_start[lines])
    if len(snapshot.removed):
        keep(~_is_in_sorted(columns.line_piece[lines], snapshot.removed))
    if options.filters.active:
        parts = None
        if options.filters.instrument:
            parts = columns.run_part[_last_at_or_before(columns.run_start, starts)]
        keep(options.filters.admit(catalogue, columns.line_piece[lines], parts))
    if options.errors:
        from ritornello.library.search.overlaps import best_of_neighbours

        keep(best_of_neighbours(columns, starts, distances, lines))
    elif np.count_nonzero(columns.line_number[lines]):
        keep(~_duplicates_melody_match(columns, starts))
    return starts, distances, lines


def _duplicates_melody_match(columns: Columns, starts: Ints) -> Flags:
    """Which matches in parts begin on the very note that a match in the melody begins on."""
    echo = columns.run_echo[_last_at_or_before(columns.run_start, starts)]
    echoes: Flags = (echo > 0) & _is_in_sorted(starts - echo, starts)
    return echoes


def _is_in_sorted(values: Ints, ascending: Ints) -> Flags:
    found: Flags = ascending.take(ascending.searchsorted(values), mode="clip") == values
    return found


def _last_at_or_before(edges: Ints, positions: Ints) -> Ints:
    """For ascending positions, the index of the stretch that each lies in."""
    if len(positions) < _MANY_POSITIONS:
        return edges.searchsorted(positions, "right") - 1
    first, stop = edges.searchsorted(positions[[0, -1]], "right")
    counts = np.diff(positions.searchsorted(edges[first:stop]), prepend=0, append=len(positions))
    return np.arange(first - 1, stop).repeat(counts)
