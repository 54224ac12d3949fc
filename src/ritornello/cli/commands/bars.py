"""`ritornello bars`: runs of bars that come back, and the shape that they give a song."""

from functools import partial
from itertools import count
from string import ascii_uppercase
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from ritornello.cli.options import AsJson, Cluster, Jobs, Output, PartName, Paths
from ritornello.cli.tables.repeats import TableRows, listed, print_nothing, print_rest
from ritornello.cli.terminal import opening, print_piece_heading, print_table, say
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.repeats.bars import BarPattern, RepeatedBars

_STRIP_WIDTH = 24
_PLACES_SHOWN = 3


def command(
    paths: Paths,
    min_length: Annotated[int, typer.Option(min=1, metavar="N", help="Fewest bars in a pattern.")] = 3,
    method: Annotated[
        str, typer.Option(metavar="exact|lz78", help="lz78 is the paper's method, and may miss some.")
    ] = "exact",
    ignore_rhythm: Annotated[
        bool, typer.Option("--ignore-rhythm", help="Count bars as equal when their pitches are.")
    ] = False,
    part: PartName = None,
    limit: TableRows = 15,
    as_json: AsJson = False,
    output: Output = None,
    jobs: Jobs = 0,
    cluster: Cluster = None,
) -> None:
    """Find runs of bars that come back unchanged, and show the shape of the song."""
    from ritornello.cli.batch import run_batch
    from ritornello.repeats.bars import METHODS, repeated_bars
    from ritornello.repeats.options import one_of

    method = one_of(method, "--method", METHODS)
    find = partial(
        repeated_bars, min_length=min_length, ignore_rhythm=ignore_rhythm, part=part, method=method
    )
    run_batch(paths, find, partial(_show, limit), as_json=as_json, output=output, jobs=jobs, cluster=cluster)


def _show(limit: int, found: "RepeatedBars") -> None:
    print_piece_heading(found.source)
    if not found.source.bars.known:
        say("The file gives no metre, so these are bars of 4/4.")
    patterns = [pattern for pattern in found if not pattern.silent]
    if not patterns:
        print_nothing(
            found.source, "No run of bars comes back. Try a lower --min-length, or --ignore-rhythm."
        )
        return
    numbers = found.source.bars.number

    def span(start: int, length: int) -> str:
        return f"{numbers[start]}–{numbers[start + length - 1]}" if length > 1 else f"{numbers[start]}"

    tiles = _tile(patterns, len(found.sequence))
    labels = {tile.pattern: tile.label for tile in tiles}
    if tiles:
        say(f"Shape: {_shape(tiles, len(found.sequence))}")

    def row(index: int) -> tuple[object, ...]:
        pattern = patterns[index]
        length, starts = len(pattern.bars), pattern.starts
        places = listed([span(start, length) for start in starts[:_PLACES_SHOWN]], len(starts))
        reach = f"{pattern.notes_before} + {pattern.notes_after}"
        strip = _strip(pattern, len(found.sequence))
        return labels.get(index, ""), length, strip, places, reach, opening(pattern.passages[0], 4)

    order = [*labels, *(index for index in range(len(patterns)) if index not in labels)]
    shown = order[: limit or None]
    print_table(("", ">Bars", "Timeline", "At bars", "Reach", "Begins"), map(row, shown))
    say("Reach: the notes before + after those bars that come back too.")
    print_rest(len(patterns) - len(shown))


class _Tile(NamedTuple):
    """An occurrence that the shape shows."""

    start: int
    stop: int
    pattern: int
    label: str = ""


def _tile(patterns: list["BarPattern"], bars: int) -> list[_Tile]:
    """Cover the song with the weightiest patterns that fit twice, lettered in order of appearance.

    A gap that repeats part of a lettered passage then gets that letter with a prime.
    """
    taken = bytearray(bars)

    def free_starts(pattern: "BarPattern") -> list[int]:
        free, length = list[int](), len(pattern.bars)
        for start in pattern.starts:
            if (not free or start >= free[-1] + length) and taken.find(1, start, start + length) < 0:
                free.append(start)
        return free

    def lay(index: int, starts: list[int], label: str = "") -> list[_Tile]:
        length = len(patterns[index].bars)
        for start in starts:
            taken[start : start + length] = b"\1" * length
        return [_Tile(start, start + length, index, label) for start in starts]

    weights = [len(each.bars) * len(each.passages[0]) * (len(free_starts(each)) - 1) for each in patterns]
    ranked, main, gaps = sorted(range(len(patterns)), key=lambda index: -weights[index]), [], []
    for index in ranked:
        if len(starts := free_starts(patterns[index])) > 1:
            main += lay(index, starts)
    names = (letter + (str(turn) if turn > 1 else "") for turn in count(1) for letter in ascii_uppercase)
    letters = dict(zip(dict.fromkeys(tile.pattern for tile in sorted(main)), names, strict=False))
    main = [tile._replace(label=letters[tile.pattern]) for tile in main]
    for index in ranked:
        middles = [start + len(patterns[index].bars) // 2 for start in patterns[index].starts]
        wholes = (tile for tile in main if any(tile.start <= middle < tile.stop for middle in middles))
        if (starts := free_starts(patterns[index])) and (whole := next(wholes, None)):
            gaps += lay(index, starts, f"{whole.label}′")
    return sorted(main + gaps)


def _shape(tiles: list[_Tile], bars: int) -> str:
    words, reached = [], 0
    for tile in [*tiles, _Tile(bars, bars, -1)]:
        words += [f"({counted(tile.start - reached, 'bar')})"] * (tile.start > reached) + [tile.label]
        reached = tile.stop
    return " ".join(words).strip()


def _strip(pattern: "BarPattern", bars: int) -> str:
    """The whole song from left to right, with each occurrence drawn from its head."""
    width = min(bars, _STRIP_WIDTH)
    cells = ["·"] * width
    for start in pattern.starts:
        first, last = start * width // bars, (start + len(pattern.bars) - 1) * width // bars
        cells[first : last + 1] = "|" + "=" * (last - first)
    return "".join(cells)
