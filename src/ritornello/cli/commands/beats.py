"""`ritornello beats`."""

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
from ritornello.cli.terminal import print_piece_heading, print_table, say
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.music.beats.results import Beats
    from ritornello.music.piece import Piece


def command(
    paths: Paths,
    limit: Annotated[int, Option(min=0, metavar="N", help="Bars to list in the table; 0 lists all.")] = 12,
    metre: Metre = None,
    track: Track = None,
    part: PartName = None,
    bars: BarRange = None,
    piece: PieceNumber = None,
    unfold: Unfold = False,
    as_json: AsJson = False,
    output: Output = None,
    jobs: Jobs = 0,
    cluster: Cluster = None,
) -> None:
    """Show where beats and bars fall, tracking them in music played without a click."""
    from ritornello.cli.batch import run_batch

    run_batch(
        paths,
        _beats_of,
        partial(_show, limit),
        excerpt=Excerpt(piece, unfold, bars, part, metre=metre, track=track),
        as_json=as_json,
        output=output,
        jobs=jobs,
        cluster=cluster,
    )


def _beats_of(piece: "Piece") -> "Beats":
    from ritornello.music.beats.results import Beats

    _ = piece.bars  # Track here, in the worker, and not when the result is printed.
    return Beats(piece)


def _show(limit: int, found: "Beats") -> None:
    piece, bars = found.piece, found.piece.bars
    print_piece_heading(piece)
    facts = [found.metre or "no metre, shown as 4/4"]
    facts += [f"about {found.tempo:.0f} beats a minute"] if found.tempo else []
    facts += [f"confidence {found.confidence:.2f}"] if found.tracked else []
    say(f"{'Tracked' if found.tracked else 'The file’s own grid'}: {', '.join(facts)}.")
    say()
    lines = [*bars.start_ticks.tolist(), bars.end_ticks]
    seconds, beat_ticks = piece.seconds(lines).tolist(), bars.beat_ticks
    rows = []
    for row in range(min(limit or len(bars), len(bars))):
        beats = (lines[row + 1] - lines[row]) / beat_ticks[row]
        length = seconds[row + 1] - seconds[row]
        rows.append(
            (
                bars.number[row],
                f"{bars.numerator[row]}/{bars.denominator[row]}",
                f"{round(lines[row] / piece.ticks_per_quarter, 2):g}",
                f"{seconds[row]:.2f}",
                f"{60 * beats / length:.0f}" if length else "",
            )
        )
    print_table([">Bar", "Metre", ">Onset", ">Seconds", ">Beats a minute"], rows)
    if len(bars) > len(rows):
        say(f"… and {counted(len(bars) - len(rows), 'more bar')}; --limit 0 lists all.")
