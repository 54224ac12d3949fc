"""The derived columns: append-only files, of which the catalogue records the committed part.

They lie in a folder `index-XXXXXXXX` beside the engine's files. A rebuild fills a new such folder.
"""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self
from zlib import crc32

import numpy as np

from ritornello.library.engines.protocol import DamageError
from ritornello.library.storage.catalogue import CATALOGUE, LOCK
from ritornello.library.storage.field_checks import DECODING_ERRORS
from ritornello.library.storage.symbols import SYMBOLS, Arrays
from ritornello.runtime import atomic_files

LAYOUT = 1
"""The version of everything derived. Raising it makes each library rebuild its index on the next write.

A column that searches can do without, such as `phrase`, needs no new layout: an index has the columns that it
was made with, until it is rebuilt.
"""

_TYPES = dict.fromkeys(SYMBOLS, "u1") | {
    "phrase": "u1",
    "line_start": "<i8",
    "line_piece": "<i8",
    "line_number": "<u2",
    "run_start": "<i8",
    "run_echo": "<i4",
    "run_part": "<i2",
}
_OPTIONAL = {"phrase"}
_FOLDER = re.compile(r"index-[0-9a-f]{8}")


@dataclass(frozen=True)
class IndexManifest:
    """What has been committed of the derived files.

    Attributes
    ----------
    name : str
        Their folder within the library.
    files : dict
        Each column's length in bytes and CRC-32.
    indexed : int
        How much of the text the engine is known to have been given.
    """

    name: str
    layout: int = LAYOUT
    files: dict[str, tuple[int, int]] = field(default_factory=lambda: dict.fromkeys(_TYPES, (0, 0)))
    indexed: int = 0

    @classmethod
    def create(cls, library: Path) -> Self:
        manifest = cls(f"index-{os.urandom(4).hex()}")
        manifest.engine_folder(library).mkdir(parents=True)
        atomic_files.sync_folder(library)
        return manifest

    @classmethod
    def recorded(cls, library: Path, record: dict[str, Any]) -> Self:
        """Check the catalogue's record against the lengths of the files."""
        if isinstance(layout := record.get("layout"), int) and layout != LAYOUT:
            raise DamageError(f"{library}: the index was made by another version of Ritornello")
        if not _is_whole(record):
            raise DamageError(f"{library / CATALOGUE}: its record of the index is damaged")
        manifest = cls(**record)
        for name, (size, _) in manifest.files.items():
            path = library / manifest.name / name
            if size and not (path.is_file() and path.stat().st_size >= size):
                raise DamageError(f"{path}: the file is missing or cut short")
        return manifest

    def record(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def size(self) -> int:
        """The number of positions."""
        return self.files["interval"][0]

    def engine_folder(self, library: Path) -> Path:
        return library / self.name / "engine"

    def append(self, library: Path, texts: Sequence[tuple[Arrays, Sequence[int]]]) -> Self:
        """Write texts, each with the ids of its pieces. They count once the new record is saved."""
        placed, size = [], self.size
        for arrays, ids in texts:
            shifted = {name: arrays[name] + size for name in ("line_start", "run_start")}
            placed.append(arrays | shifted | {"line_piece": np.array(ids, np.int64)[arrays["line_piece"]]})
            size += len(arrays["interval"])
        if size == self.size:
            return self
        files = {}
        for name, (length, checksum) in self.files.items():
            data = np.concatenate([arrays[name] for arrays in placed]).astype(_TYPES[name]).tobytes()
            atomic_files.write_at(library / self.name / name, length, [data])
            files[name] = length + len(data), crc32(data, checksum)
        atomic_files.sync_folder(library / self.name)
        return replace(self, files=files)

    def check(self, library: Path, largest: float = np.inf) -> None:
        """Verify the checksum of each file up to some size."""
        for name, (size, checksum) in self.files.items():
            path = library / self.name / name
            if 0 < size <= largest and atomic_files.checksum(path, size) != checksum:
                raise DamageError(f"{path}: the checksum is wrong")

    def discard_uncommitted(self, library: Path) -> None:
        """Free the space that interrupted writes and earlier indexes still hold."""
        for name, (size, _) in self.files.items():
            with suppress(OSError):
                os.truncate(library / self.name / name, size)
        delete_old_indexes(library, keep=self.name)


def _is_whole(record: dict[str, Any]) -> bool:
    """Whether the catalogue's record has the shape of an `IndexManifest`."""
    try:
        files = record["files"]
        numbers = [record["indexed"], *(each for size, crc in files.values() for each in (size, crc))]
        return (
            record.keys() == {"name", "layout", "files", "indexed"}
            and record["layout"] == LAYOUT
            and _FOLDER.fullmatch(record["name"]) is not None
            and _TYPES.keys() - _OPTIONAL <= files.keys() <= _TYPES.keys()
            and all(isinstance(number, int) and number >= 0 for number in numbers)
            and all(size % np.dtype(_TYPES[name]).itemsize == 0 for name, (size, _) in files.items())
            and record["indexed"] <= files["interval"][0]
        )
    except DECODING_ERRORS:
        return False


def is_library(path: Path) -> bool:
    """Whether a folder is a library, or what is left of one that has lost its catalogue."""
    if not path.is_dir():
        return False
    if (path / CATALOGUE).exists() or (path / LOCK).exists():
        return True
    return any(_FOLDER.fullmatch(index.parent.name) for index in path.glob("index-*/engine"))


def delete_old_indexes(library: Path, keep: str | None) -> None:
    for path in library.iterdir():
        if _FOLDER.fullmatch(path.name) and path.name != keep:
            shutil.rmtree(path, ignore_errors=True)


class Columns:
    """The committed columns, mapped into memory. `symbols` says what they hold."""

    def __init__(self, library: Path, manifest: IndexManifest) -> None:
        self.size = manifest.size
        self.arrays: Arrays = {
            name: np.frombuffer(atomic_files.map_file(library / manifest.name / name, size), _TYPES[name])
            for name, (size, _) in manifest.files.items()
        }
        self.phrase = self.arrays.get("phrase")
        self.line_start = self.arrays["line_start"]
        self.line_piece = self.arrays["line_piece"]
        self.line_number = self.arrays["line_number"]
        self.run_start = self.arrays["run_start"]
        self.run_echo = self.arrays["run_echo"]
        self.run_part = self.arrays["run_part"]

    def blocks(self, start: int, size: int) -> Iterator[tuple[int, int]]:
        """Cut the positions from a piece's start on into stretches of whole pieces, of about some size."""
        while start < self.size:
            line = int(self.line_start.searchsorted(start + size))
            while line < len(self.line_start) and self.line_number[line]:
                line += 1
            stop = int(self.line_start[line]) if line < len(self.line_start) else self.size
            if not start < stop <= self.size:
                raise DamageError("the index's table of lines is out of order")
            yield start, stop
            start = stop
