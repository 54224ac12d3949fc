"""Searching an archive for music as a folder is searched."""

import io
import os
from collections.abc import Iterator
from typing import IO

from ritornello.errors import LimitError, ReadError
from ritornello.formats import limits
from ritornello.formats.archives import tars, zips
from ritornello.formats.archives.streams import DAMAGE, Budget, Entry, Stream, check_file_size, decompressed
from ritornello.formats.detection import HEAD_BYTES, is_zipped_score
from ritornello.formats.file_names import COMPRESSED, TAR, ZIP, extension_of, is_archive_name, is_hidden
from ritornello.formats.limits import LONGEST_CAUSE
from ritornello.formats.music_files import is_music_by_content, is_music_by_name
from ritornello.formats.sources import Source
from ritornello.formats.unreadable import SkippedFiles
from ritornello.text.sanitise import shortened

_Steps = tuple[str, ...]


def unpack(file: IO[bytes], name: str, skipped: SkippedFiles, within: _Steps = ()) -> Iterator[Source]:
    """The music files in an archive or a compressed file, with their content. Nothing is raised.

    `within` is the path of the only member, or folder of members, that is wanted.
    """
    search = _Search(Budget(file.seek(0, os.SEEK_END)), skipped)
    file.seek(0)
    is_empty = True
    try:
        for source in search.top(file, name, within):
            is_empty = False
            yield source
    except LimitError as error:
        rest = "" if is_empty else "; the rest of it was not read"
        yield Source(name, problem=f"the archive {error}{rest}")
    except (ReadError, *DAMAGE) as error:
        yield _failure(name, error)
    else:
        if within and is_empty and not search.has_found_path:
            yield Source(os.path.join(name, *within), problem="no such file in the archive")  # noqa: PTH118


class _Search:
    """One archive, and those inside it. `depth` counts the archives around a file."""

    def __init__(self, budget: Budget, skipped: SkippedFiles) -> None:
        self._budget, self._skipped = budget, skipped
        self.has_found_path = False

    def top(self, file: IO[bytes], name: str, within: _Steps) -> Iterator[Source]:
        is_zip = ZIP.match(file.read(4))
        file.seek(0)
        if is_zip:  # It need not fit in memory.
            return self._zip(file, name, within, 0)
        return self._file(Stream(file), name, within, 0, is_wanted=not is_archive_name(name))

    def _file(
        self, stream: Stream, name: str, within: _Steps, depth: int, is_wanted: bool
    ) -> Iterator[Source]:
        """Whatever a stream turns out to be. Unless it `is_wanted`, it must look like music."""
        stream = decompressed(stream, self._budget)
        head = stream.peek(HEAD_BYTES)
        if TAR.match(head) or (is_archive_name(name) and _has_tar_header(head)):
            _check_depth(depth)
            yield from self._entries(tars.entries(stream, self._budget), name, within, depth)
        elif ZIP.match(head):
            yield from self._zip(io.BytesIO(stream.read_file()), name, within, depth)
        elif COMPRESSED.match(head):
            _check_depth(depth)
            yield from self._file(stream, name, within, depth + 1, is_wanted)
        elif within:
            return
        elif is_wanted or is_music_by_content(head, name):
            yield Source(name, stream.read_file())
        elif is_archive_name(name):
            raise ReadError("byte 0: not a zip or tar archive")

    def _zip(self, file: IO[bytes], name: str, within: _Steps, depth: int) -> Iterator[Source]:
        archive = zips.open_zip(file, self._budget)
        self._budget.spend(members=len(archive.infolist()))
        if is_zipped_score(archive.namelist(), extension_of(name)):
            # Its reader will unpack it, and that is part of this archive's cost.
            sizes = (min(info.file_size, limits.MAX_FILE_BYTES) for info in archive.infolist())
            self._budget.spend(size=sum(sizes))
            file.seek(0)
            yield Source(name, Stream(file).read_file())
            return
        _check_depth(depth)
        if not within:
            music = (info.file_size for info in archive.infolist() if is_music_by_name(info.filename))
            self._budget.expect(size=sum(size for size in music if size <= limits.MAX_FILE_BYTES))
        yield from self._entries(zips.entries(archive, self._budget), name, within, depth)

    def _entries(
        self, entries: Iterator[Entry], archive: str, within: _Steps, depth: int
    ) -> Iterator[Source]:
        for entry in entries:
            steps = entry.steps
            if not steps or steps[: len(within)] != within[: len(steps)]:
                continue
            self.has_found_path |= len(steps) >= len(within)
            if any(map(is_hidden, steps[len(within) :])):
                continue
            name = os.path.join(archive, os.sep.join(steps))  # noqa: PTH118
            try:
                yield from self._entry(entry, name, within, depth + 1)
            except (ReadError, *DAMAGE) as error:
                yield _failure(name, error)

    def _entry(self, entry: Entry, name: str, within: _Steps, depth: int) -> Iterator[Source]:
        is_named = len(entry.steps) <= len(within)
        is_music = is_named or is_music_by_name(name)
        if is_music is False:
            return
        if is_archive_name(name):
            yield from self._file(entry.open(), name, within[len(entry.steps) :], depth, is_wanted=False)
            return
        stream = None
        if not is_music:
            try:
                stream = decompressed(entry.open(), self._budget)
                is_music = is_music_by_content(stream.peek(HEAD_BYTES), name)
            except (ReadError, *DAMAGE):
                if not self._skipped.add(name):
                    raise
                return
        if is_music:
            check_file_size(entry.size)
            yield from self._file(stream or entry.open(), name, within[len(entry.steps) :], depth, True)
        else:
            self._skipped.add(name)


def _has_tar_header(head: bytes) -> bool:
    """The oldest tar files have no signature but an octal checksum, and an empty one is all zeros."""
    checksum = head[148:156]
    return len(head) >= 512 and b"\0" in checksum and not checksum.strip(b"01234567 \0")


def _check_depth(depth: int) -> None:
    if depth >= limits.MAX_ARCHIVE_NESTING:
        raise ReadError(f"archives are nested more than the limit of {limits.MAX_ARCHIVE_NESTING} deep")


def _failure(name: str, error: BaseException) -> Source:
    if isinstance(error, ReadError):
        return Source(name, problem=str(error))
    cause = shortened(str(error) or type(error).__name__, LONGEST_CAUSE)
    return Source(name, problem=f"the archive is damaged or cut short here ({cause})")
