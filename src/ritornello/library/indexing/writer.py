"""The one writer of a library, and the order of its commits.

Columns are appended first, then the catalogue commits the pieces with the columns' new lengths, and only then
is the engine fed. Stopping between any two steps leaves a library that answers rightly.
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
    Place,
    State,
    check_vacant,
    create,
)
from ritornello.library.storage.columns import Columns, Derived, sweep_folders
from ritornello.library.storage.snapshot import open_engine
from ritornello.library.storage.symbols import Arrays
from ritornello.runtime.parallel import in_batches, map_when_worthwhile

if TYPE_CHECKING:
    from ritornello.library.indexing.worker import Prepared, Reading

POSITIONS_A_COMMIT = 2 << 20
WAIT_SECONDS = 10.0
_NOTES_A_TASK = 50_000


@contextmanager
def open_writer(folder: Path, new: tuple[str, Settings] | None = None) -> Iterator["Writer"]:
    """Take a library's lock, which dies with its process. Given an engine, create the library if need be."""
    if new is not None:
        check_vacant(folder)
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
            derived = Derived.recorded(self._folder, state.derived)
            derived.sweep(self._folder)
            if (fed := self._feed(state, derived)) != derived:
                self.catalogue.save_state(state._replace(derived=fed.record()))
        except DamageError:
            self.rebuild()

    def commit(self, batch: Sequence["Prepared"]) -> None:
        """Store prepared files, all together or none, after `recover`."""
        state = self.catalogue.state()
        with self.catalogue.transaction():
            texts = [
                (prepared.arrays, [piece for reading in prepared.readings for piece in self._store(reading)])
                for prepared in batch
            ]
            derived = Derived(**state.derived).append(self._folder, texts)
            if not any(ids for _, ids in texts):
                return
            self.catalogue.save_state(state._replace(derived=derived.record()))
        self.recover()

    def _store(self, reading: "Reading") -> list[int]:
        if reading.fingerprint is None:
            return []
        file = self.catalogue.save_file(reading.source.place, reading.fingerprint)
        if reading.rows and reading.source.before:
            # A tune that is no longer among those read may be one that failed, and then it is kept.
            titles = {row.title for row in reading.rows}
            old = self.catalogue.titles_of(file)
            self.catalogue.remove_pieces(piece for piece in old if not reading.errors or old[piece] in titles)
        return [self.catalogue.save_piece(file, row) for row in reading.rows]

    def remove(self, targets: Iterable[tuple[Place, bytes]]) -> int:
        """Remove what each target names, whether as a file or as a folder, and give the number of files."""
        state = self.catalogue.state()
        with self.catalogue.transaction():
            count = sum(self.catalogue.remove_files(*target) for target in targets)
            if count:
                self.catalogue.save_state(state)
        return count

    def rebuild(self, engine: tuple[str, Settings] | None = None, jobs: int = 0) -> None:
        """Derive everything anew from the catalogue. Readers use the old index until the new one is whole."""
        from ritornello.library.indexing.worker import derive

        state = self.catalogue.state()
        if engine is not None:
            state = state._replace(engine=engine[0], settings=engine[1])
        sweep_folders(self._folder, keep=state.derived.get("name"))
        try:
            derived = Derived.create(self._folder)
            tasks = in_batches(self.catalogue.stream(), lambda stored: stored.row.notes + 50, _NOTES_A_TASK)
            with closing(map_when_worthwhile(derive, tasks, jobs=jobs)) as texts:
                for batch in in_batches(texts, _positions, POSITIONS_A_COMMIT):
                    derived = derived.append(self._folder, batch)
            derived = self._feed(state, derived, optimise=True)
            with self.catalogue.transaction():
                self.catalogue.forget_removed()
                self.catalogue.save_state(state._replace(derived=derived.record()))
        finally:
            sweep_folders(self._folder, keep=self.catalogue.state().derived.get("name"))

    def _feed(self, state: State, derived: Derived, *, optimise: bool = False) -> Derived:
        """Give the engine whatever it lacks of the committed text."""
        with closing(open_engine(self._folder, state, derived, writing=True)) as engine:
            while engine.covered < derived.size:
                columns = Columns(self._folder, derived)  # Mapped anew, so that what was read is let go.
                start, stop = next(columns.blocks(engine.covered, POSITIONS_A_COMMIT * 5 // 4))
                engine.add(columns.arrays["interval"][start:stop].tobytes())
            if optimise and derived.size:
                engine.optimise()
        return replace(derived, indexed=derived.size)


def _positions(text: tuple[Arrays, list[int]]) -> int:
    return len(text[0]["interval"])
