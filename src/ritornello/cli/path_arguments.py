"""What a Unix shell does to paths and the shells of Windows do not; and `-` for standard input."""

import glob
import os
import sys
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ritornello.formats.sources import Source
    from ritornello.formats.unreadable import SkippedFiles

STANDARD_INPUT = "standard input"


def expand_all(paths: list[Path] | None) -> list[Path]:
    """Each path as `expand` gives it."""
    return [Path(match) for path in paths or () for match in expand(str(path))]


def expand(path: str) -> list[str]:
    """The files that a path names through `~`, `*`, `?` and `**`; or itself, if it exists or none match."""
    if os.path.lexists(path):
        return [path]
    if path.endswith('"') and os.path.isdir(path[:-1]):  # noqa: PTH112
        return [path[:-1]]  # Windows takes the end of "My tunes\" for an escaped quotation mark.
    if path[:2] in ("~", "~/", "~" + os.sep):  # In ABC, a query may begin with a tilde too.
        path = os.path.expanduser(path)
    pattern = path.replace("[", "[[]")  # Brackets are common in the names of scores.
    return sorted(glob.glob(pattern, recursive=True)) or [path]  # noqa: PTH207


def in_home(path: Path | None) -> Path | None:
    """A path to write to, with any `~` expanded."""
    return path and Path(os.path.expanduser(path))


def is_standard_input(path: Path | str) -> bool:
    """A `Path` cannot tell `./-` from `-`, so a file of that name comes first."""
    return str(path) == "-" and not os.path.lexists(path)


def read_standard_input(skipped: "SkippedFiles") -> Iterator["Source"]:
    """The music file that is piped in, or those of an archive."""
    from ritornello.formats.archives.members import unpack
    from ritornello.formats.limits import MAX_FILE_BYTES
    from ritornello.formats.sources import Source

    try:
        data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    except OSError as error:
        yield Source(STANDARD_INPUT, problem=str(error.strerror or error).lower())
        return
    if len(data) > MAX_FILE_BYTES:
        yield Source(STANDARD_INPUT, problem=f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    else:
        yield from unpack(BytesIO(data), STANDARD_INPUT, skipped)
