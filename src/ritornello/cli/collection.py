"""What a command looks in: a library, or else music that is indexed for this run alone."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ritornello.cli.path_arguments import expand, is_standard_input
from ritornello.cli.terminal import complain, progress
from ritornello.errors import InputError, LibraryError
from ritornello.runtime.interrupts import on_interrupt

if TYPE_CHECKING:
    from ritornello.library.library import Library
    from ritornello.library.summaries import FileReport


class Collection(NamedTuple):
    """A library, and the files that were read for it just now."""

    library: "Library"
    files: Sequence[Path]


@contextmanager
def open_collection(
    path: Path, output: Path | None = None, *, jobs: int = 0, cluster: str | None = None
) -> Iterator[Collection]:
    """If some files cannot be read, the rest are given, and the command then exits with status 1."""
    from ritornello.library.library import Library
    from ritornello.library.storage.columns import is_library

    if output is not None:
        from ritornello.output import check_target

        check_target(output)
    if is_standard_input(path):
        raise InputError("standard input cannot be searched; name a library, a music file or a folder")
    paths = [Path(match) for match in expand(str(path))]
    library = Library(paths[0])
    if len(paths) == 1 and (not library.path.exists() or is_library(library.path)):
        yield Collection(library, ())
        return
    files: list[Path] = []
    errors: list[str] = []
    with Library.temporary() as temporary, on_interrupt(temporary.close):
        with reporting_files(paths) as report:

            def on_file(file: "FileReport") -> None:
                files.append(Path(file.file))
                errors.extend(file.errors)
                report(file)

            temporary.add(paths, jobs=jobs, cluster=cluster, on_file=on_file)
        if not len(temporary):
            if errors and path.is_file():
                sys.exit(1)  # The file's own error has said why.
            raise LibraryError(f"{path}: there is no library here, and no music that can be read")
        yield Collection(temporary, files)
    if errors:
        sys.exit(1)


@dataclass
class FileReporter:
    """What to give `Library.add` as `on_file`. `has_warned` then says if files were passed over."""

    advance: Callable[[int], object]
    has_warned: bool = False

    def __call__(self, report: "FileReport") -> None:
        for warning in report.warnings:
            complain(warning, "warning")
        for error in report.errors:
            complain(error)
        self.advance(1)


@contextmanager
def reporting_files(paths: Sequence[Path]) -> Iterator[FileReporter]:
    """Show progress, warnings and errors while files are indexed."""
    with progress(_count_files(paths), "Files") as advance, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "passed over")
        reporter = FileReporter(advance)
        yield reporter
    reporter.has_warned = bool(caught)
    for warning in caught:
        complain(str(warning.message), "warning")


def _count_files(paths: Sequence[Path]) -> int | None:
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
