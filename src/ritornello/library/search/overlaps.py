"""One hit for each passage, when errors let it match from several neighbouring notes and in two lines."""

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.library.storage.columns import Columns
from ritornello.runtime.jit import kernel


def best_of_neighbours(columns: Columns, starts: Ints, distances: Ints, lines: Ints) -> Flags:
    """Non-maximum suppression: keep the closest matches first, then the melody's, then the earliest.

    A kept match with e errors claims its first e + 1 notes. One with d errors is dropped if a claimed note
    lies within d notes of its start. So every exact match is kept, unless the melody gave it already.
    """
    lows = columns.line_start[lines]
    last = lines + 1 == len(columns.line_start)
    highs = np.where(last, columns.size, columns.line_start.take(lines + 1, mode="clip")) - 1
    origins = columns.line_start[lines - columns.line_number[lines]]
    claims = np.full((highs - origins).max(initial=0), -1, np.int64)
    runs = columns.run_start.searchsorted(starts, "right") - 1
    return _suppress(
        starts, distances, lows, highs, origins, runs, columns.run_start, columns.run_echo, claims
    )


@kernel
def _suppress(
    starts: Ints,
    distances: Ints,
    lows: Ints,
    highs: Ints,
    origins: Ints,
    runs: Ints,
    run_start: Ints,
    run_echo: Ints,
    claims: Ints,
) -> Flags:
    """`claims` has a cell for each position of a piece, which holds the piece's origin once it is claimed."""
    kept = np.zeros(len(starts), np.bool_)
    first = 0
    while first < len(starts):
        origin, stop, worst = origins[first], first, 0
        while stop < len(starts) and origins[stop] == origin:
            worst, stop = max(worst, distances[stop]), stop + 1
        for distance in range(worst + 1):
            for match in range(first, stop):
                if distances[match] != distance:
                    continue
                low, high = (
                    max(starts[match] - distance, lows[match]),
                    min(starts[match] + distance + 1, highs[match]),
                )
                kept[match] = True
                for position in range(low, high):
                    if claims[_cell(position, runs[match], run_start, run_echo, origin)] == origin:
                        kept[match] = False
                for position in range(starts[match], high if kept[match] else 0):
                    claims[_cell(position, runs[match], run_start, run_echo, origin)] = origin
        first = stop
    return kept


@kernel
def _cell(position: int, run: int, run_start: Ints, run_echo: Ints, origin: int) -> int:
    """A note of a part that is in the melody too has the melody's cell."""
    while run > 0 and run_start[run] > position:
        run -= 1
    while run + 1 < len(run_start) and run_start[run + 1] <= position:
        run += 1
    return max(position - max(int(run_echo[run]), 0) - origin, 0)  # In bounds even if the table is damaged.
