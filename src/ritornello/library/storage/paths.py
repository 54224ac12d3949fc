"""Source files are known by where they really are, whatever the working folder or the way they are named."""

import os
from collections.abc import Iterable
from pathlib import Path

from ritornello.errors import InputError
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
