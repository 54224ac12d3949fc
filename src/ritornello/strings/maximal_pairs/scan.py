"""Maximal pairs by comparing a short window with 64 places a word, in linear memory.

Windows are spaced so that the first passage of every long enough pair holds one. The second passage is
sought a tile of the string at a time. A tile is cut into 64 lanes, one for each bit, and a row of words
steps along all the lanes at once. So the next position is the next word, and no bit need be shifted.
"""

from typing import TYPE_CHECKING

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.strings.bits import lowest_bit, shift_down, shift_up, wrapping_add

if TYPE_CHECKING:
    from ritornello.strings.maximal_pairs.find import Positions, SetString

_LANE = 256
"""The positions in a lane of a tile."""

_WINDOW = 10
_LONGEST_MARKED_RUN = 32
"""Runs up to this length are found a word at a time. Longer ones are then measured one by one."""

_NEAR = 17
"""Repetitions with a hole up to this distance are sought apart, so that the rest need long runs."""


def collect(string: "SetString", found: "Positions", *, min_length: int, holes: bool) -> int:
    """Write (length, first, second) rows until `found` is full, and give their number.

    With `holes`, only the pairs that hold a repetition with a hole of `min_length`.
    """
    size, margin = len(string.symbols), _LONGEST_MARKED_RUN
    planes = _class_planes(string)
    count = 0
    if holes:
        count = _collect_near(planes, size, min_length, found)
        min_length = max(min_length, _NEAR)
    # Beyond both ends lies one more symbol, which matches nothing.
    symbols = np.pad(string.symbols, (margin, 64 * _LANE + 2 * margin), constant_values=len(string.members))
    symbol_of, class_of = np.ascontiguousarray(np.nonzero(string.members))
    for tile in range(0, size, 64 * _LANE):
        lane = min(_LANE, -(-(size - tile) // 64))
        matches = _tile_matches(symbols[tile:], lane, symbol_of, class_of, *string.members.shape)
        count = _scan_tile(symbols, matches, planes, tile, min_length, holes, found, count)
    return count


def _class_planes(string: "SetString") -> Ints:
    """For each class, a bit for each position that holds it, and then empty words."""
    holders: Flags = string.members.T
    planes = np.zeros((len(holders), len(string.symbols) // 64 + 3), np.int64)
    for plane, holds in zip(planes, holders, strict=True):
        packed = np.packbits(holds[string.symbols], bitorder="little")
        plane[:] = np.pad(packed, (0, plane.nbytes - len(packed))).view("<i8")
    return planes


@kernel
def _tile_matches(
    symbols: Ints, lane: int, symbol_of: Ints, class_of: Ints, kinds: int, classes: int
) -> Ints:
    """For each symbol and each step along the lanes, margins included, the lanes that match it there."""
    steps = lane + 2 * _LONGEST_MARKED_RUN
    matches, holding = np.zeros((kinds + 1, steps), np.int64), np.zeros((classes, steps), np.int64)
    for bit in range(64):
        for step in range(steps):
            matches[symbols[bit * lane + step], step] |= shift_up(1, bit)
    for entry in range(len(symbol_of)):
        for step in range(steps):
            holding[class_of[entry], step] |= matches[symbol_of[entry], step]
    for step in range(steps):
        for symbol in range(kinds + 1):
            matches[symbol, step] = 0
    for entry in range(len(symbol_of)):
        for step in range(steps):
            matches[symbol_of[entry], step] |= holding[class_of[entry], step]
    return matches


@kernel
def _scan_tile(
    symbols: Ints, matches: Ints, planes: Ints, tile: int, min_length: int, holes: bool,
    found: "Positions", count: int,
) -> int:  # fmt: skip
    """Add the pairs whose first window's partner lies in a tile."""
    margin = _LONGEST_MARKED_RUN
    lane = matches.shape[1] - 2 * margin
    run = min(min_length, _LONGEST_MARKED_RUN)
    width = min(run, _WINDOW)
    stride = run - width + 1
    alive, steps, ahead = np.empty(lane, np.int64), np.empty(lane, np.int64), np.empty(stride, np.int64)
    for window in range(0, tile + 64 * lane, stride):
        own = margin + window
        _match_window(symbols, own, width, matches, alive)
        for index in range(_list_nonzero(alive, steps)):
            step = steps[index]
            other = margin + step
            ahead[0] = behind = alive[step]
            for extra in range(stride - 1):
                ahead[extra + 1] = ahead[extra] & matches[symbols[own + width + extra], other + width + extra]
            for back in range(stride):
                before = matches[symbols[own - back - 1], other - back - 1]
                starts = behind & ~before & ahead[stride - 1 - back]
                behind &= before
                while starts:
                    first, second = window - back, tile + lowest_bit(starts) * lane + step - back
                    starts &= wrapping_add(starts, -1)  # Clears the lowest set bit.
                    if second - first <= (min_length if holes else 0):
                        continue
                    length = _run_length(planes, first, second)
                    if length >= (second - first - 1 if holes else min_length):
                        if count == len(found):
                            return count
                        found[count, 0], found[count, 1], found[count, 2] = length, first, second
                        count += 1
    return count


@inline_kernel
def _match_window(symbols: Ints, start: int, width: int, matches: Ints, alive: Ints) -> None:
    """Mark, for each step, the lanes in which a window of the string matches from there on."""
    words, steps = matches.reshape(-1), np.uint64(len(alive))
    for step in range(steps):
        alive[step] = -1
    for place in range(0, width, 5):  # Five rows at a time. A narrow window repeats its last.
        one = _row_start(symbols, start, place, matches)
        two = _row_start(symbols, start, min(place + 1, width - 1), matches)
        three = _row_start(symbols, start, min(place + 2, width - 1), matches)
        four = _row_start(symbols, start, min(place + 3, width - 1), matches)
        five = _row_start(symbols, start, min(place + 4, width - 1), matches)
        for step in range(steps):
            shared = words[one + step] & words[two + step] & words[three + step]
            alive[step] &= shared & words[four + step] & words[five + step]


@inline_kernel
def _list_nonzero(words: Ints, places: Ints) -> int:
    """Write the places of the words that are not 0, and give their number."""
    count = 0
    for block in range(0, len(words), 64):
        marks = 0
        for place in range(np.uint64(min(64, len(words) - block))):
            marks |= shift_up(words[np.uint64(block) + place] != 0, int(place))
        while marks:
            places[count] = block + lowest_bit(marks)
            marks &= wrapping_add(marks, -1)
            count += 1
    return count


@inline_kernel
def _row_start(symbols: Ints, start: int, place: int, matches: Ints) -> np.uint64:
    """Where the matches of a place in a window begin, counting words through the table."""
    return np.uint64(symbols[start + place] * matches.shape[1] + _LONGEST_MARKED_RUN + place)


@kernel
def _collect_near(planes: Ints, size: int, min_length: int, found: "Positions") -> int:
    """The pairs at most `_NEAR` apart that hold a repetition with a hole."""
    count = 0
    for distance in range(min_length + 1, _NEAR + 1):
        first = 0
        while first + distance < size and count < len(found):
            length = _run_length(planes, first, first + distance)
            if length >= distance - 1:
                found[count, 0], found[count, 1], found[count, 2] = length, first, first + distance
                count += 1
            first += length + 1
    return count


@inline_kernel
def _run_length(planes: Ints, first: int, second: int) -> int:
    """The matches in a row from two positions."""
    length = 0
    while True:
        gaps = -1
        for plane in range(len(planes)):
            gaps &= ~(_word_at(planes, plane, first + length) & _word_at(planes, plane, second + length))
        if gaps:
            return length + lowest_bit(gaps)
        length += 64


@inline_kernel
def _word_at(planes: Ints, plane: int, position: int) -> int:
    word, bit = position >> 6, position & 63
    return shift_down(planes[plane, word], bit) | shift_up(shift_up(planes[plane, word + 1], 1), 63 - bit)
