"""`ritornello melody`: which notes are the tune."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Annotated

from ritornello.cli.excerpt import Excerpt
from ritornello.cli.options import (
    AsJson,
    BarRange,
    Cluster,
    Jobs,
    Output,
    PartName,
    Paths,
    PieceNumber,
    Unfold,
)
from ritornello.cli.parameters import Option
from ritornello.cli.present import present
from ritornello.cli.terminal import complain, opening, place, print_piece_heading, print_table, say
from ritornello.melody.methods import METHODS
from ritornello.text.plural import counted
from ritornello.validation import one_of

if TYPE_CHECKING:
    from ritornello.melody.explain import PartScores
    from ritornello.melody.extract import Melody

# Where the table cuts the tune into stretches. Rests are in quarter notes.
_LONG_REST = 4
_BREATH = 0.5
_BARS_BEFORE_A_BREATH = 8
_MAX_STRETCH_BARS = 32
_MIN_NOTES_IN_A_PART = 4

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
    batch = Batch(paths, excerpt=Excerpt(piece, unfold, bars, part), jobs=jobs, cluster=cluster)
    melodies = batch.map(partial(find, method=chosen))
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
        stretches = _stretches(melody)
        say()
        print_table(["From", ">To bar", "Part", ">Notes", "Begins"], islice(stretches, limit or None))
        if more := sum(1 for _ in stretches):
            say(f"… and {more:,} more; --limit 0 lists all.")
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


def _stretches(melody: "Melody") -> Iterator[tuple[object, ...]]:
    """The table's rows: the tune cut at long rests, where it settles in another part, and now and then."""
    from ritornello.music.results import Passage

    piece = melody.piece
    parts, bars = piece.part[melody.rows].tolist(), piece.bars.index_at(melody.onset_ticks).tolist()
    onsets, ends = melody.onset.tolist(), (melody.onset + melody.duration).tolist()

    def ends_stretch(start: int, stop: int) -> bool:
        bars_so_far = bars[stop] - bars[start]
        enough_rest = _LONG_REST if bars_so_far < _BARS_BEFORE_A_BREATH else _BREATH
        if onsets[stop] - ends[stop - 1] >= enough_rest or bars_so_far >= _MAX_STRETCH_BARS:
            return True
        coming_parts = parts[stop : stop + _MIN_NOTES_IN_A_PART]
        return stop - start >= _MIN_NOTES_IN_A_PART and parts[start] not in coming_parts

    start = 0
    for stop in range(1, len(melody) + 1):
        if stop == len(melody) or ends_stretch(start, stop):
            passage = Passage(piece, melody.rows[start:stop])
            part_name = piece.part_name(passage.part)
            yield place(passage), passage.last_bar, part_name, len(passage), opening(passage)
            start = stop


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
