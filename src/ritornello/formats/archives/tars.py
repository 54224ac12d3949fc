"""The files of a tar archive, in one pass."""

import tarfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from ritornello.errors import ReadError
from ritornello.formats.archives.streams import BLOCK_BYTES, Budget, Entry, Stream, steps_of
from ritornello.formats.text_decoding import decode_text


def entries(stream: Stream, budget: Budget) -> Iterator[Entry]:
    """Each ordinary file, which can be opened only until the next is asked for."""
    file: Any = stream
    archive: Any = tarfile.TarFile(fileobj=file, encoding="utf-8")
    seen: set[int] = set()
    while info := archive.next():
        archive.members.clear()  # Or memory would grow with every header.
        budget.spend(members=1)
        budget.expect(size=info.size)
        if info.isfile():
            steps = steps_of(
                decode_text(info.name.encode(errors="surrogateescape"))
            )  # Old ones are not UTF-8.
            opener = _refuse_repeat if hash(steps) in seen else partial(_open, archive, info, budget)
            seen.add(hash(steps))
            yield Entry(steps, info.size, opener)
            if stream.has_ended:  # Inside that member, which has said so.
                return
    if stream.last_read.strip(b"\0"):  # `tarfile` takes a bad header for the end.
        raise tarfile.HeaderError(f"no header at byte {archive.offset}")
    while stream.read(BLOCK_BYTES):  # A compressor's checksum comes last.
        pass


def _open(archive: tarfile.TarFile, info: tarfile.TarInfo, budget: Budget) -> Stream:
    return Stream(archive.extractfile(info), budget if info.issparse() else None)


def _refuse_repeat() -> Stream:
    raise ReadError("the archive holds this name twice; only the first was read")
