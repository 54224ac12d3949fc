"""The table of formats, and how a file's content and name choose among them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from io import BytesIO

from ritornello.errors import ReadError
from ritornello.formats.text_decoding import decode_text
from ritornello.music.piece import Piece

HEAD_BYTES = 2**15
"""How much of a text file its format is recognised from."""


@dataclass(frozen=True)
class Format:
    """A format that the module `formats.<module>` reads with its `parse(data)`.

    Attributes
    ----------
    extensions : tuple of str
        Those that mean music. Others, such as .xml, count in a folder only when the content agrees.
    signature : callable
        Recognises the start of a binary file.
    looks_like : callable
        Recognises the start of a text file.
    in_folders : bool
        Whether searching a folder finds such files.
    """

    name: str
    module: str
    extensions: tuple[str, ...]
    shared_extensions: tuple[str, ...] = ()
    signature: Callable[[bytes], object] | None = None
    looks_like: Callable[[str], object] | None = None
    in_folders: bool = True

    def parse(self, data: bytes) -> Iterator[Piece | ReadError]:
        pieces: Iterator[Piece | ReadError] = import_module(f"ritornello.formats.{self.module}").parse(data)
        return pieces


_XML_PROLOGUE = r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+"


def _has_root(*names: str) -> Callable[[str], object]:
    return re.compile(rf"{_XML_PROLOGUE}<(?:\w+:)?(?:{'|'.join(names)})[\s>/]", re.DOTALL).match


def _holds_mscx(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04") or b".mscx" not in data:
        return False
    from ritornello.formats.archives.streams import DAMAGE, Budget
    from ritornello.formats.archives.zips import open_zip

    try:
        return any(name.endswith(".mscx") for name in open_zip(BytesIO(data), Budget(0)).namelist())
    except DAMAGE:  # Perhaps this is only the start of the file.
        return True


def _looks_like_abc(text: str) -> object:
    numbered = text.startswith("%abc") or re.search(r"^[ \t]*X: *\d", text, re.MULTILINE)
    return (numbered or re.match(r"\s*[TML]:", text)) and re.search(r"^[ \t]*K:", text, re.MULTILINE)


def _looks_like_note_list(text: str) -> bool:
    from ritornello.formats.notelist import has_header

    return has_header(text)


FORMATS = (
    Format(
        "MIDI",
        "midi",
        (".mid", ".midi", ".kar", ".rmi", ".smf"),
        # Bare, in RIFF, or after a MacBinary header.
        signature=re.compile(rb"MThd|RIFF....RMID|\x00.{127}MThd", re.DOTALL).match,
    ),
    # Before MusicXML, since both kinds of zip file hold META-INF/container.xml.
    Format(
        "MuseScore",
        "musescore",
        (".mscz", ".mscx"),
        signature=_holds_mscx,
        looks_like=_has_root("museScore"),
    ),
    Format(
        "MusicXML",
        "musicxml",
        (".musicxml", ".mxl"),
        (".xml",),
        signature=re.compile(rb"PK\x03\x04.*?(recordare\.musicxml|META-INF/container\.xml)", re.DOTALL).match,
        looks_like=_has_root("score-partwise", "score-timewise"),
    ),
    Format("MEI", "mei", (".mei",), looks_like=_has_root("mei", "meiCorpus", "music")),
    Format(
        "Humdrum kern",
        "kern",
        (".krn", ".kern"),
        (".hum", ".hmd"),
        looks_like=re.compile(r"(?:\s+|!.*)*+(?:\*\*\S*\t+)*\*\*kern\b").match,
    ),
    Format("ABC", "abc", (".abc",), looks_like=_looks_like_abc),
    Format("CSV", "notelist", (), (".csv", ".tsv"), looks_like=_looks_like_note_list),
    Format(
        "a recording",
        "audio",
        (".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".m4a", ".aac"),
        signature=re.compile(
            rb"(RIFF|RF64)....WAVE|FORM....AIF[FC]|fLaC|OggS|ID3[\x02-\x04]|....ftyp(M4A |mp4|iso|3gp)",
            re.DOTALL,
        ).match,
        in_folders=False,
    ),
)

_BY_EXTENSION = {name: each for each in FORMATS for name in each.extensions + each.shared_extensions}


def format_by_extension(extension: str) -> Format | None:
    """The format that a lower-case extension suggests."""
    return _BY_EXTENSION.get(extension)


def is_zipped_score(names: list[str], extension: str) -> bool:
    """Whether a zip file with these members is one score, and not an archive of files."""
    return "META-INF/container.xml" in names or extension in (".mxl", ".mscz", ".capx")


def format_by_content(data: bytes, likely: Format | None = None) -> Format | None:
    """The format that the start of a file shows, trying the `likely` one first."""
    for each in FORMATS:
        if each.signature and each.signature(data):
            return each
    # Only ASCII matters here, so name a code page rather than have one guessed.
    text = decode_text(data[:HEAD_BYTES], "cp437")
    for each in (likely, *FORMATS) if likely else FORMATS:
        if each.looks_like and each.looks_like(text):
            return each
    return None
