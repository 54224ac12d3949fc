"""The formats that only music21 reads, for those who have installed it."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from ritornello.errors import ReadError, require
from ritornello.formats.file_names import ZIP
from ritornello.music.piece import Piece

MUSIC21_FORMATS = {
    ".capx": "capella",
    ".nwc": "noteworthy",
    ".nwctxt": "noteworthytext",
    ".md": "musedata",
    ".musedata": "musedata",
    ".rntxt": "romantext",
    ".romantext": "romantext",
    ".tntxt": "tinynotation",
    ".tinynotation": "tinynotation",
    ".volpiano": "volpiano",
    ".vp": "volpiano",
}


def falls_back(extension: str) -> bool:
    """Whether music21 is there to read files with this extension."""
    return extension in MUSIC21_FORMATS and find_spec("music21") is not None


def parse(data: bytes, extension: str) -> Iterator[Piece]:
    """The pieces that music21 finds in a file."""
    from tempfile import TemporaryDirectory

    from ritornello.formats.interop.objects import pieces_of
    from ritornello.formats.score.container import Container

    music21 = require("music21", purpose=f"reading {extension} files", extra="music21")
    name = MUSIC21_FORMATS[extension]
    if ZIP.match(data):  # music21 would unpack it without a limit.
        container = Container(data)
        for member in container.files(".xml"):
            container.read(member)
    with TemporaryDirectory() as folder:
        path = Path(folder, f"score{extension}")
        path.write_bytes(data)
        converter = music21.converter.Converter()
        try:
            converter.parseFileNoPickle(path, format=name)
        except Exception as error:  # Its parsers raise whatever their input happens to cause.
            raise ReadError(f"music21 cannot read this as {name}: {' '.join(str(error).split())}") from error
    for piece in pieces_of(converter.stream):
        if not len(piece):
            raise ReadError(f"music21 finds no notes in this, read as {name}")
        yield piece
