"""One committed state of a library's derived files, opened for searching."""

from pathlib import Path

import numpy as np

from ritornello.library.engines.protocol import DamageError, Engine, engine_named
from ritornello.library.storage.catalogue import Catalogue, State
from ritornello.library.storage.columns import Columns, IndexManifest
from ritornello.runtime import atomic_files

_ATTEMPTS = 3


def open_engine(library: Path, state: State, manifest: IndexManifest, *, writing: bool) -> Engine:
    """Open the engine, and make sure that it holds all that it was given."""
    folder = manifest.engine_folder(library)
    attempts = _ATTEMPTS if folder.is_dir() else 0
    for _ in range(attempts):  # A writer may be replacing its files just now.
        engine = engine_named(state.engine)(folder, state.settings, writing=writing)
        is_behind = engine.covered < manifest.indexed
        is_ahead = writing and engine.covered > manifest.size
        if not (is_behind or is_ahead):
            return engine
        engine.close()
    raise DamageError(f"{folder}: some of the index is missing")


def with_rebuild_advice(library: Path, error: DamageError) -> str:
    return f"{error}; mend the index with `ritornello library rebuild {library}`"


class Snapshot:
    """An immutable view of the index. Threads share it, and it outlives the files that it was opened from.

    Attributes
    ----------
    engine : Engine or None
        None if it is damaged, which `damage` then describes. Searches scan instead.
    removed : ndarray of int64
        The ids, ascending, of pieces to pass over.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self.library = library = catalogue.folder
        self.engine: Engine | None = None
        self.damage: DamageError | None = None
        with catalogue.transaction():  # No rebuild can commit meanwhile and delete the files.
            state = catalogue.state()
            self.version = state.version
            self.removed = np.array(catalogue.removed(), np.int64)
            self.manifest = (
                IndexManifest.recorded(library, state.derived) if state.derived else IndexManifest("")
            )
            self.manifest.check(library, atomic_files.CHECKED_ON_OPENING)
            self.columns = Columns(library, self.manifest)
            try:
                if self.manifest.size:
                    self.engine = open_engine(library, state, self.manifest, writing=False)
            except DamageError as error:
                self.damage = error

    def check(self) -> None:
        """Read every derived file, and raise `DamageError` for the first that is damaged."""
        if self.damage:
            raise self.damage
        self.manifest.check(self.library)
        if self.engine:
            self.engine.check()
