"""`ritornello index`: create or extend a library."""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ritornello.cli import options
from ritornello.cli.library_options import Engine, LibraryPath, Settings, open_library
from ritornello.cli.parameters import Option
from ritornello.cli.terminal import complain, print_json, progress, say
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.library.summaries import FileReport


def command(
    library: LibraryPath,
    paths: options.Paths,
    melody_only: Annotated[bool, Option("--melody-only", help="Store just each piece's melody.")] = False,
    engine: Engine = None,
    settings: Settings = None,
    as_json: options.AsJson = False,
    jobs: options.Jobs = 0,
    cluster: options.Cluster = None,
) -> None:
    """Create or extend a library. Unchanged files are skipped, and changed ones replaced."""
    with progress(_count_files(paths), "Files") as advance, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "passed over")

        def on_file(report: "FileReport") -> None:
            for warning in report.warnings:
                complain(warning, "warning")
            for error in report.errors:
                complain(error)
            advance(1)

        done = open_library(library, engine, settings).add(
            paths, melody_only=melody_only, jobs=jobs, cluster=cluster, on_file=on_file
        )
    for warning in caught:
        complain(str(warning.message), "warning")
    if not (done.added or done.unchanged or done.failed or caught):
        complain(f"no music files in {', '.join(map(str, paths))}", "warning")
    if as_json:
        print_json(vars(done))
    else:
        holding = f" ({counted(done.pieces, 'piece')}, {counted(done.notes, 'note')})" if done.added else ""
        others = f"{done.unchanged:,} unchanged, {done.failed:,} failed"
        say(f"Added {counted(done.added, 'file')}{holding}; {others}.")
    if done.failed:
        sys.exit(1)


def _count_files(paths: list[Path]) -> int | None:
    """The length of the progress bar, if anyone will see it and no archive hides it."""
    from ritornello.formats.file_names import archive_on
    from ritornello.formats.folders import find_files

    if not sys.stderr.isatty():
        return None
    count = 0
    for path in find_files(paths):
        if archive_on(str(path)):
            return None
        count += 1
    return count
