"""Source files are known by where they really are, whatever the working folder or the way they are named."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ritornello.errors import InputError
from ritornello.formats.file_names import is_hidden
from ritornello.library.storage.catalogue import FileKey

PathLike = str | os.PathLike[str]


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """One path or several, as a list."""
    try:
        names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        if "" in names:
            raise InputError("an empty path names no file")
        if any("\0" in os.fspath(name) for name in names):
            raise InputError("a path cannot hold a null character")
        return [Path(os.path.expanduser(name)) for name in names]
    except TypeError as error:
        raise InputError("expected a path or a list of paths") from error


def real_folder(path: PathLike) -> bytes:
    """A folder's absolute path without links, ending in a separator. It need not exist."""
    return os.fsencode(os.path.realpath(path).rstrip(os.sep) + os.sep)


def file_key(path: Path) -> FileKey:
    """A link to a file keeps its own name, because that is the name its owner knows."""
    return FileKey(real_folder(path.parent), os.fsencode(path.name))


def places_reached_from(path: Path) -> Iterator[tuple[FileKey, bytes]]:
    """Wherever indexing a path may have put files: each place as a file's key, and as a folder."""
    spelling = SpellingOnDisk()
    for each in [path, *_links_under(path)]:
        key, folder = file_key(each), real_folder(each)
        yield key, folder
        yield spelling.of_file(key), spelling.of_folder(folder)


def _links_under(top: Path) -> Iterator[Path]:
    """The links and junctions that a search of a folder would meet, even if they now lead nowhere."""
    waiting, searched = [os.path.realpath(top)], set()
    while waiting:
        if (folder := waiting.pop()) in searched:
            continue
        searched.add(folder)
        with suppress(OSError), os.scandir(folder) as listing:
            for entry in listing:
                with suppress(OSError):
                    if not is_hidden(entry.name) and (entry.is_symlink() or entry.is_dir()):
                        waiting.append(os.path.realpath(entry))
                        if waiting[-1] != entry.path:
                            yield Path(entry)


class SpellingOnDisk:
    """Names as their folders list them. Windows and macOS also find a file under other spellings."""

    def __init__(self) -> None:
        self.of_folder = lru_cache(256)(self._of_folder)
        self._listing = lru_cache(64)(_names_by_folded_name)

    def of_file(self, key: FileKey) -> FileKey:
        folder = self.of_folder(key.folder)
        return FileKey(folder, os.fsencode(self._listed(os.fsdecode(folder), os.fsdecode(key.name))))

    def _of_folder(self, folder: bytes) -> bytes:
        parent, name = os.path.split(os.fsdecode(folder[:-1]))
        if not name:
            return folder
        key = self.of_file(FileKey(os.fsencode(parent.rstrip(os.sep) + os.sep), os.fsencode(name)))
        return key.folder + key.name + folder[-1:]

    def _listed(self, folder: str, name: str) -> str:
        ignores_case = os.access(folder + name.swapcase(), os.F_OK) and os.access(folder + name, os.F_OK)
        alike = self._listing(folder).get(_folded(name), []) if ignores_case else []
        return alike[0] if len(alike) == 1 else name


def _names_by_folded_name(folder: str) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    with suppress(OSError):
        for name in os.listdir(folder):  # noqa: PTH208
            names.setdefault(_folded(name), []).append(name)
    return names


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
