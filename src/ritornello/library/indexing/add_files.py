"""Adding files: which need reading, how they are shared among workers, and when to commit."""

import os
import stat
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from pathlib import Path

from ritornello.errors import ClusterError
from ritornello.formats.file_names import archive_on
from ritornello.formats.folders import find_files
from ritornello.formats.sources import Source, sources_in
from ritornello.formats.unreadable import SkippedFiles
from ritornello.library.indexing.worker import FileResult, PreparedBatch, SourceFile, prepare
from ritornello.library.indexing.writer import POSITIONS_PER_COMMIT, Writer
from ritornello.library.storage.catalogue import FileKey, Fingerprint
from ritornello.library.storage.paths import SpellingOnDisk, real_folder
from ritornello.library.storage.symbols import ColumnBuilder
from ritornello.library.summaries import AddSummary, FileReport
from ritornello.runtime.parallel import in_batches, map_in_order, map_when_worthwhile, open_executor

_BYTES_PER_TASK = 256 << 10
_BYTES_TO_OPEN = 1 << 10
"""Any file costs about as much time as this many bytes of notes."""

_LEAST_NOTES = 50
"""And as much memory as this many notes."""

_SECONDS_PER_COMMIT = 15
_SETTLED_NS = 2 * 10**9
"""A file changed this lately could change again without its time showing it."""


class Indexer:
    """One run of `Library.add`."""

    def __init__(
        self, writer: Writer, melody_only: bool, on_file: Callable[[FileReport], object] | None
    ) -> None:
        self._writer, self._melody_only, self._on_file = writer, melody_only, on_file
        self._counts = dict.fromkeys(("added", "unchanged", "failed", "pieces", "notes"), 0)
        self._errors: list[str] = []
        self._uncommitted: set[FileKey] = set()
        self._real_folder = lru_cache(64)(real_folder)
        self._spelling = SpellingOnDisk()
        self._library = self._spelling.of_folder(real_folder(writer.catalogue.folder))

    def run(self, paths: Sequence[Path], jobs: int, cluster: str | None) -> AddSummary:
        self._writer.recover()
        skipped = SkippedFiles()
        sources = filter(None, map(self._inspect, sources_in(find_files(paths, skipped), skipped)))
        tasks = in_batches(sources, lambda source: source.now.size + _BYTES_TO_OPEN, _BYTES_PER_TASK)
        suspects: list[SourceFile] = []

        def set_aside(sources: Sequence[SourceFile]) -> PreparedBatch:
            suspects.extend(sources)
            return prepare([])

        with closing(
            map_when_worthwhile(prepare, tasks, jobs=jobs, cluster=cluster, lost=set_aside)
        ) as batches:
            self._commit(batches)
        if suspects:  # One of these kills workers. Singly, the others go in.
            with open_executor(2, cluster) as executor:
                self._commit(
                    map_in_order(prepare, ([each] for each in suspects), executor, lost=_report_as_fatal)
                )
        if skipped:
            warnings.warn(str(skipped), stacklevel=3)
        return AddSummary(**self._counts, errors=tuple(self._errors))

    def _commit(self, batches: Iterator[PreparedBatch]) -> None:
        for group in self._gather(batches):
            self._writer.commit(group)
            self._uncommitted -= {each.source.key for prepared in group for each in prepared.results}

    def _key_of(self, name: str) -> FileKey:
        folder, base = os.path.split(name)
        as_given = FileKey(self._real_folder(folder), os.fsencode(base))
        on_disk = self._spelling.of_file(as_given)
        was_stored_as_given = on_disk != as_given and self._writer.catalogue.fingerprint(as_given)
        return as_given if was_stored_as_given else on_disk

    def _inspect(self, source: Source) -> SourceFile | None:
        """The file as something to read, unless looking at it settles the matter.

        A member of an archive is taken to have changed when the archive did, and then its digest decides.
        """
        name = source.name
        if source.problem:
            self._report(FileReport(name, (f"{name}: {source.problem}",), ()))
            return None
        key = self._key_of(name)
        if key in self._uncommitted:
            return None
        try:
            status = os.stat(archive_on(name) or name)  # noqa: PTH116
            problem = None if stat.S_ISREG(status.st_mode) else "not an ordinary file, or not readable"
            if key.folder.startswith(self._library):
                problem = "this is inside the library's own folder"
        except OSError as error:
            problem = error.strerror
        if problem:
            self._report(FileReport(name, (f"{name}: {problem}",), ()))
            return None
        changed = max(status.st_mtime_ns, status.st_ctime_ns)
        settled = time.time_ns() - changed > _SETTLED_NS
        size = status.st_size if source.data is None else len(source.data)
        now = Fingerprint(size, changed if settled else None, b"", self._melody_only, 0)
        before = self._writer.catalogue.fingerprint(key)
        if settled and before and before._replace(digest=b"") == now:
            self._counts["unchanged"] += 1
            self._report(FileReport(name, (), ()))
            return None
        self._uncommitted.add(key)
        return SourceFile(name, os.fsdecode(key.folder + key.name), key, now, before, source.data)

    def _gather(self, batches: Iterator[PreparedBatch]) -> Iterator[list[PreparedBatch]]:
        """Group the batches into commits, each cheap to hold in memory and to redo after a crash."""
        group: list[PreparedBatch] = []
        size, began = 0, time.monotonic()
        try:
            for prepared in batches:
                group.append(prepared)
                notes = sum(max(self._count(result), _LEAST_NOTES) for result in prepared.results)
                size += max(len(prepared.arrays["interval"]), notes)
                if size >= POSITIONS_PER_COMMIT or time.monotonic() - began > _SECONDS_PER_COMMIT:
                    yield group
                    group, size, began = [], 0, time.monotonic()
        except ClusterError:
            yield group  # What the cluster finished is still committed.
            raise
        if group:
            yield group

    def _count(self, result: FileResult) -> int:
        """Report a file, and give the number of its notes."""
        notes = sum(row.notes for row in result.rows)
        if result.fingerprint:
            self._counts["added" if result.rows else "unchanged"] += 1
        self._counts["pieces"] += len(result.rows)
        self._counts["notes"] += notes
        self._report(FileReport(result.source.name, tuple(result.errors), tuple(result.warnings)))
        return notes

    def _report(self, report: FileReport) -> None:
        self._counts["failed"] += bool(report.errors)
        self._errors += report.errors
        if self._on_file:
            self._on_file(report)


def _report_as_fatal(sources: Sequence[SourceFile]) -> PreparedBatch:
    """What stands for files that kill every worker that reads them."""
    problem = "every worker that read this file died, perhaps out of memory"
    return PreparedBatch(
        [FileResult(each, errors=[f"{each.name}: {problem}"]) for each in sources], ColumnBuilder().arrays()
    )
