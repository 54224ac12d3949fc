"""What a library asks of a substring index, and the indexes that it can use.

An engine indexes one growing *text* of bytes. Each line of music is a run of symbols, 128 plus the semitones
from one note to the next, followed by zeros. A *position* is an offset into that text.

The library commits its pieces first and feeds the engine afterwards. It scans whatever the engine does not
cover yet, verifies whatever the engine finds, and leaves removed pieces out by itself. So an engine knows
nothing of syntaxes, errors, ranking or removal, and it is rebuilt by feeding a new one in a new folder.
"""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Protocol

from ritornello.arrays import Ints
from ritornello.errors import LibraryError
from ritornello.validation import one_of

UNISON = 128
"""The symbol of a repeated note."""

FOLD = bytes([0, *((symbol - UNISON) % 12 + 1 for symbol in range(1, 256))])
"""A table for `bytes.translate` that folds intervals an octave apart into one symbol from 1 to 12."""

DEFAULT_ENGINE = "suffix-array"
ENGINES = {
    "suffix-array": ("ritornello.library.engines.suffix_array", "SuffixArray"),
    "suffix-tree": ("ritornello.library.engines.suffix_tree.engine", "SuffixTree"),
}
"""Each engine's module and class."""

Settings = Mapping[str, str | int | float | bool]


class DamageError(LibraryError):
    """A derived file is not as it was written. Rebuilding mends it."""


class Engine(Protocol):
    """A substring index in a folder of its own. Any method may raise `DamageError` or `OSError`.

    There is one writer at a time, which the library ensures, beside any number of readers in any process.
    A reader is shared between threads, and is dropped without `close`.
    """

    covered: int
    """How much of the text is indexed. A reader answers for at least this much, whatever a writer does."""

    folded: bool
    """Whether `count` and `find` treat intervals an octave apart as equal."""

    def __init__(self, folder: Path, settings: Settings, *, writing: bool) -> None:
        """Open the last committed state. The folder exists, and if it is empty so is the index."""

    @staticmethod
    def validate_settings(settings: Settings) -> Settings:
        """Check a user's settings, whose values may be text, and add the defaults. Raises `InputError`."""

    def add(self, text: bytes) -> None:
        """Append whole lines at `covered` and commit them: all of them durably, or none."""

    def optimise(self) -> None:
        """Rearrange for faster searches, at the end of a rebuild and before any reader comes."""

    def count(self, symbols: bytes) -> int:
        """About how many positions `find` would give. It only steers the choice of what to look up."""

    def find(self, symbols: bytes) -> Ints:
        """Every position at which some non-zero symbols occur, in any order. False ones do no harm."""

    def check(self) -> None:
        """Read everything, and raise `DamageError` if any of it is damaged."""

    def close(self) -> None:
        """Release the files."""


def engine_named(name: str) -> type[Engine]:
    """The class of an engine, imported only now."""
    module, attribute = ENGINES[one_of(name, "engine", ENGINES)]
    engine: type[Engine] = getattr(import_module(module), attribute)
    return engine
