"""Finding the music files in folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ritornello.formats.detection import HEAD_BYTES, format_by_extension
from ritornello.formats.file_names import COMPRESSED, extension_of, is_hidden
from ritornello.formats.music_files import is_music_by_content, is_music_by_name
from ritornello.formats.unreadable import SkippedFiles

_LIBRARY_FILE = "library.sqlite"
"""Marks a library's own folder. Even opening this file would drop the process's SQLite locks on it."""


def find_files(
    paths: Iterable[str | os.PathLike[str]], skipped: SkippedFiles | None = None
) -> Iterator[Path]:
    """Each path that is not a folder, and the music files and archives under each that is, in order of name.

    Links are followed, but no folder is searched twice. A folder that cannot be listed is given as if it
    were a file, so that reading it reports the cause. Music that no reader takes is counted in `skipped`.
    """
    skipped = SkippedFiles() if skipped is None else skipped
    searched: set[str] = set()
    for path in map(Path, paths):
        if os.path.isdir(path):  # noqa: PTH112 - Unlike Path.is_dir, this never raises.
            yield from _search(path, searched, skipped)
        else:
            yield path


def _search(top: Path, searched: set[str], skipped: SkippedFiles) -> Iterator[Path]:
    waiting = [(top, True)]
    while waiting:
        path, is_folder = waiting.pop()
        if not is_folder:
            yield path
        elif (real := os.path.realpath(path)) not in searched:
            searched.add(real)
            try:
                with os.scandir(path) as listing:
                    entries = {entry.name: entry for entry in listing}
            except OSError:
                yield path
                continue
            if _LIBRARY_FILE not in entries:
                wanted = (
                    name for name in sorted(entries, reverse=True) if _is_wanted(entries[name], skipped)
                )
                waiting += [(path / name, entries[name].is_dir()) for name in wanted]


def _is_wanted(entry: os.DirEntry[str], skipped: SkippedFiles) -> bool:
    if is_hidden(entry.name):
        return False
    try:
        if entry.is_dir():
            return True
        if not entry.is_file():
            return False
        if (is_music := is_music_by_name(entry.name)) is not None:
            return is_music
        if is_music_by_content(_head_of(Path(entry)), entry.name):
            return True
    except OSError:
        if format_by_extension(extension_of(entry.name)) and not entry.is_symlink():
            return True
    skipped.add(entry.name)
    return False


def _head_of(path: Path) -> bytes:
    """The start of a file, decompressed if it can be."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        if not COMPRESSED.match(head):
            return head
        from ritornello.formats.archives.streams import DAMAGE, Budget, Stream, decompressed

        file.seek(0)
        try:
            return decompressed(Stream(file), Budget(0)).peek(HEAD_BYTES)
        except DAMAGE as error:
            raise OSError(str(error)) from error
