"""The one writer of a library, and the order of its commits.

Columns are appended first, then the catalogue commits the pieces with the columns' new lengths, and only then
is the engine updated. Stopping between any two steps leaves a library that answers correctly.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.errors import LibraryError
from ritornello.library.engines.protocol import DamageError, Settings
from ritornello.library.storage.catalogue import (
    CATALOGUE,
    LOCK,
    Catalogue,
    FileKey,
    State,
    check_new_or_empty,
    create,
)
from ritornello.library.storage.columns import Columns, IndexManifest, delete_old_indexes
from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.library.storage.snapshot import open_engine
from ritornello.library.storage.symbols import Arrays
from ritornello.runtime.parallel import in_batches, map_when_worthwhile

if TYPE_CHECKING:
    from ritornello.library.indexing.worker import FileResult, PreparedBatch
    from ritornello.library.melodies import FoundMelodies

POSITIONS_PER_COMMIT = 2 << 20
WAIT_SECONDS = 10.0
_NOTES_PER_TASK = 50_000
_NOTES_PER_MELODY_COMMIT = 500_000
_PIECE_OVERHEAD = 50
"""Any piece costs about as much as this many notes."""
_ENGINE_BLOCK = POSITIONS_PER_COMMIT * 5 // 4
"""Roomy enough that one commit is usually one addition to the engine."""


@contextmanager
def open_writer(folder: Path, new: tuple[str, Settings] | None = None) -> Iterator["Writer"]:
    """Take a library's lock, which dies with its process. Given an engine, create the library if need be."""
    if new is not None:
        check_new_or_empty(folder)
        folder.mkdir(parents=True, exist_ok=True)
    if new is None or (folder / CATALOGUE).exists():
        Catalogue(folder).close()  # What is not ours to write is refused before anything is put beside it.
    with closing(sqlite3.connect(folder / LOCK, timeout=WAIT_SECONDS, isolation_level=None)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            problem = "another process is writing to this library; try again when it has finished"
            raise LibraryError(f"{folder}: {problem}") from error
        if new is not None and not (folder / CATALOGUE).exists():
            create(folder, *new)
        with closing(Catalogue(folder)) as catalogue:
            yield Writer(catalogue)


class Writer:
    """Changes to a library. Get one from `open_writer`."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._folder = catalogue.folder

    def recover(self) -> None:
        """Finish what an interrupted writer left, and rebuild an index that is evidently damaged."""
        state = self.catalogue.state()
        try:
            manifest = IndexManifest.recorded(self._folder, state.derived)
            manifest.discard_uncommitted(self._folder)
            if (updated := self._update_engine(state, manifest)) != manifest:
                self.catalogue.save_state(state._replace(derived=updated.record()))
        except DamageError:
            self.rebuild()

    def commit(self, batch: Sequence["PreparedBatch"]) -> None:
        """Store prepared files, all together or none, after `recover`."""
        state = self.catalogue.state()
        with self.catalogue.transaction():
            if any(result.rows for prepared in batch for result in prepared.results):
                self.catalogue.upgrade()
            texts = [
                (prepared.arrays, [piece for result in prepared.results for piece in self._store(result)])
                for prepared in batch
            ]
            manifest = IndexManifest(**state.derived).append(self._folder, texts)
            if not any(ids for _, ids in texts):
                return
            self.catalogue.save_state(state._replace(derived=manifest.record()))
        self.recover()

    def _store(self, result: "FileResult") -> list[int]:
        if result.fingerprint is None:
            return []
        file = self.catalogue.save_file(result.source.key, result.fingerprint)
        if result.rows and result.source.before:
            # A tune that is no longer among those read may be one that failed, and then it is kept.
            titles = {row.title for row in result.rows}
            old = self.catalogue.titles_of(file)
            self.catalogue.remove_pieces(piece for piece in old if not result.errors or old[piece] in titles)
        return [self.catalogue.save_piece(file, row) for row in result.rows]

    def remove(self, targets: Iterable[tuple[FileKey, bytes]]) -> int:
        """Remove what each target names, whether as a file or as a folder, and give the number of files."""
        state = self.catalogue.state()
        with self.catalogue.transaction():
            count = sum(self.catalogue.remove_files(*target) for target in targets)
            if count:
                self.catalogue.save_state(state)
        return count

    def renew_melodies(self, jobs: int = 0) -> None:
        """Find again the melodies that an older finder chose. What is committed need not be done twice."""
        from ritornello.library.melodies import find_melodies

        self.recover()
        tasks = in_batches(self.catalogue.with_old_melodies(), _cost, _NOTES_PER_TASK)
        with closing(map_when_worthwhile(find_melodies, tasks, jobs=jobs)) as found:
            for batch in in_batches(found, lambda _: _NOTES_PER_TASK, _NOTES_PER_MELODY_COMMIT):
                self._commit_melodies(batch)

    def _commit_melodies(self, batch: Sequence["FoundMelodies"]) -> None:
        catalogue, state = self.catalogue, self.catalogue.state()
        with catalogue.transaction():
            catalogue.upgrade()
            catalogue.confirm_melodies(piece for found in batch for piece in found.confirmed)
            texts = [
                (found.arrays, [catalogue.replace_piece(*change) for change in found.changed.items()])
                for found in batch
            ]
            manifest = IndexManifest(**state.derived).append(self._folder, texts)
            catalogue.save_state(state._replace(derived=manifest.record()))
        self.recover()

    def rebuild(self, engine: tuple[str, Settings] | None = None, jobs: int = 0) -> None:
        """Derive everything anew from the catalogue. Readers use the old index until the new one is whole."""
        from ritornello.library.indexing.worker import derive

        state = self.catalogue.state()
        if engine is not None:
            state = state._replace(engine=engine[0], settings=engine[1])
        delete_old_indexes(self._folder, keep=state.derived.get("name"))
        try:
            manifest = IndexManifest.create(self._folder)
            tasks = in_batches(self.catalogue.stream(), _cost, _NOTES_PER_TASK)
            with closing(map_when_worthwhile(derive, tasks, jobs=jobs)) as texts:
                for batch in in_batches(texts, _positions, POSITIONS_PER_COMMIT):
                    manifest = manifest.append(self._folder, batch)
            manifest = self._update_engine(state, manifest, optimise=True)
            with self.catalogue.transaction():
                self.catalogue.forget_removed()
                self.catalogue.save_state(state._replace(derived=manifest.record()))
        finally:
            delete_old_indexes(self._folder, keep=self.catalogue.state().derived.get("name"))

    def _update_engine(
        self, state: State, manifest: IndexManifest, *, optimise: bool = False
    ) -> IndexManifest:
        """Give the engine whatever it lacks of the committed text."""
        with closing(open_engine(self._folder, state, manifest, writing=True)) as engine:
            while engine.covered < manifest.size:
                columns = Columns(self._folder, manifest)  # Mapped anew, so that what was read is let go.
                start, stop = next(columns.blocks(engine.covered, _ENGINE_BLOCK))
                engine.add(columns.arrays["interval"][start:stop].tobytes())
            if optimise and manifest.size:
                engine.optimise()
        return replace(manifest, indexed=manifest.size)


def _cost(stored: StoredPiece) -> int:
    return stored.row.notes + _PIECE_OVERHEAD


def _positions(text: tuple[Arrays, list[int]]) -> int:
    return len(text[0]["interval"])
