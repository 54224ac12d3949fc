"""From matches to hits: leave out what is removed, filtered or found twice, count the rest and rank it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.library.query.conditions import Hints
from ritornello.library.search.filters import Filters
from ritornello.library.search.lookup import Matches
from ritornello.library.search.relevance import log_odds
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.columns import Columns
from ritornello.library.storage.snapshot import Snapshot

_ERROR_OUTWEIGHS = 1000
"""More log-odds than any two matches differ by."""
_MANY_MATCHES = 256
"""From here on it pays to drop the matches that cannot make the limit before sorting."""
_MANY_POSITIONS = 4096
"""From here on it is quicker to look for the edges among the positions than the other way round."""


class RankedMatches(NamedTuple):
    """The best hits in order: each one's piece, line in it, first note there, edit distance and log-odds."""

    total: int
    pieces: list[int]
    lines: list[int]
    notes: list[int]
    distances: list[int]
    odds: list[float]


class SearchOptions(NamedTuple):
    """Which matches are wanted. A limit of 0 means all of them."""

    errors: int
    at_start: bool
    filters: Filters
    limit: int


class _Ordered(NamedTuple):
    """Matches, with each one's turn: how many of its piece's with as many errors are better."""

    starts: Ints
    lines: Ints
    distances: Ints
    turns: Ints
    odds: Floats

    def best(self, limit: int) -> "_Ordered":
        """Ties keep their order."""
        order = np.lexsort((-self.odds, self.turns, self.distances))[: limit or None]
        return _Ordered._make([column[order] for column in self])


def rank(
    portions: Iterable[Matches],
    hints: Hints,
    options: SearchOptions,
    snapshot: Snapshot,
    catalogue: Catalogue,
) -> RankedMatches:
    """Fewest errors first. Among equals the pieces take turns, each with its most relevant match left."""
    columns, total, kept = snapshot.columns, 0, []
    for starts, distances in portions:
        if not len(starts):
            continue
        starts, distances, lines = _select(starts, distances, options, snapshot, catalogue)
        if len(starts):
            total += len(starts)
            kept.append(_order(starts, distances, lines, hints, columns, options.limit))
    if not total:
        return RankedMatches(0, [], [], [], [], [])
    best = kept[0]
    if len(kept) > 1:
        best = _Ordered._make(map(np.concatenate, zip(*kept, strict=True))).best(options.limit)
    return RankedMatches(
        total=total,
        pieces=columns.line_piece[best.lines].tolist(),
        lines=columns.line_number[best.lines].tolist(),
        notes=(best.starts - columns.line_start[best.lines]).tolist(),
        distances=best.distances.tolist(),
        odds=best.odds.tolist(),
    )


def _order(
    starts: Ints, distances: Ints, lines: Ints, hints: Hints, columns: Columns, limit: int
) -> _Ordered:
    """The best matches of some whole pieces."""
    pieces = _first_of_run(lines - columns.line_number[lines])
    odds = log_odds(hints, columns, starts, lines, pieces)
    if limit and len(starts) > _MANY_MATCHES:
        kept = _could_make_limit(odds - _ERROR_OUTWEIGHS * distances, pieces, limit)
        starts, distances, lines = starts[kept], distances[kept], lines[kept]
        pieces, odds = pieces[kept], odds[kept]
    rivals = distances * (pieces[-1] + 1) + pieces
    order = np.lexsort((-odds, rivals))
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order)) - _first_of_run(rivals[order])
    return _Ordered(starts, lines, distances, turns, odds).best(limit)


def _could_make_limit(merit: Floats, pieces: Ints, limit: int) -> Ints:
    """Which matches are no worse than the best of each of `limit` pieces."""
    best_of_piece = np.maximum.reduceat(merit, np.flatnonzero(pieces == np.arange(len(pieces))))
    if len(best_of_piece) < limit:
        return np.arange(len(merit))
    return np.flatnonzero(merit >= np.partition(best_of_piece, -limit)[-limit])


def _first_of_run(ascending: Ints) -> Ints:
    """For each value, the index of the first that equals it."""
    if len(ascending) < _MANY_POSITIONS:
        return ascending.searchsorted(ascending)
    firsts = np.flatnonzero(np.append(True, ascending[1:] != ascending[:-1]))
    return firsts.repeat(np.diff(firsts, append=len(ascending)))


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
