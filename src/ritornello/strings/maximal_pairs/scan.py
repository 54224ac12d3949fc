"""Maximal pairs by comparing 64 positions a word along each diagonal, in linear memory."""

from typing import TYPE_CHECKING

import numpy as np

from ritornello.arrays import Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.strings.bits import aligned_zeros, lowest_bit, shift_down, shift_up, wrapping_add

if TYPE_CHECKING:
    from ritornello.strings.maximal_pairs.find import Positions, SetString

_TILE = 252
"""Words of each diagonal taken at a time, so that neighbouring diagonals find them in the nearest cache."""
_CLASSES_PER_PASS = 5
_WORDS_PER_VECTOR = 4
_LONGEST_MARKED_RUN = 16
"""Runs up to this length are found a word at a time. Longer ones are then measured one by one."""


def collect(string: "SetString", found: "Positions", *, min_length: int, holes: bool) -> int:
    """Write (length, first, second) rows until `found` is full, and give their number.

    With `holes`, only the pairs that hold a repetition with a hole of `min_length`.
    """
    size = len(string.symbols)
    # A plane for each class marks the positions that hold it, with empty words before and after.
    classes = string.members.shape[1]
    vectors = size // (64 * _WORDS_PER_VECTOR) + 2
    shape = classes + -classes % _CLASSES_PER_PASS, vectors * _WORDS_PER_VECTOR
    planes, shifted = aligned_zeros(*shape), aligned_zeros(*shape)
    for plane, holders in zip(planes[:classes, 1:], string.members.T, strict=True):
        packed = np.packbits(holders[string.symbols], bitorder="little")
        plane[:] = np.pad(packed, (0, plane.nbytes - len(packed))).view("<i8")
    shifted[:] = planes
    match, starts = aligned_zeros(2, _TILE + _WORDS_PER_VECTOR)
    count = 0
    for shift in range(64):
        count = _scan(planes, shifted, shift, size, min_length, holes, match, starts, found, count)
        shifted[:, :-1] = (shifted[:, :-1] >> 1) & np.iinfo(np.int64).max | shifted[:, 1:] << 63
    return count


@kernel
def _scan(
    planes: Ints, shifted: Ints, shift: int, size: int, min_length: int, holes: bool,
    match: Ints, starts: Ints, found: "Positions", count: int,
) -> int:  # fmt: skip
    """Scan the diagonals that are `shift` past a multiple of 64. `shifted` is `planes` moved by that much."""
    for tile in range(0, (size + 63) >> 6, _TILE):
        for distance in range(shift, size - 64 * tile, 64):
            needed = max(min_length, distance - 1) if holes else min_length
            left = size - distance - 64 * tile
            if distance == 0 or needed > left or (holes and distance <= min_length):
                continue
            words = min((left + 63) >> 6, _TILE)
            _compare(planes, shifted, tile, tile + (distance >> 6), words + 2, match)
            if not _mark_runs(match, words, min(needed, _LONGEST_MARKED_RUN), starts):
                continue
            for at in range(words):
                word = starts[at]
                while word:
                    first = 64 * (tile + at) + lowest_bit(word)
                    word &= wrapping_add(word, -1)  # Clears the lowest set bit.
                    length = _run_length(planes, shifted, first, distance >> 6)
                    if length >= needed and count < len(found):
                        found[count, 0], found[count, 1], found[count, 2] = length, first, first + distance
                        count += 1
            if count == len(found):
                return count
    return count


@inline_kernel
def _compare(planes: Ints, shifted: Ints, first: int, second: int, words: int, match: Ints) -> None:
    """Mark the positions that share a class with their partners, in some words from `first` and `second`."""
    here, there = np.uint64(first), np.uint64(second)
    for word in range(words):
        match[word] = 0
    for one in range(0, len(planes), _CLASSES_PER_PASS):
        for word in range(np.uint64(words)):
            shared = match[word]
            for plane in range(_CLASSES_PER_PASS):
                shared |= planes[one + plane, here + word] & shifted[one + plane, there + word]
            match[word] = shared


@inline_kernel
def _run_length(planes: Ints, shifted: Ints, first: int, offset: int) -> int:
    """The matches in a row from a position, on the diagonal `offset` words along `shifted`."""
    at, gaps = first >> 6, 0
    while gaps == 0:
        gaps = shift_up(-1, first & 63) if at == first >> 6 else -1
        at += 1
        for plane in range(len(planes)):
            gaps &= ~(planes[plane, at] & shifted[plane, at + offset])
    return 64 * (at - 1) + lowest_bit(gaps) - first


@inline_kernel
def _mark_runs(match: Ints, words: int, run: int, starts: Ints) -> bool:
    """Mark where runs of at least `run` matches begin, for `run` up to 16, and tell whether any do.

    `match` has an extra word at each end.
    """
    # Each shift and AND at most doubles the length of the runs that remain marked.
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
