"""`ritornello themes`."""

from collections.abc import Iterator
from copy import copy
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ritornello.cli.options import AsJson, Cluster, Jobs, Output, Paths

if TYPE_CHECKING:
    from ritornello.themes.results import Kind


class Scale(StrEnum):
    motif = "motif"
    theme = "theme"
    section = "section"


def command(
    paths: Paths,
    kind: Annotated[
        Scale | None, typer.Option(help="List all that is found at one scale, not the best of all three.")
    ] = None,
    limit: Annotated[int, typer.Option(min=0, metavar="N", help="The most to list; 0 for all.")] = 0,
    across: Annotated[bool, typer.Option("--across", help="Find the themes that the works share.")] = False,
    as_json: AsJson = False,
    output: Output = None,
    jobs: Jobs = 0,
    cluster: Cluster = None,
) -> None:
    """Find the motifs, themes and sections that recur, most important first."""
    from ritornello.cli.batch import Batch, present
    from ritornello.cli.tables.themes import show_shared_themes, show_themes
    from ritornello.themes.find import find_themes
    from ritornello.themes.shared import SharedThemes, check_shared_kind, find_shared_themes

    scale: Kind | None = kind.value if kind else None
    batch = Batch(paths, jobs=jobs, cluster=cluster)
    give = partial(present, as_json=as_json, output=output, inputs=batch.files)
    if across:
        check_shared_kind(scale)

        def shared() -> Iterator[SharedThemes]:
            pieces = list(batch.map(copy))
            if len(pieces) > 1 or not batch.failed:
                yield find_shared_themes(pieces, scale, limit=limit)

        give(shared(), show_shared_themes)
    else:
        give(batch.map(partial(find_themes, kind=scale, limit=limit)), show_themes)
    batch.finish()
