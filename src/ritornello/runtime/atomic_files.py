"""Durable writes and mapped reads. Every index file and every export is written through here."""

import errno
import mmap
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar
from zlib import crc32

from ritornello.runtime.interrupts import on_interrupt

_Answer = TypeVar("_Answer")

CHECKED_ON_OPENING = 4 << 20
"""A file of up to this many bytes has its checksum verified whenever it is opened for searching."""

_PAUSES_FOR_A_FILE_IN_USE = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
"""Seconds."""


def write_at(path: Path, offset: int, chunks: Iterable[bytes | memoryview]) -> None:
    """Write from an offset on, creating the file if need be, and wait until the disk has it."""
    with path.open("r+b" if offset else "wb") as file:
        file.seek(offset)
        for chunk in chunks:
            file.write(chunk)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, chunks: Iterable[bytes | memoryview]) -> None:
    """Make a file appear complete or not at all. One that it replaces hands on its permissions."""
    draft = path.with_name(f".{os.urandom(8).hex()}.draft")
    discard = partial(draft.unlink, missing_ok=True)
    try:
        with on_interrupt(discard):
            write_at(draft, 0, chunks)
            if path.exists():
                with suppress(OSError):  # Memory cards and some network drives keep no permissions.
                    draft.chmod(path.stat().st_mode)
            rename(draft, path)
    finally:
        discard()


def rename(draft: Path, path: Path) -> None:
    """Give a finished file its name, durably, in place of any file that has it."""
    patiently(partial(draft.replace, path))
    sync_folder(path.parent)


def patiently(use_file: Callable[[], _Answer]) -> _Answer:
    """Try for two seconds. Windows denies access while a reader or a virus scanner has a file open."""
    for pause in _PAUSES_FOR_A_FILE_IN_USE:
        with suppress(PermissionError):
            return use_file()
        time.sleep(pause)
    return use_file()


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable, on systems that have a way to."""
    with suppress(PermissionError):  # Windows opens no folders.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Network and shared folders cannot sync.
                raise
        finally:
            os.close(descriptor)


def map_file(path: Path, size: int) -> mmap.mmap | bytes:
    """The first bytes of a file, read-only. They stay readable if the file is deleted."""
    if size == 0:
        return b""
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ)


def checksum(path: Path, size: int) -> int:
    """The CRC-32 of a file's first bytes, read in little memory."""
    value = 0
    with path.open("rb") as file:
        while block := file.read(min(size, 1 << 20)):
            value, size = crc32(block, value), size - len(block)
    return value
