"""The shape of a song from its exactly repeated runs of bars: a greedy cover, lettered."""

from collections.abc import Sequence
from typing import NamedTuple

from ritornello.form.letters import PRIME, letters
from ritornello.text.plural import counted


class Repeat(NamedTuple):
    """A run of `length` bars that holds so many `notes`, and the bars where it begins."""

    length: int
    starts: Sequence[int]
    notes: int


class Tile(NamedTuple):
    """An occurrence that the shape shows: bars `start` to `stop`, of the repeat at some index."""

    start: int
    stop: int
    repeat: int
    label: str = ""


def tile_repeats(repeats: Sequence[Repeat], bars: int) -> list[Tile]:
    """Cover the song with the weightiest repeats that fit twice, lettered in order of appearance.

    A gap that repeats part of a lettered passage then gets that letter with a prime.
    """
    taken = bytearray(bars)

    def free_starts(index: int) -> list[int]:
        free, length = list[int](), repeats[index].length
        for start in repeats[index].starts:
            if (not free or start >= free[-1] + length) and taken.find(1, start, start + length) < 0:
                free.append(start)
        return free

    def lay(index: int, starts: list[int], label: str = "") -> list[Tile]:
        length = repeats[index].length
        for start in starts:
            taken[start : start + length] = b"\1" * length
        return [Tile(start, start + length, index, label) for start in starts]

    def weight(index: int) -> int:
        return repeats[index].length * repeats[index].notes * (len(free_starts(index)) - 1)

    sounding = [index for index, repeat in enumerate(repeats) if repeat.notes]
    ranked = sorted(sounding, key=lambda index: -weight(index))
    main: list[Tile] = []
    for index in ranked:
        if len(starts := free_starts(index)) > 1:
            main += lay(index, starts)
    in_order = dict.fromkeys(tile.repeat for tile in sorted(main))
    names = dict(zip(in_order, letters(), strict=False))
    main = [tile._replace(label=names[tile.repeat]) for tile in main]
    gaps: list[Tile] = []
    for index in ranked:
        middles = [start + repeats[index].length // 2 for start in repeats[index].starts]
        wholes = (tile for tile in main if any(tile.start <= middle < tile.stop for middle in middles))
        if (starts := free_starts(index)) and (whole := next(wholes, None)):
            gaps += lay(index, starts, whole.label + PRIME)
    return sorted(main + gaps)


def shape_of(tiles: Sequence[Tile], bars: int) -> str:
    """The tiles' labels, with the length of each stretch that none covers."""
    if not tiles:
        return ""
    words, reached = [], 0
    for tile in [*tiles, Tile(bars, bars, -1)]:
        if tile.start > reached:
            words.append(f"({counted(tile.start - reached, 'bar')})")
        words.append(tile.label)
        reached = tile.stop
    return " ".join(words).strip()
