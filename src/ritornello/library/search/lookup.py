"""The positions at which a query matches: looked up in the engine where that is quicker, else scanned for."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ritornello.arrays import Ints
from ritornello.library.engines.protocol import Engine
from ritornello.library.query.conditions import Query
from ritornello.library.storage.columns import Columns

SCAN_BLOCK = 1 << 20
_SCANNED_FOR_A_CANDIDATE = 32
"""Scanning this many positions costs about as much as verifying one that was looked up."""

_FEW_CANDIDATES = 256
_MOST_CANDIDATES = 4 << 20
_LONGEST_SEED = 8
_COMPARISONS_AT_ONCE = 1 << 14

Matches = tuple[Ints, Ints]
"""Ascending positions at which matches begin, and their edit distances."""

Seed = tuple[int, int]
"""The start and stop of some places of a query whose intervals are all known."""


def find_matches(query: Query, errors: int, columns: Columns, engine: Engine | None) -> Iterator[Matches]:
    """All matches in order, in portions that never divide a piece."""
    scanned_from = 0
    if engine is not None and (engine.folded or not query.any_octave):
        covered = min(engine.covered, columns.size)
        guesses = _look_up(query, errors, engine, covered)
        if guesses is not None:
            scanned_from = covered
            yield (
                _near(query, errors, columns, guesses, covered)
                if errors
                else _verify(query, columns, guesses)
            )
    for start, stop in columns.blocks(scanned_from, SCAN_BLOCK):
        if errors:
            yield _within(query, errors, columns, np.array([start]), np.array([stop]), stop)
        else:
            yield _verify(query, columns, _scan(query, columns, start, stop))


def _look_up(query: Query, errors: int, engine: Engine, covered: int) -> Ints | None:
    """Places near which every match begins, or None if there would be too many.

    However the errors fall, one of `errors + 1` separate stretches of the query is left intact.
    """
    most = min(
        max(covered // _SCANNED_FOR_A_CANDIDATE, _FEW_CANDIDATES) * (8 if errors else 1), _MOST_CANDIDATES
    )
    count, seeds = _rarest_seeds(query, errors + 1, engine) if errors else _rarest_run(query, engine)
    if not seeds or count > most:
        return None
    guesses = []
    for start, stop in seeds:
        found = engine.find(query.known[start:stop])
        if len(found) > 2 * most:
            return None
        guesses.append(found[(found < covered) & (found >= (0 if errors else start))] - start)
    return np.concatenate(guesses) if errors else _distinct(guesses[0])


def _distinct(positions: Ints) -> Ints:
    positions.sort()
    repeats = (positions[1:] == positions[:-1]).nonzero()[0]
    return np.delete(positions, repeats) if len(repeats) else positions


def _rarest_run(query: Query, engine: Engine) -> tuple[float, list[Seed]]:
    if len(query.known) >= _LONGEST_SEED and 0 not in query.known:
        return 0, [(0, len(query))]  # Rare enough not to be counted first.
    choices, start = [], 0
    for run in query.known.split(b"\0"):
        if run:
            choices.append((engine.count(run), [(start, start + len(run))]))
        start += len(run) + 1
    return min(choices, default=(0, []))


def _rarest_seeds(query: Query, wanted: int, engine: Engine) -> tuple[float, list[Seed]]:
    """The separate stretches with the fewest occurrences in all, and that number."""
    gap = int(query.per_note)  # Two intervals in a row share a note.
    known = query.known
    if len(known) >= wanted * (_LONGEST_SEED + gap) + gap and 0 not in known[:-1]:
        stride = (len(known) - 1) // wanted
        seeds = [(start, start + stride - gap) for start in range(0, wanted * stride, stride)]
        return sum(engine.count(known[start:stop]) for start, stop in seeds), seeds
    if wanted > _LONGEST_SEED:
        return 0, []
    known, count = known[: 2 * wanted * _LONGEST_SEED], cache(engine.count)
    best: dict[int, tuple[float, list[Seed]]] = {0: (0, [])}
    for remaining in reversed(range(wanted)):  # `best` maps the first free place to the best choice so far.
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
    """The positions at which the query's first eight places match, in one pass over the bytes."""
    column, accepts = query.conditions[0]
    table = np.packbits(accepts[:8], axis=0, bitorder="little").tobytes()
    bits = np.frombuffer(columns.arrays[column][start:stop].tobytes().translate(table), np.uint8)
    size = max(len(bits) - len(query), 0)
    missed = np.zeros(size, np.uint8)
    bits = ~bits
    for place in range(min(len(query), 8)):
        missed |= bits[place : place + size] & np.uint8(1 << place)
    return np.flatnonzero(missed == 0) + start


def _verify(query: Query, columns: Columns, starts: Ints) -> Matches:
    """Keep the exact matches. Many candidates are narrowed a place at a time, and a few compared whole."""
    for column, accepts in query.conditions:
        place = 0
        while place < len(query) and len(starts):
            stop = min(place + max(_COMPARISONS_AT_ONCE // len(starts), 1), len(query))
            if stop == place + 1:
                agrees = accepts[place].take(columns.arrays[column].take(starts + place, mode="clip"))
            else:
                places = np.arange(place, stop)
                agrees = accepts[
                    places, columns.arrays[column].take(starts[:, None] + places, mode="clip")
                ].all(1)
            starts, place = starts[agrees], stop
    for one, other, semitones in query.bridges:
        pitch = columns.arrays["pitch"]
        off = pitch[starts + other].astype(np.int16) - pitch[starts + one] - semitones
        starts = starts[(off % 12 if query.any_octave else off) == 0]
    return starts, np.zeros(len(starts), np.int64)


def _near(query: Query, errors: int, columns: Columns, guesses: Ints, covered: int) -> Matches:
    from ritornello.strings.approximate_search import sift

    column, accepts = query.conditions[0]
    guesses = _distinct(sift(columns.arrays[column], accepts, guesses, errors))
    return _within(query, errors, columns, guesses - errors, guesses + len(query) + errors, covered)


def _within(query: Query, errors: int, columns: Columns, starts: Ints, stops: Ints, end: int) -> Matches:
    from ritornello.strings.approximate_search import match_starts

    tracks = [(columns.arrays[column][:end], accepts) for column, accepts in query.conditions]
    return match_starts(tracks, starts, stops, errors)
