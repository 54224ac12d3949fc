"""Reading a library: one connection and the latest snapshot, shared by threads and reopened when stale."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ritornello.errors import LibraryError, RitornelloError
from ritornello.library.engines.protocol import DamageError
from ritornello.library.storage.catalogue import Catalogue, as_library_error
from ritornello.library.storage.field_checks import DECODING_ERRORS, check_fields
from ritornello.library.storage.snapshot import Snapshot, with_rebuild_advice

_Found = TypeVar("_Found")


@contextmanager
def library_errors(folder: Path) -> Iterator[None]:
    """Turn damage, and failures of the disk or of SQLite, into a `LibraryError` that says what to do."""
    try:
        yield
    except DamageError as error:
        raise LibraryError(with_rebuild_advice(folder, error)) from error
    except (sqlite3.Error, OSError) as error:
        raise as_library_error(folder, error) from error
    except DECODING_ERRORS as error:
        if not isinstance(error, RitornelloError):
            _blame_a_damaged_piece(folder)
        raise


def _blame_a_damaged_piece(folder: Path) -> None:
    """Searches trust what they read, for speed, so damage is looked for only once something has failed."""
    with suppress(sqlite3.Error, OSError), closing(Catalogue(folder)) as catalogue:
        for stored in catalogue.stream():
            check_fields(stored.row, stored.file)


class Reader:
    """Opens nothing until it is used."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._catalogue: Catalogue | None = None
        self._snapshot: Snapshot | None = None

    def close(self) -> None:
        """The files close as soon as no search in another thread needs them."""
        with self._lock:
            self._catalogue = self._snapshot = None

    @contextmanager
    def catalogue(self) -> Iterator[Catalogue]:
        with library_errors(self._folder):
            with self._lock:
                if self._catalogue is None or self._catalogue.is_stale():
                    self._catalogue = Catalogue(self._folder, mapped=True)
                    self._snapshot = None
                catalogue = self._catalogue
            yield catalogue

    def search(self, find: Callable[[Snapshot, Catalogue], _Found | None]) -> _Found:
        """Run a search without a lock. If it gives None, because pieces were removed meanwhile, retry."""
        with self.catalogue() as catalogue:
            found = find(self._latest_snapshot(catalogue), catalogue)
            if found is None:
                with catalogue.transaction():  # Keep the next removal waiting.
                    found = find(self._latest_snapshot(catalogue), catalogue)
            if found is None:
                raise DamageError(f"{self._folder}: the index names pieces that the library lacks")
            return found

    def _latest_snapshot(self, catalogue: Catalogue) -> Snapshot:
        snapshot = self._snapshot
        if snapshot is None or snapshot.version != catalogue.version():
            snapshot = self._snapshot = Snapshot(catalogue)
        return snapshot
