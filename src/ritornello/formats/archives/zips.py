"""The files of a zip archive."""

import bz2
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from typing import IO, Any

from ritornello.errors import LimitError, ReadError
from ritornello.formats import limits
from ritornello.formats.archives.streams import Budget, Entry, Stream, check_file_size, steps_of

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_DIRECTORY_RECORD = b"PK\x01\x02"
_LZMA_PROPERTIES = slice(4, 9)


class _DirectoryGuard:
    """A file for `zipfile`, which reads a whole directory at once and then makes an object of each record."""

    def __init__(self, file: IO[bytes], budget: Budget) -> None:
        self._file, self._budget = file, budget
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable
        self.is_listing = True

    def read(self, size: int = -1) -> bytes:
        if not self.is_listing:
            return self._file.read(size)
        if size > limits.MAX_FILE_BYTES:
            raise LimitError(f"its list of members is over the limit of {limits.MAX_FILE_BYTES >> 20} MiB")
        data = self._file.read(size)
        self._budget.expect(members=data.count(_DIRECTORY_RECORD))
        return data


def open_zip(file: IO[bytes], budget: Budget) -> zipfile.ZipFile:
    """Read a zip file's directory."""
    guard: Any = _DirectoryGuard(file, budget)
    archive = zipfile.ZipFile(guard)
    guard.is_listing = False
    return archive


def entries(archive: zipfile.ZipFile, budget: Budget) -> Iterator[Entry]:
    """Each file in order of name, as in a folder. Of two with one name, the later counts."""
    files = {steps_of(_name_of(info)): info for info in archive.infolist() if info.filename[-1:] not in "/\\"}
    for steps in sorted(files):
        yield Entry(steps, files[steps].file_size, partial(_open, archive, files[steps], budget))


def _name_of(info: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without saying so."""
    if not info.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            return info.filename.encode("cp437").decode()
    return info.filename


def _open(archive: zipfile.ZipFile, info: zipfile.ZipInfo, budget: Budget) -> Stream:
    if info.flag_bits & _ENCRYPTED:
        raise ReadError("it is encrypted; unpack the archive with its password")
    if info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Stream(archive.open(info), budget)
    if info.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        return Stream(io.BytesIO(_unpack_bounded(archive, info, budget)))
    raise ReadError(f"compression method {info.compress_type} is not read; unpack the archive")


def _unpack_bounded(archive: zipfile.ZipFile, info: zipfile.ZipInfo, budget: Budget) -> bytes:
    """For bzip2 and LZMA, `zipfile` puts no bound on what one read unpacks."""
    check_file_size(max(info.file_size, info.compress_size))
    budget.spend(size=max(info.file_size, info.compress_size))
    raw = copy(info)
    raw.compress_type, raw.file_size = zipfile.ZIP_STORED, info.compress_size
    del raw.CRC
    packed = archive.read(raw)
    if info.compress_type == zipfile.ZIP_BZIP2:
        data = bz2.BZ2Decompressor().decompress(packed, info.file_size)
    else:
        unknown_size = b"\xff" * 8
        packed = packed[_LZMA_PROPERTIES] + unknown_size + packed[_LZMA_PROPERTIES.stop :]
        data = lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(packed, info.file_size)
    if zlib.crc32(data) != info.CRC:
        raise zipfile.BadZipFile("bad CRC-32")
    return data
