"""Streams of unpacked bytes, and the limits on what one archive may unpack."""

import bz2
import gzip
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

from ritornello.errors import LimitError, ReadError
from ritornello.formats import limits
from ritornello.formats.file_names import COMPRESSED

BLOCK_BYTES = 2**20

DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    OSError,
    ValueError,
    IndexError,
    RuntimeError,
    OverflowError,
    MemoryError,
)
"""What the standard library raises for a bad archive."""


class Budget:
    """What is left to one archive and all that it holds. Overspending raises `LimitError`."""

    def __init__(self, packed_bytes: int) -> None:
        allowed = max(limits.ARCHIVE_BYTES_ALWAYS_ALLOWED, limits.MAX_ARCHIVE_RATIO * packed_bytes)
        self._allowed = limits.capped(allowed)
        self._bytes = self._members = 0

    def expect(self, *, size: int = 0, members: int = 0) -> None:
        """Refuse early on a header's word. A header is believed only against its archive."""
        if self._bytes + size > self._allowed:
            raise LimitError(f"unpacks to more than {self._allowed >> 20:,} MiB, the limit for its size")
        if self._members + members > limits.MAX_ARCHIVE_MEMBERS:
            raise LimitError(f"holds more than the limit of {limits.MAX_ARCHIVE_MEMBERS:,} members")

    def spend(self, *, size: int = 0, members: int = 0) -> None:
        self.expect(size=size, members=members)
        self._bytes += size
        self._members += members


class Stream:
    """Bytes that are read forwards, a block at most at a time, and charged to a budget if there is one."""

    def __init__(self, file: Any, budget: Budget | None = None) -> None:
        self._file, self._budget = file, budget
        self._ahead = b""
        self._position = 0
        self.last_read = b""
        self.has_ended = False
        """Whether a read fell short or failed."""

    def peek(self, size: int) -> bytes:
        if len(self._ahead) < size:
            self._ahead += self._fetch(size - len(self._ahead))
        return self._ahead[:size]

    def read(self, size: int) -> bytes:
        if not 0 <= size <= BLOCK_BYTES:
            raise tarfile.HeaderError(f"a header claims {size:,} bytes")
        self.has_ended = True
        self.last_read = self.peek(size)
        self.has_ended = len(self.last_read) < size
        self._ahead = self._ahead[size:]
        self._position += len(self.last_read)
        return self.last_read

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if position < self._position:
            raise tarfile.HeaderError("a header points backwards")
        while position > self._position and self.read(min(position - self._position, BLOCK_BYTES)):
            pass

    def read_file(self) -> bytes:
        """All that is left, unless that is too much for one file."""
        blocks = []
        while block := self.read(BLOCK_BYTES):
            blocks.append(block)
            check_file_size(self._position)
        return b"".join(blocks)

    def _fetch(self, size: int) -> bytes:
        data: bytes = self._file.read(size)
        if self._budget:
            self._budget.spend(size=len(data))
        return data


class Entry(NamedTuple):
    """A file in an archive: the steps of its path, the size that its header claims, and the way in."""

    steps: tuple[str, ...]
    size: int
    open: Callable[[], Stream]


def steps_of(name: str) -> tuple[str, ...]:
    """A member's path, which never leads out of its archive."""
    steps = name.replace("\\", "/").replace("\0", "").split("/")
    return tuple(step for step in steps if step not in ("", ".", ".."))


def check_file_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise ReadError(f"unpacks to more than the limit of {limits.MAX_FILE_BYTES >> 20} MiB for one file")


def decompressed(stream: Stream, budget: Budget) -> Stream:
    """What a gzip, bzip2 or xz stream holds; any other stream is given back."""
    openers: dict[str | None, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
    found = COMPRESSED.match(stream.peek(10))
    return Stream(openers[found.lastgroup](stream), budget) if found else stream
