"""One committed state of a library's derived files, opened for searching."""

from pathlib import Path

import numpy as np

from ritornello.library.engines.protocol import DamageError, Engine, engine_named
from ritornello.library.storage.catalogue import Catalogue, State
from ritornello.library.storage.columns import Columns, Derived
from ritornello.runtime import atomic_files

_ATTEMPTS = 3


def open_engine(library: Path, state: State, derived: Derived, *, writing: bool) -> Engine:
    """Open the engine, and make sure that it holds all that it was given."""
    folder = derived.engine_folder(library)
    for _ in range(_ATTEMPTS if folder.is_dir() else 0):  # A writer may be replacing its files just now.
        engine = engine_named(state.engine)(folder, state.settings, writing=writing)
        if derived.indexed <= engine.covered and not (writing and engine.covered > derived.size):
            return engine
        engine.close()
    raise DamageError(f"{folder}: some of the index is missing")


def remedy(library: Path, error: DamageError) -> str:
    return f"{error}; mend the index with `ritornello library rebuild {library}`"


class Snapshot:
    """It never changes, so threads share it, and it outlives the files that it was opened from.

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
            self.derived = Derived.recorded(library, state.derived) if state.derived else Derived("")
            self.derived.check(library, atomic_files.CHECKED_ON_OPENING)
            self.columns = Columns(library, self.derived)
            try:
                if self.derived.size:
                    self.engine = open_engine(library, state, self.derived, writing=False)
            except DamageError as error:
                self.damage = error

    def check(self) -> None:
        """Read every derived file, and raise `DamageError` for the first that is damaged."""
        if self.damage:
            raise self.damage
        self.derived.check(self.library)
        if self.engine:
            self.engine.check()
