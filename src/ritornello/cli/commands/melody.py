"""`ritornello melody`: which notes are the tune."""

from collections.abc import Sequence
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
from ritornello.cli.present import most_presented, present
from ritornello.cli.terminal import complain, opening, place, print_piece_heading, print_table, say
from ritornello.melody.methods import METHODS
from ritornello.text.plural import counted
from ritornello.validation import one_of

if TYPE_CHECKING:
    from ritornello.melody.explain import PartScores
    from ritornello.melody.extract import Melody

_SCORE_HEADINGS = "Part >Notes >Melody >Model >Pitch >Entropy >Velocity >Combined >Distance >Cluster"


def command(
    paths: Paths,
    method: Annotated[str, Option(metavar="M", help=f"One of {', '.join(METHODS)}.")] = "auto",
    explain: Annotated[bool, Option("--explain", help="Add each part's scores and cluster.")] = False,
    limit: Annotated[
        int, Option(min=0, metavar="N", help="Stretches of the tune to list in the table; 0 lists all.")
    ] = 12,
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
    """Find the tune, in a band file, a piano piece or a song."""
    chosen = one_of(method, "--method", METHODS)
    from ritornello.cli.batch import Batch
    from ritornello.melody.extract import extract_melody

    find = extract_melody
    if explain:
        from ritornello.melody.explain import explain_melody

        find = explain_melody
    batch = Batch(
        paths,
        excerpt=Excerpt(piece, unfold, bars, part, metre=metre, track=track),
        jobs=jobs,
        cluster=cluster,
    )
    melodies = batch.map(partial(find, method=chosen), most_presented(output, as_json))
    if output is not None and not as_json:
        melodies = map(partial(_remark, explain=explain), melodies)
    present(melodies, partial(_show, limit=limit), as_json=as_json, output=output, inputs=batch.files)
    batch.finish()


def _remark(melody: "Melody", *, explain: bool) -> "Melody":
    """What to say of a melody that goes to a file."""
    if explain:
        _show(melody, limit=None)
    elif not melody.clear:
        complain(f"{melody.piece.file}: no clear melody", "warning")
    return melody


def _show(melody: "Melody", *, limit: int | None) -> None:
    print_piece_heading(melody.piece)
    say(_summary(melody))
    if len(melody) and limit is not None:
        say()
        _show_stretches(melody, limit or None)
    if scores := getattr(melody, "scores", ()):
        say()
        print_table(_SCORE_HEADINGS.split(), map(_score_row, scores))


def _summary(melody: "Melody") -> str:
    if not len(melody):
        return "No clear melody." if melody.piece.pitched_rows.size else "No melody: no pitched notes."
    found = f"{counted(len(melody), 'note')} by {melody.method}"
    if melody.confidence is not None:
        found += f", confidence {melody.confidence:.2f}"
    return f"Melody: {found}." if melody.clear else f"No clear melody. The best guess has {found}."


def _show_stretches(melody: "Melody", limit: int | None) -> None:
    """A row for each stretch. The columns of confidence and doubling appear if they have anything to say."""
    from ritornello.music.results import Passage

    piece, shown = melody.piece, melody.stretches[:limit]
    passages = [Passage(piece, melody.rows[stretch.start : stretch.stop]) for stretch in shown]
    columns: dict[str, Sequence[object]] = {
        "From": [place(passage) for passage in passages],
        ">To bar": [passage.last_bar for passage in passages],
        "Part": [piece.part_name(stretch.part) for stretch in shown],
        ">Notes": [len(passage) for passage in passages],
    }
    if melody.confidence is not None and len(melody.stretches) > 1:
        columns[">Confidence"] = [f"{stretch.confidence:.2f}" for stretch in shown]
    columns["Begins"] = [opening(passage) for passage in passages]
    if any(stretch.doubled_by for stretch in shown):
        columns["Doubled by"] = [", ".join(map(piece.part_name, stretch.doubled_by)) for stretch in shown]
    print_table(list(columns), zip(*columns.values(), strict=True))
    if more := len(melody.stretches) - len(shown):
        say(f"… and {more:,} more; --limit 0 lists all.")


def _score_row(part: "PartScores") -> tuple[object, ...]:
    return (
        f"{part.part} {part.name}" if part.name != f"Part {part.part}" else part.name,
        f"{part.notes:,}",
        f"{part.share:.0%}" if part.share else "",
        f"{part.model:.2f}",
        f"{part.mean_pitch:.1f}",
        f"{part.entropy:.2f}",
        f"{part.mean_velocity:.0f}" if part.mean_velocity else "",
        f"{part.combined:.1f}",
        f"{part.distance:.3f}",
        part.cluster,
    )
