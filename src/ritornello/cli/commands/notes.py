"""`ritornello notes`: what was read."""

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
from ritornello.cli.tables.markings import markings_summary
from ritornello.cli.terminal import print_piece_heading, print_table, say
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.music.piece import Piece


def command(
    paths: Paths,
    limit: Annotated[int, Option(min=0, metavar="N", help="Notes to list in the table; 0 lists all.")] = 20,
    part: PartName = None,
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
    """Show what was read: key, metre, parts and notes, drums included."""
    from ritornello.cli.batch import run_batch

    run_batch(
        paths,
        _as_read,
        lambda read: _show(read, limit or len(read)),
        excerpt=Excerpt(piece, unfold, bars, part, metre=metre, track=track),
        as_json=as_json,
        output=output,
        jobs=jobs,
        cluster=cluster,
    )


def _as_read(piece: "Piece") -> "Piece":
    return piece


def _show(piece: "Piece", limit: int) -> None:
    print_piece_heading(piece)
    if not len(piece):
        return
    say(_summary(piece))
    for line in markings_summary(piece):
        say(line)
    say()
    print_table(
        [">Part", "Name", ">Staves", ">Notes", "Range"],
        (_part_row(piece, at) for at in range(len(piece.parts))),
    )
    say()
    print_table([">Bar", ">Beat", ">Onset", ">Duration", "Pitch", "Part"], _note_rows(piece, limit))
    if len(piece) > limit:
        say(f"… and {counted(len(piece) - limit, 'more note')}; --limit 0 lists all.")


def _summary(piece: "Piece") -> str:
    bars = piece.bars
    metres = list(dict.fromkeys(map("{}/{}".format, bars.numerator.tolist(), bars.denominator.tolist())))
    facts = [f"Key: {piece.key}"] if piece.pitched_rows.size else []
    shown = ", ".join(metres[:6]) + (" …" if len(metres) > 6 else "")
    facts.append(f"Metre: {shown if bars.known else 'unknown, shown as 4/4'}")
    if piece.tempos:
        facts.append(f"Tempo: {piece.tempos[0].quarters_per_minute:.0f} quarters a minute")
    return "   ".join(facts)


def _part_row(piece: "Piece", part: int) -> tuple[object, ...]:
    rows = (piece.part == part).nonzero()[0]
    compass = "drums" if piece.parts[part].drums else ""
    if rows.size and not compass:
        pitches = piece.pitch[rows]
        compass = "–".join(piece.names_at(rows[[pitches.argmin(), pitches.argmax()]]))
    return part, piece.part_name(part), int(piece.staff[rows].max(initial=0)) + 1, f"{rows.size:,}", compass


def _note_rows(piece: "Piece", limit: int) -> list[tuple[object, ...]]:
    import numpy as np

    rows = np.arange(min(limit, len(piece)))
    bars, beats = piece.locate(piece.onset_ticks[rows])
    return [
        (
            bar,
            *(f"{time:.3f}".rstrip("0").rstrip(".") for time in (beat, note.onset, note.duration)),
            f"drum {note.pitch}" if piece.parts[note.part].drums else name,
            piece.part_name(note.part),
        )
        for note, name, bar, beat in zip(piece.notes_at(rows), piece.names_at(rows), bars, beats, strict=True)
    ]
