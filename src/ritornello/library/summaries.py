"""What the upkeep of a library tells its caller."""

from dataclasses import dataclass
from typing import NamedTuple

from ritornello.library.engines.protocol import Settings


class FileReport(NamedTuple):
    """One file has been dealt with. Each message names the file."""

    file: str
    errors: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class AddSummary:
    """What `Library.add` did.

    Attributes
    ----------
    added, unchanged, failed : int
        Numbers of files. A replaced file counts as added. One with some bad tunes also counts as failed.
    pieces, notes : int
        What the added files hold.
    errors : tuple of str
        One line for each file or tune that failed.
    """

    added: int
    unchanged: int
    failed: int
    pieces: int
    notes: int
    errors: tuple[str, ...]


@dataclass(frozen=True)
class LibraryInfo:
    """What a library holds.

    Attributes
    ----------
    bytes : int
        The size of all its files.
    format : int
        The version of its stored format.
    removed : int
        Pieces that were removed or replaced, and take up room in the index until it is compacted.
    without_markings : int
        Pieces stored by a release that kept no markings. Adding their files again brings them.
    old_melodies : int
        Pieces whose melodies an older finder chose. `rebuild(melodies=True)` finds them again.
    """

    files: int
    pieces: int
    notes: int
    bytes: int
    format: int
    engine: str
    settings: Settings
    removed: int
    without_markings: int = 0
    old_melodies: int = 0
