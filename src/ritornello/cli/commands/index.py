"""`ritornello index`: create or extend a library."""

import sys
from typing import Annotated

from ritornello.cli import options
from ritornello.cli.collection import reporting_files
from ritornello.cli.library_options import Engine, LibraryPath, Settings, open_library
from ritornello.cli.parameters import Option
from ritornello.cli.path_arguments import is_standard_input
from ritornello.cli.terminal import complain, print_json, say
from ritornello.errors import InputError
from ritornello.text.plural import counted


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
    if any(map(is_standard_input, paths)):
        raise InputError("standard input cannot be indexed, since a library knows a file by its path")
    with reporting_files(paths) as report:
        done = open_library(library, engine, settings).add(
            paths, melody_only=melody_only, jobs=jobs, cluster=cluster, on_file=report
        )
    if not (done.added or done.unchanged or done.failed or report.has_warned):
        complain(f"no music files in {', '.join(map(str, paths))}", "warning")
    if as_json:
        print_json(vars(done))
    else:
        holding = f" ({counted(done.pieces, 'piece')}, {counted(done.notes, 'note')})" if done.added else ""
        others = f"{done.unchanged:,} unchanged, {done.failed:,} failed"
        say(f"Added {counted(done.added, 'file')}{holding}; {others}.")
    if done.failed:
        sys.exit(1)
