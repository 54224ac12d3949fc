"""`ritornello themes`."""

from collections.abc import Iterator
from copy import copy
from enum import StrEnum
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
from ritornello.validation import one_of

if TYPE_CHECKING:
    from ritornello.themes.results import Kind


class Scale(StrEnum):
    motif = "motif"
    theme = "theme"
    section = "section"


def command(
    paths: Paths,
    kind: Annotated[
        Scale | None, Option(help="List all that is found at one scale, not just the few that matter most.")
    ] = None,
    limit: Annotated[int, Option(min=0, metavar="N", help="The most to list; 0 for all.")] = 0,
    across: Annotated[bool, Option("--across", help="Find the themes that the works share.")] = False,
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
    """Find the themes of a piece, wherever they come back, and its form."""
    from ritornello.cli.batch import Batch
    from ritornello.cli.tables.themes import show_shared_themes, show_themes
    from ritornello.themes.find import find_themes
    from ritornello.themes.shared import SHARED_KINDS, SharedThemes, find_shared_themes

    scale: Kind | None = kind.value if kind else None
    batch = Batch(
        paths,
        excerpt=Excerpt(piece, unfold, bars, part, metre=metre, track=track),
        jobs=jobs,
        cluster=cluster,
    )
    give = partial(present, as_json=as_json, output=output, inputs=batch.files)
    if across:
        shared_kind = one_of(scale or "theme", "with --across, --kind", SHARED_KINDS)

        def shared() -> Iterator[SharedThemes]:
            pieces = list(batch.map(copy))
            if len(pieces) > 1 or not batch.failed:
                yield find_shared_themes(pieces, shared_kind, limit=limit)

        give(shared(), show_shared_themes)
    else:
        find = partial(find_themes, kind=scale, limit=limit)
        give(batch.map(find, most_presented(output, as_json)), show_themes)
    batch.finish()
