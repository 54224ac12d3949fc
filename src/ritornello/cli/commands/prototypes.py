"""`ritornello prototypes`: figures that recur approximately, in one piece or in many."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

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
from ritornello.cli.tables.repeats import TableRows, listed, print_nothing, print_rest
from ritornello.cli.terminal import (
    opening,
    place,
    print_heading,
    print_piece_heading,
    print_table,
    progress,
    say,
)

if TYPE_CHECKING:
    from ritornello.music.piece import Piece
    from ritornello.repeats.common_prototypes import CommonPrototype, CommonPrototypes
    from ritornello.repeats.prototypes import Prototype, Prototypes

_PLACES_SHOWN, _WORKS_SHOWN, _NOTES_SHOWN = 5, 2, 8


def command(
    paths: Paths,
    min_length: Annotated[int, Option(min=1, metavar="N", help="Fewest intervals in a figure.")] = 4,
    max_length: Annotated[int, Option(min=1, metavar="N", help="Most intervals in a figure.")] = 30,
    similarity: Annotated[
        str, Option(metavar="SHARE", help="Least similarity of an occurrence, as in 0.8, 2/3 or 75%.")
    ] = "0.75",
    overlap: Annotated[str, Option(metavar="SHARE", help="How far occurrences may overlap.")] = "0",
    min_support: Annotated[int, Option(min=1, metavar="N", help="Fewest occurrences in a work.")] = 5,
    min_works: Annotated[
        str | None, Option(metavar="N", help="Find figures common to this many works, or a share: 30%.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Keep the nested and shifted versions too.")] = False,
    method: Annotated[str, Option(metavar="scan|rtree", help="rtree is the paper's method.")] = "scan",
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
    """Find figures of the melody that recur approximately, in any key."""
    from ritornello.cli.batch import Batch
    from ritornello.melody.top_line import as_line
    from ritornello.repeats.common_prototypes import find_common_prototypes
    from ritornello.repeats.options import PrototypeOptions, works_needed
    from ritornello.repeats.prototypes import METHODS, find_prototypes
    from ritornello.validation import one_of

    thresholds = PrototypeOptions.checked(min_length, max_length, similarity, overlap, min_support)
    method = one_of(method, "--method", METHODS)
    options: dict[str, Any] = {**vars(thresholds), "method": method, "representative": not every}
    if min_works is not None:
        works_needed(min_works, 0)  # Checks the option before any file is read.
    batch = Batch(
        paths, excerpt=Excerpt(piece, unfold, bars, metre=metre, track=track), jobs=jobs, cluster=cluster
    )
    present_all = partial(present, as_json=as_json, output=output, inputs=batch.files)

    def in_common() -> "Iterator[CommonPrototypes]":
        lines = list(batch.map(partial(as_line, part=part)))
        with progress(None, "Comparing works"):
            found = find_common_prototypes(
                lines, min_works=min_works or 1, jobs=jobs, cluster=cluster, **options
            )
        yield found

    if min_works is None:
        find = partial(find_prototypes, part=part, **options)
        analyse = partial(_analyse, find, as_json or output is not None)
        present_all(batch.map(analyse, most_presented(output, as_json)), partial(_show, limit))
    else:
        present_all(
            in_common(), partial(_show_common, limit)
        )  # Lazily, so that -o is checked before the work.
    batch.finish()


def _analyse(find: Callable[["Piece"], "Prototypes"], to_write: bool, piece: "Piece") -> "Prototypes":
    from ritornello.repeats.options import check_written
    from ritornello.repeats.prototypes import TOO_MANY

    found = find(piece)
    if to_write:
        check_written(int(found.support.sum()), "occurrences", TOO_MANY)
    return found


def _show(limit: int, found: "Prototypes") -> None:
    print_piece_heading(found.source)
    if not found:
        print_nothing(
            found.source, "No figure recurs often enough. Try a lower --min-support or --similarity."
        )
        return

    def row(prototype: "Prototype") -> tuple[object, ...]:
        occurrences = prototype.occurrences
        places = [place(each.passage) + "~" * (each.distance > 0) for each in occurrences[:_PLACES_SHOWN]]
        exact = sum(not each.distance for each in occurrences)
        notes = len(prototype.intervals) + 1
        return (
            notes,
            prototype.support,
            exact,
            opening(prototype.passage, _NOTES_SHOWN),
            listed(places, prototype.support),
        )

    shown = found[: limit or None]
    print_table((">Notes", ">Times", ">Unvaried", "Begins", "At bar:beat (~ is varied)"), map(row, shown))
    print_rest(len(found) - len(shown))


def _show_common(limit: int, found: "CommonPrototypes") -> None:
    print_heading(found.heading)
    if not found:
        say("None. Try a lower --min-works, or a lower --min-support, which holds within each work.")
        return

    def row(prototype: "CommonPrototype") -> tuple[object, ...]:
        works = sorted(prototype.works, key=lambda work: -work.support)
        places = [
            f"{work.line.piece.heading} ({place(work.occurrences[0].passage)})"
            for work in works[:_WORKS_SHOWN]
        ]
        notes = len(prototype.intervals) + 1
        return (
            notes,
            len(works),
            prototype.support,
            opening(prototype.passage, _NOTES_SHOWN),
            listed(places, len(works)),
        )

    shown = found[: limit or None]
    print_table(
        (">Notes", ">Works", ">Times", "Begins", "Most often in (first at bar:beat)"), map(row, shown)
    )
    print_rest(len(found) - len(shown))
