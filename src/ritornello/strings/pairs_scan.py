"""Maximal pairs by comparing 64 positions a word along each diagonal, in linear memory."""

from typing import TYPE_CHECKING

import numpy as np

from ritornello.compiling import kernel
from ritornello.strings.bits import lowest_bit, shift_down
from ritornello.strings.segments import Ints

if TYPE_CHECKING:
    from ritornello.strings.pairs import Positions, SetString


def collect(string: "SetString", min_length: int, holes: bool, found: "Positions") -> int:
    """Write (length, first, second) rows until `found` is full, and give their number.

    With `holes`, only the pairs that hold a repetition with a hole of `min_length`.
    """
    size = len(string.symbols)
    planes = np.zeros((string.members.shape[1], size // 64 + 2), np.int64)
    for plane, holders in zip(planes, string.members.T, strict=True):
        packed = np.packbits(holders[string.symbols], bitorder="little")
        plane[:] = np.pad(packed, (0, plane.nbytes - len(packed))).view("<i8")
    moved, (match, starts) = planes.copy(), np.zeros((2, planes.shape[1] + 1), np.int64)
    count = 0
    for shift in range(64):
        count = _scan(planes, moved, shift, size, min_length, holes, match, starts, found, count)
        moved[:, :-1] = (moved[:, :-1] >> 1) & np.iinfo(np.int64).max | moved[:, 1:] << 63
    return count


@kernel
def _scan(
    planes: Ints, moved: Ints, shift: int, size: int, min_length: int, holes: bool,
    match: Ints, starts: Ints, found: "Positions", count: int,
) -> int:  # fmt: skip
    """Scan the diagonals that are `shift` past a multiple of 64. `moved` is `planes` moved by that much."""
    for distance in range(shift, size, 64):
        needed = max(min_length, distance - 1) if holes else min_length
        if distance == 0 or needed > size - distance or (holes and distance <= min_length):
            continue
        words = (size - distance + 63) >> 6
        _compare(planes, moved, distance >> 6, words, match)
        if not _mark_runs(match, words, min(needed, 16), starts):
            continue
        for at in range(words):
            word = starts[at]
            while word and count < len(found):
                first = 64 * at + lowest_bit(word)
                word &= word - 1
                last, gaps = at, ~match[at + 1] & (-1 << (first & 63))
                while gaps == 0:
                    last += 1
                    gaps = ~match[last + 1]
                length = 64 * last + lowest_bit(gaps) - first
                found[count, 0], found[count, 1], found[count, 2] = length, first, first + distance
                count += length >= needed
        if count == len(found):
            break
    return count


@kernel
def _compare(planes: Ints, moved: Ints, offset: int, words: int, match: Ints) -> None:
    """Set `match[1:]` to the positions that share a class with their partners, with an empty word after."""
    skip, last = np.uint64(offset), len(planes) - 1
    for word in range(words + 2):
        match[word] = 0
    for one in range(0, len(planes), 3):  # Three classes a pass; repeating the last does no harm.
        two, three = min(one + 1, last), min(one + 2, last)
        for word in range(np.uint64(words)):
            match[word + np.uint64(1)] |= (
                (planes[one, word] & moved[one, skip + word])
                | (planes[two, word] & moved[two, skip + word])
                | (planes[three, word] & moved[three, skip + word])
            )


@kernel
def _mark_runs(match: Ints, words: int, run: int, starts: Ints) -> bool:
    """Mark where runs of at least `run` matches begin, for `run` up to 16, and tell whether any do."""
    steps = min(run - 1, 1), min(max(run - 2, 0), 2), min(max(run - 4, 0), 4), max(run - 8, 0)
    anywhere = 0
    for at in range(words):
        # A run that begins in the word lies within it, or within the word that straddles its end.
        word = within = match[at + 1]
        straddling = shift_down(word, 32) | match[at + 2] << 32
        for step in steps:
            within &= shift_down(within, step)
            straddling &= shift_down(straddling, step)
        begins = (within | straddling << 32) & ~(word << 1 | shift_down(match[at], 63))
        starts[at] = begins
        anywhere |= begins
    return anywhere != 0
