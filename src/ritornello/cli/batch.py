"""Running one analysis over many files, so that a bad file costs one line and stops nothing."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from ritornello.cli.excerpt import WHOLE_FILE, Excerpt
from ritornello.cli.path_arguments import is_standard_input, read_standard_input
from ritornello.cli.present import most_presented, present
from ritornello.cli.terminal import complain, progress
from ritornello.errors import InputError, LibraryError, RitornelloError, cause_of
from ritornello.formats.file_names import archive_on, split_name
from ritornello.formats.read import find_files, read_source
from ritornello.formats.sources import Source, sources_in
from ritornello.formats.unreadable import SkippedFiles
from ritornello.music.beats.results import Beats
from ritornello.music.piece import Piece
from ritornello.music.results import Result
from ritornello.runtime.parallel import map_when_worthwhile
from ritornello.text.plural import counted

_Answer = TypeVar("_Answer")
_Shown = TypeVar("_Shown", bound=Result)


@dataclass
class _Outcome(Generic[_Answer]):
    """What came of one file."""

    answers: list[_Answer] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def _analyse_file(
    analyse: Callable[[Piece], _Answer], most: int | None, excerpt: Excerpt, folder: Path, source: Source
) -> _Outcome[_Answer]:
    outcome: _Outcome[_Answer] = _Outcome()
    for piece in _pieces_in(source, folder, excerpt.piece):
        if most is not None and len(outcome.answers) > most:
            break
        if isinstance(piece, RitornelloError):
            outcome.errors.append(str(piece))
            continue
        outcome.warnings += [f"{piece.file}: {warning}" for warning in piece.warnings]
        where = piece.file if piece.title == split_name(piece.file)[0] else f"{piece.file}: {piece.heading}"
        try:
            chosen = excerpt.of(piece)
            outcome.answers.append(analyse(chosen))
            if chosen.has_used_bars and (warning := Beats(chosen).warning):
                outcome.warnings.append(f"{where}: {warning}")
        except LibraryError:
            raise  # No fault of this file, and the next would fail alike.
        except Exception as error:  # Not even a fault of ours may cost the user the other files.
            outcome.errors.append(f"{where}: {cause_of(error)}")
    return outcome


def _pieces_in(source: Source, folder: Path, number: int | None) -> Iterator[Piece | RitornelloError]:
    """Every piece of a file, or only the one with this number."""
    if number is None:
        yield from read_source(source, folder)
        return
    count, first = 0, None
    for count, piece in enumerate(read_source(source, folder), 1):
        if count == number:
            yield piece
            return
        first = first if count > 1 else piece
    if count == 1 and isinstance(first, RitornelloError):
        yield first
    else:
        yield InputError(
            f"{source.name}: there is no piece {number}: the file holds {counted(count, 'piece')}"
        )


def _lost(source: Source) -> _Outcome[Any]:
    return _Outcome(errors=[f"{source.name}: every worker that took this file died, perhaps out of memory"])


class Batch:
    """The music files under some paths, and whether any of them failed.

    Check options before `map`: an error raised for a piece counts as that piece's failure, not wrong usage.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        *,
        excerpt: Excerpt = WHOLE_FILE,
        jobs: int = 0,
        cluster: str | None = None,
    ) -> None:
        self._paths = paths
        self._skipped = SkippedFiles()
        self._found = list(find_files(paths, self._skipped))
        archives = [archive_on(str(path)) for path in self._found]
        self._total = None if any(archives) or any(map(is_standard_input, paths)) else len(self._found)
        self.files = [
            Path(archive) if archive else path for archive, path in zip(archives, self._found, strict=True)
        ]
        """Those on disk: an archive stands for its members."""
        self.failed = False
        self._excerpt = excerpt
        self._jobs = jobs
        self._cluster = cluster

    def map(self, analyse: Callable[[Piece], _Answer], most: int | None = None) -> Iterator[_Answer]:
        """Analyse every piece, in order. `analyse` must pickle: a module's function, or a partial of one.

        If only `most` answers will be shown, it stops as soon as it has given more.
        """
        work = partial(_analyse_file, analyse, most, self._excerpt, Path.cwd())
        outcomes = map_when_worthwhile(
            work, self._sources(), jobs=self._jobs, cluster=self._cluster, lost=_lost
        )
        is_empty, given = True, 0
        with closing(outcomes), progress(self._total, "Files") as advance:
            for outcome in outcomes:
                is_empty = False
                for warning in outcome.warnings:
                    complain(warning, "warning")
                for error in outcome.errors:
                    complain(error)
                    self.failed = True
                yield from outcome.answers
                advance(1)
                given += len(outcome.answers)
                if most is not None and given > most:
                    complain(f"a report shows only the first {most} pieces; CSV and JSON hold all", "warning")
                    break
        if self._skipped:
            complain(str(self._skipped), "warning")
        elif is_empty:
            complain(f"no music files in {', '.join(map(str, self._paths))}", "warning")

    def _sources(self) -> Iterator[Source]:
        for path in self._found:
            if is_standard_input(path):
                yield from read_standard_input(self._skipped)
            else:
                yield from sources_in([path], self._skipped)

    def finish(self) -> None:
        """Exit with status 1 if anything failed."""
        if self.failed:
            sys.exit(1)


def run_batch(
    paths: Sequence[Path],
    analyse: Callable[[Piece], _Shown],
    show: Callable[[_Shown], None],
    *,
    excerpt: Excerpt,
    as_json: bool,
    output: Path | None,
    jobs: int,
    cluster: str | None,
) -> None:
    """The whole of a command that gives one result a piece."""
    batch = Batch(paths, excerpt=excerpt, jobs=jobs, cluster=cluster)
    results = batch.map(analyse, most_presented(output, as_json))
    present(results, show, as_json=as_json, output=output, inputs=batch.files)
    batch.finish()
