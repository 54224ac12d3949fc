"""The files to read, whether they lie on disk or in archives."""

from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import NamedTuple

from ritornello.formats.file_names import archive_on
from ritornello.formats.unreadable import SkippedFiles


class Source(NamedTuple):
    """A file on disk, or a member of an archive, which comes with its `data` or with a `problem`.

    A member is named as if its archive were a folder: "tunes.zip/reels/a.abc".
    """

    name: str
    data: bytes | None = None
    problem: str = ""


def sources_in(files: Iterable[Path], skipped: SkippedFiles) -> Iterator[Source]:
    """Each file, with archives replaced by the music files in them, unpacked one at a time."""
    for name in map(str, files):
        if archive := archive_on(name):
            yield from members_at(name, archive, archive, skipped)
        else:
            yield Source(name)


def members_at(path: str, archive: str, name: str, skipped: SkippedFiles) -> Iterator[Source]:
    """The music files at a path that names an archive or leads into it. Call the archive `name`."""
    from ritornello.formats.archives.members import unpack

    try:
        with Path(archive).open("rb") as file:
            yield from unpack(file, name, skipped, PurePath(path).relative_to(archive).parts)
    except OSError as error:
        yield Source(name, problem=str(error.strerror or error).lower())
