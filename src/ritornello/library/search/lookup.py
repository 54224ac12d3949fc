"""The positions at which a query matches: looked up in the engine where that is quicker, else scanned for."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ritornello.arrays import Ints
from ritornello.library.engines.protocol import Engine
from ritornello.library.query.conditions import Query
from ritornello.library.storage.columns import Columns

SCAN_BLOCK = 1 << 20
_SCANNED_PER_CANDIDATE = 32
"""Scanning this many positions costs about as much as verifying one that was looked up."""

_FEW_CANDIDATES = 256
_MOST_CANDIDATES = 4 << 20
_LONGEST_SEED = 8
_COMPARISONS_AT_ONCE = 1 << 14
_APPROXIMATE_SCAN_COST = 8
"""Scanning with errors is about this many times slower, so more candidates are worth verifying."""
_BITS_PER_BYTE = 8

Matches = tuple[Ints, Ints]
"""Ascending positions at which matches begin, and their edit distances."""

Seed = tuple[int, int]
"""The start and stop of a stretch of a query whose intervals are all known."""


def find_matches(query: Query, errors: int, columns: Columns, engine: Engine | None) -> Iterator[Matches]:
    """All matches in order, in portions that never divide a piece."""
    scanned_from = 0
    if engine is not None and (engine.folded or not query.any_octave):
        covered = min(engine.covered, columns.size)
        candidates = _candidates(query, errors, engine, covered)
        if candidates is not None:
            scanned_from = covered
            if errors:
                yield _verify_approximate(query, errors, columns, candidates, covered)
            else:
                yield _verify(query, columns, candidates)
    for start, stop in columns.blocks(scanned_from, SCAN_BLOCK):
        if errors:
            yield _scan_approximate(query, errors, columns, np.array([start]), np.array([stop]), stop)
        else:
            yield _verify(query, columns, _scan(query, columns, start, stop))


def _candidates(query: Query, errors: int, engine: Engine, covered: int) -> Ints | None:
    """Positions near which every match begins, or None if there would be too many.

    This is the pigeonhole filter: however the errors fall, one of `errors + 1` disjoint seeds is intact.
    """
    most = max(covered // _SCANNED_PER_CANDIDATE, _FEW_CANDIDATES)
    if errors:
        most *= _APPROXIMATE_SCAN_COST
    most = min(most, _MOST_CANDIDATES)
    count, seeds = _rarest_seeds(query, errors + 1, engine) if errors else _rarest_seed(query, engine)
    if not seeds or count > most:
        return None
    candidates = []
    for start, stop in seeds:
        found = engine.find(query.known[start:stop])
        if len(found) > 2 * most:
            return None
        earliest = 0 if errors else start
        candidates.append(found[(found < covered) & (found >= earliest)] - start)
    return np.concatenate(candidates) if errors else _sorted_unique(candidates[0])


def _sorted_unique(positions: Ints) -> Ints:
    positions.sort()
    repeats = (positions[1:] == positions[:-1]).nonzero()[0]
    return np.delete(positions, repeats) if len(repeats) else positions


def _rarest_seed(query: Query, engine: Engine) -> tuple[float, list[Seed]]:
    if len(query.known) >= _LONGEST_SEED and 0 not in query.known:
        return 0, [(0, len(query))]  # Rare enough not to be counted first.
    choices, start = [], 0
    for run in query.known.split(b"\0"):
        if run:
            choices.append((engine.count(run), [(start, start + len(run))]))
        start += len(run) + 1
    return min(choices, default=(0, []))


def _rarest_seeds(query: Query, seed_count: int, engine: Engine) -> tuple[float, list[Seed]]:
    """The disjoint seeds with the fewest occurrences in all, by dynamic programming, and that number."""
    gap = int(query.per_note)  # Two intervals in a row share a note.
    known = query.known
    if len(known) >= seed_count * (_LONGEST_SEED + gap) + gap and 0 not in known[:-1]:
        stride = (len(known) - 1) // seed_count
        seeds = [(start, start + stride - gap) for start in range(0, seed_count * stride, stride)]
        return sum(engine.count(known[start:stop]) for start, stop in seeds), seeds
    if seed_count > _LONGEST_SEED:
        return 0, []
    known = known[: 2 * seed_count * _LONGEST_SEED]
    count = cache(engine.count)
    best: dict[int, tuple[float, list[Seed]]] = {0: (0, [])}
    # `best` maps the first free offset in the query to the best choice of seeds before it.
    for remaining in reversed(range(seed_count)):
        before, best = best, {}
        for stop in range(1, len(known) - remaining + 1):
            choices = [best[stop + gap - 1]] if stop + gap - 1 in best else []
            for free, (total, seeds) in before.items():
                start = max(free, stop - _LONGEST_SEED, known.rfind(0, 0, stop) + 1)
                if start < stop:
                    choices.append((total + count(known[start:stop]), [*seeds, (start, stop)]))
            if choices:
                best[stop + gap] = min(choices)
    return min(best.values(), default=(0, []))


def _scan(query: Query, columns: Columns, start: int, stop: int) -> Ints:
    """Where the query's first eight symbols match. One translation gives each byte a bit for each symbol."""
    column, accepts = query.conditions[0]
    table = np.packbits(accepts[:_BITS_PER_BYTE], axis=0, bitorder="little").tobytes()
    bits = np.frombuffer(columns.arrays[column][start:stop].tobytes().translate(table), np.uint8)
    size = max(len(bits) - len(query), 0)
    missed = np.zeros(size, np.uint8)
    bits = ~bits
    for offset in range(min(len(query), _BITS_PER_BYTE)):
        missed |= bits[offset : offset + size] & np.uint8(1 << offset)
    return np.flatnonzero(missed == 0) + start


def _verify(query: Query, columns: Columns, starts: Ints) -> Matches:
    """Keep the exact matches. Many candidates are narrowed a symbol at a time, and a few compared whole."""
    for column, accepts in query.conditions:
        offset = 0
        while offset < len(query) and len(starts):
            stop = min(offset + max(_COMPARISONS_AT_ONCE // len(starts), 1), len(query))
            if stop == offset + 1:
                agrees = accepts[offset].take(columns.arrays[column].take(starts + offset, mode="clip"))
            else:
                offsets = np.arange(offset, stop)
                symbols = columns.arrays[column].take(starts[:, None] + offsets, mode="clip")
                agrees = accepts[offsets, symbols].all(1)
            starts, offset = starts[agrees], stop
    for one, other, semitones in query.wildcard_spans:
        pitch = columns.arrays["pitch"]
        difference = pitch[starts + other].astype(np.int16) - pitch[starts + one] - semitones
        if query.any_octave:
            difference %= 12
        starts = starts[difference == 0]
    return starts, np.zeros(len(starts), np.int64)


def _verify_approximate(
    query: Query, errors: int, columns: Columns, candidates: Ints, covered: int
) -> Matches:
    from ritornello.strings.approximate_search import filter_candidates

    column, accepts = query.conditions[0]
    candidates = _sorted_unique(filter_candidates(columns.arrays[column], accepts, candidates, errors))
    return _scan_approximate(
        query, errors, columns, candidates - errors, candidates + len(query) + errors, covered
    )


def _scan_approximate(
    query: Query, errors: int, columns: Columns, starts: Ints, stops: Ints, end: int
) -> Matches:
    from ritornello.strings.approximate_search import match_starts

    tracks = [(columns.arrays[column][:end], accepts) for column, accepts in query.conditions]
    return match_starts(tracks, starts, stops, errors)
