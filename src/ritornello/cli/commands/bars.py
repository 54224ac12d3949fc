"""`ritornello bars`: runs of bars that come back, and the shape that they give a song."""

from functools import partial
from string import ascii_uppercase
from typing import TYPE_CHECKING, Annotated

import typer

from ritornello.cli.options import AsJson, Cluster, Jobs, Output, PartName, Paths
from ritornello.cli.repeat_tables import TableRows, listed, print_rest
from ritornello.cli.terminal import counted, opening, print_piece_heading, print_table, say

if TYPE_CHECKING:
    from ritornello.repeats.bars import BarPattern, RepeatedBars

_STRIP_WIDTH = 32
_PLACES_SHOWN = 4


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
    from ritornello.repeats.checking import one_of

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
        say("No run of bars comes back. Try a lower --min-length, or --ignore-rhythm.")
        return
    numbers = found.source.bars.number

    def span(start: int, length: int) -> str:
        return f"{numbers[start]}–{numbers[start + length - 1]}" if length > 1 else f"{numbers[start]}"

    tiles = _tile(patterns, len(found.sequence))
    letters = dict(zip(dict.fromkeys(index for _, index in tiles), ascii_uppercase, strict=False))
    shape, reached = [], 0
    for start, index in [*tiles, (len(found.sequence), -1)]:
        shape += [f"({start - reached})"] * (start > reached) + [letters.get(index, "")]
        reached = start + len(patterns[index].bars)
    say(f"Shape: {' '.join(shape).strip()}")

    def row(index: int) -> tuple[object, ...]:
        pattern = patterns[index]
        length, starts = len(pattern.bars), pattern.starts
        places = listed([span(start, length) for start in starts[:_PLACES_SHOWN]], len(starts))
        strip = _strip(pattern, len(found.sequence))
        return letters.get(index, ""), length, places, strip, _reach(pattern), opening(pattern.passages[0], 4)

    order = [*letters, *(index for index in range(len(patterns)) if index not in letters)]
    shown = order[: max(limit, len(letters)) if limit else None]
    print_table(("", ">Bars", "At", "Timeline", "Reaches", "Begins"), map(row, shown))
    print_rest(len(patterns) - len(shown))


def _tile(patterns: list["BarPattern"], bars: int) -> list[tuple[int, int]]:
    """Cover the song, as (start, pattern) in order: longest patterns first, if they still fit twice."""
    taken, tiles = bytearray(bars), []
    used: set[int] = set()
    for fewest in 2, 1:
        for index, pattern in enumerate(patterns):
            length, free = len(pattern.bars), list[int]()
            for start in pattern.starts:
                if (not free or start >= free[-1] + length) and taken.find(1, start, start + length) < 0:
                    free.append(start)
            if len(free) >= fewest and len(used) < len(ascii_uppercase):
                used.add(index)
                for start in free:
                    taken[start : start + length] = b"\1" * length
                    tiles.append((start, index))
    return sorted(tiles)


def _strip(pattern: "BarPattern", bars: int) -> str:
    """The whole song from left to right, with each occurrence drawn from its head."""
    width = min(bars, _STRIP_WIDTH)
    cells = ["·"] * width
    for start in pattern.starts:
        first, last = start * width // bars, (start + len(pattern.bars) - 1) * width // bars
        cells[first : last + 1] = "|" + "=" * (last - first)
    return "".join(cells)


def _reach(pattern: "BarPattern") -> str:
    sides = (pattern.notes_before, "before"), (pattern.notes_after, "after")
    return ", ".join(f"{counted(notes, 'note')} {side}" for notes, side in sides if notes)
