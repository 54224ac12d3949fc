"""The zip file in which MusicXML and MuseScore keep a compressed score."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from ritornello.errors import ReadError
from ritornello.formats.limits import LONGEST_CAUSE, MAX_UNPACKED_BYTES, capped
from ritornello.formats.score.safe_xml import parse_xml
from ritornello.text.sanitise import shortened

_MANIFEST = "META-INF/container.xml"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except _DAMAGE as error:
        cause = shortened(str(error) or type(error).__name__, LONGEST_CAUSE)
        raise ReadError(f"byte 0: the zip archive is damaged or cut short ({cause})") from None


class Container:
    """The files of a compressed score."""

    def __init__(self, data: bytes) -> None:
        with _reporting_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))

    def root_files(self) -> list[str]:
        """The files that the manifest names and that are there, in its order."""
        names = set(self._archive.namelist())
        if _MANIFEST not in names:
            return []
        paths = [entry.get("full-path", "") for entry in parse_xml(self.read(_MANIFEST)).iter("{*}rootfile")]
        return [name for path in paths for name in (path, unquote(path)) if name in names]

    def files(self, *extensions: str) -> list[str]:
        """The files with one of these extensions."""
        return [
            name
            for name in self._archive.namelist()
            if name.lower().endswith(extensions) and not name.startswith(("META-INF/", "__MACOSX/"))
        ]

    def read(self, name: str) -> bytes:
        """The content of a file, if it is within the limit."""
        entry = self._archive.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ReadError("byte 0: the zip archive is not compressed with deflate, as a score must be")
        if entry.file_size > capped(MAX_UNPACKED_BYTES):
            limit = capped(MAX_UNPACKED_BYTES) // 2**20
            raise ReadError(f"byte {entry.header_offset}: the score unpacks to more than {limit:,} MiB")
        with _reporting_damage(), self._archive.open(entry) as member:
            return member.read(entry.file_size + 1)  # Bounded even if the archive understates the size.
