"""What a file's name, or its first bytes, say about how it is packed."""

import os
import re
from functools import lru_cache

ZIP = re.compile(rb"PK(\x03\x04|\x05\x06)")
TAR = re.compile(rb".{257}ustar[\0 ]", re.DOTALL)
COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)")

COMPRESSED_EXTENSIONS = (".gz", ".bz2", ".xz")
_ARCHIVE_EXTENSIONS = (".zip", ".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tar.gz", ".tar.bz2", ".tar.xz")
_ARCHIVE_STEP = re.compile(rf"(?:{'|'.join(map(re.escape, _ARCHIVE_EXTENSIONS))})(?=[/\\]|$)", re.IGNORECASE)


@lru_cache(1024)  # Finding, reading and naming a file each ask.
def split_name(name: str) -> tuple[str, str]:
    """A file's stem, and its extension in lower case, beneath any extension of a compressor."""
    stem, extension = os.path.splitext(os.path.basename(name))  # noqa: PTH119, PTH122 - A Path is slow to make.
    if extension.lower() in COMPRESSED_EXTENSIONS:
        stem, extension = os.path.splitext(stem)  # noqa: PTH122
    return stem, extension.lower()


def extension_of(name: str) -> str:
    """The extension that tells a file's format: ".mid" for "A.MID" and for "a.mid.gz"."""
    return split_name(name)[1]


def is_hidden(name: str) -> bool:
    """Whether searching passes over a file or folder with this name."""
    return name.startswith(".") or name == "__MACOSX"


def is_archive_name(name: str) -> bool:
    return name.lower().endswith(_ARCHIVE_EXTENSIONS)


def archive_on(path: str) -> str | None:
    """The archive that a path names or leads into: "a.zip" for "a.zip/b.mid", if that is a file."""
    for step in _ARCHIVE_STEP.finditer(path):
        if os.path.isfile(path[: step.end()]):  # noqa: PTH113
            return path[: step.end()]
    return None
