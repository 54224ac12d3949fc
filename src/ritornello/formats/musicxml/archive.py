"""Take the score out of a compressed MusicXML file."""

import io
import zipfile
import zlib
from urllib.parse import unquote

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_UNPACKED_BYTES
from ritornello.formats.score.safe_xml import parse_xml

_CONTAINER = "META-INF/container.xml"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


def unpack(data: bytes) -> bytes:
    """The score that the container names, or else the first XML file in the archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _extract(archive, _score_name(archive))
    except _DAMAGE as error:
        raise ReadError(f"byte 0: the zip archive is damaged or cut short ({error})") from None


def _score_name(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if _CONTAINER in names:
        for entry in parse_xml(_extract(archive, _CONTAINER)).iter("{*}rootfile"):
            path = entry.get("full-path", "")
            for name in (path, unquote(path)):
                if name in names:
                    return name
            break
    for name in names:
        if name.lower().endswith((".xml", ".musicxml")) and not name.startswith(("META-INF/", "__MACOSX/")):
            return name
    raise ReadError("byte 0: the zip archive holds no MusicXML score")


def _extract(archive: zipfile.ZipFile, name: str) -> bytes:
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ReadError("byte 0: the zip archive is not compressed with deflate, as MusicXML requires")
    if entry.file_size > MAX_UNPACKED_BYTES:
        raise ReadError(
            f"byte {entry.header_offset}: the score unpacks to more than {MAX_UNPACKED_BYTES // 2**20:,} MiB"
        )
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)  # Bounded even if the archive understates the size.
