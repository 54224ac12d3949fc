"""`ritornello similar`: rank a library's pieces by likeness to a whole piece."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import typer

from ritornello.cli import options
from ritornello.cli.library_options import LibraryPath, Limit, open_library
from ritornello.cli.run_search import search_file
from ritornello.cli.tables.similar import show_likenesses
from ritornello.cli.terminal import complain, progress

if TYPE_CHECKING:
    from ritornello.library.search.similar_hits import Likenesses


def command(
    library: LibraryPath,
    paths: options.Paths,
    limit: Limit = 20,
    as_json: options.AsJson = False,
    output: options.Output = None,
) -> None:
    """Rank a library's pieces by likeness to a whole piece, in any key."""
    from ritornello.cli.batch import Batch, present

    similar = partial(open_library(library).similar, limit=limit)
    files = Batch(paths).files
    failures: list[str] = []

    def answers() -> Iterator["Likenesses"]:
        with progress(len(files), "Files") as advance:
            for path in files:
                for hits in search_file(similar, str(path), failures):
                    for warning in hits.warnings:
                        complain(warning, "warning")
                    yield hits
                advance(1)

    present(answers(), show_likenesses, as_json=as_json, output=output, inputs=files)
    raise typer.Exit(1 if failures else 0)
