"""`ritornello bars`: runs of bars that come back, and the shape that they give a song."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from ritornello.cli.excerpt import Excerpt
from ritornello.cli.options import (
    AsJson,
    BarRange,
    Cluster,
    Jobs,
    Metre,
    Output,
    PartName,
    Paths,
    PieceNumber,
    Track,
    Unfold,
)
from ritornello.cli.parameters import Option
from ritornello.cli.tables.repeats import TableRows, listed, print_nothing, print_rest
from ritornello.cli.terminal import opening, print_piece_heading, print_table, say

if TYPE_CHECKING:
    from ritornello.repeats.bars import BarPattern, RepeatedBars

_TIMELINE_WIDTH = 24
_PLACES_SHOWN = 3
_NOTES_SHOWN = 4


def command(
    paths: Paths,
    min_length: Annotated[int, Option(min=1, metavar="N", help="Fewest bars in a pattern.")] = 3,
    method: Annotated[
        str, Option(metavar="exact|lz78", help="lz78 is the paper's method, and may miss some.")
    ] = "exact",
    ignore_rhythm: Annotated[
        bool, Option("--ignore-rhythm", help="Count bars as equal when their pitches are.")
    ] = False,
    part: PartName = None,
    limit: TableRows = 15,
    bars: BarRange = None,
    piece: PieceNumber = None,
    unfold: Unfold = False,
    metre: Metre = None,
    track: Track = None,
    as_json: AsJson = False,
    output: Output = None,
    jobs: Jobs = 0,
    cluster: Cluster = None,
) -> None:
    """Find runs of bars that come back unchanged, and show the shape of the song."""
    from ritornello.cli.batch import run_batch
    from ritornello.repeats.bars import METHODS, repeated_bars
    from ritornello.validation import one_of

    method = one_of(method, "--method", METHODS)
    find = partial(
        repeated_bars, min_length=min_length, ignore_rhythm=ignore_rhythm, part=part, method=method
    )
    run_batch(
        paths,
        find,
        partial(_show, limit),
        excerpt=Excerpt(piece, unfold, bars, metre=metre, track=track),
        as_json=as_json,
        output=output,
        jobs=jobs,
        cluster=cluster,
    )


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

    if found.shape:
        say(f"Shape: {found.shape}")

    def row(pattern: "BarPattern") -> tuple[object, ...]:
        length, starts = len(pattern.bars), pattern.starts
        places = listed([span(start, length) for start in starts[:_PLACES_SHOWN]], len(starts))
        reach = f"{pattern.notes_before} + {pattern.notes_after}"
        timeline = _timeline(pattern, len(found.sequence))
        return pattern.label, length, timeline, places, reach, opening(pattern.passages[0], _NOTES_SHOWN)

    shown = _lettered_first(patterns, found.shape)[: limit or None]
    print_table(("", ">Bars", "Timeline", "At bars", "Reach", "Begins"), map(row, shown))
    say("Reach: the notes before + after those bars that come back too.")
    if found.abridged:
        say("Of bars that are repeated many times in a row, only the shortest run is listed.")
    print_rest(len(patterns) - len(shown))


def _lettered_first(patterns: list["BarPattern"], shape: str) -> list["BarPattern"]:
    """The patterns that the shape shows, in its order, and then the others as they were."""
    words = shape.split()
    return sorted(patterns, key=lambda pattern: words.index(pattern.label) if pattern.label else len(words))


def _timeline(pattern: "BarPattern", bars: int) -> str:
    """The whole song from left to right, with each occurrence drawn from its head."""
    width = min(bars, _TIMELINE_WIDTH)
    cells = ["·"] * width
    for start in pattern.starts:
        first, last = start * width // bars, (start + len(pattern.bars) - 1) * width // bars
        cells[first : last + 1] = "|" + "=" * (last - first)
    return "".join(cells)
