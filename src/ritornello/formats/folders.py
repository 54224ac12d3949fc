"""Finding the music files in folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ritornello.formats.detection import HEAD_BYTES, format_by_content, format_by_extension
from ritornello.formats.interop.music21_files import falls_back

_NEVER_MUSIC = frozenset(
    {".json", ".md", ".rst", ".html", ".htm", ".tex", ".py", ".js", ".ipynb", ".log", ".bak", ".pdf", ".png"}
    | {".jpg", ".svg", ".epub"}
)
"""Files that may quote music, or are too common to be worth opening."""

_LIBRARY_FILE = "library.sqlite"
"""Marks a library's own folder. Even opening this file would drop the process's SQLite locks on it."""


def find_files(paths: Iterable[str | os.PathLike[str]]) -> Iterator[Path]:
    """Each path that is not a folder, and the music files under each that is, in order of name.

    Links are followed, but no folder is searched twice. A folder that cannot be listed is given as if it
    were a file, so that reading it reports the cause.
    """
    searched: set[str] = set()
    for path in map(Path, paths):
        if os.path.isdir(path):  # noqa: PTH112 - Unlike Path.is_dir, this never raises.
            yield from _search(path, searched)
        else:
            yield path


def _search(top: Path, searched: set[str]) -> Iterator[Path]:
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
                wanted = (name for name in sorted(entries, reverse=True) if _is_wanted(entries[name]))
                waiting += [(path / name, entries[name].is_dir()) for name in wanted]


def _is_wanted(entry: os.DirEntry[str]) -> bool:
    if entry.name.startswith(".") or entry.name == "__MACOSX":
        return False
    extension = extension_of(entry.name)
    named = format_by_extension(extension)
    try:
        if entry.is_dir():
            return True
        if extension in _NEVER_MUSIC or not entry.is_file():
            return False
        if named and extension in named.extensions:
            return named.in_folders
        with Path(entry).open("rb") as file:
            found = format_by_content(file.read(HEAD_BYTES), named)
    except OSError:
        return named is not None and not entry.is_symlink()
    return found.in_folders if found else falls_back(extension)


def extension_of(name: str) -> str:
    """A file name's extension, in lower case."""
    return os.path.splitext(name)[1].lower()  # noqa: PTH122 - Making a Path takes five times as long.
