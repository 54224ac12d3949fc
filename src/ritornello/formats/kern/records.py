"""Cut a Humdrum file into its scores, and give each its reference records."""

import html
import re
from collections.abc import Iterator

from ritornello.errors import ReadError
from ritornello.formats.kern.marks import plain_text
from ritornello.formats.kern.spines import SpineReader
from ritornello.formats.limits import MAX_NOTES
from ritornello.formats.piece_size import check_size, could_be_too_large
from ritornello.formats.score.to_piece import assemble, with_encoding_warning
from ritornello.formats.score.written import join_titles
from ritornello.formats.text_decoding import decode_text, doubtful_encoding
from ritornello.music.piece import Piece

MAX_LINES = 5_000_000

_Lines = list[tuple[int, str]]

_RHYTHM_OR_PITCH = bytes.maketrans(b"0123456789ABCDEFGabcdefgr", b"0" * 10 + b"a" * 14 + b"r")
_REFERENCE = re.compile(r"!!!(OTL|OPR|COM|COA|OMV|OMD|SCT|OPS|ONM)\d?(?:@@?\w+)?\s*:(.*)")
_MOVEMENT_WORD = re.compile(r"^(mvmt|mvt|mov|movement|no)\b\.? *", re.IGNORECASE)
_NUMERAL = re.compile(r"\d+|[IVX]+", re.IGNORECASE)
_METRONOME = re.compile(r"\(?(M\. ?M\.? *)?\[[\w.-]+\] *= *(ca?\. *)?[\d-]+\.?\)?")
_FIRST_SECTION = re.compile(r"(?<=\d)a$")
_CATALOGUES = {"K": "K.", "H": "Hob."}


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read each score in a file. One that cannot be read gives an error, and the rest are still read."""
    text = decode_text(data)
    if could_be_too_large(len(text)):
        _check_size(text)
    guessed = doubtful_encoding(data)
    for lines in _scores(text):
        reader = SpineReader()
        try:
            yield with_encoding_warning(_read_score(reader, lines), guessed)
        except ReadError as error:
            yield ReadError(f"line {reader.line_number or 1}: {error}")


def _check_size(text: str) -> None:
    """Count without parsing: a note or a rest is a digit that a pitch or an r follows."""
    if text.count("\n") > MAX_LINES:
        raise ReadError(f"line {MAX_LINES}: more than {MAX_LINES:,} lines")
    number = 1
    for score in text.split("\n**"):
        if could_be_too_large(len(score)):
            shapes = score.encode(errors="replace").translate(_RHYTHM_OR_PITCH, b".")
            if shapes.count(b"0r") > MAX_NOTES:
                raise ReadError(f"line {number}: more than {MAX_NOTES:,} rests")
            staves = score[: score.find("\n")].count("kern")
            check_size(notes=shapes.count(b"0a"), bars=staves * score.count("\n="), place=f"line {number}")
        number += score.count("\n") + 1


def _scores(text: str) -> Iterator[_Lines]:
    """The lines of each score. Records between two scores go to the second, unless a SEGMENT line follows."""
    lines: _Lines = []
    end = 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if end and line.startswith(("**", "!!!!SEGMENT")):
            cut = end if line[0] == "*" else len(lines)
            yield lines[:cut]
            lines, end = lines[cut:], 0
        if line:
            lines.append((number, line))
            if line.startswith("*-") and set(line.split()) == {"*-"}:
                end = len(lines)
    yield lines


def _read_score(reader: SpineReader, lines: _Lines) -> Piece:
    records: dict[str, str] = {}
    begun = False
    for reader.line_number, line in lines:
        if line[0] == "!":
            if match := _REFERENCE.match(line):
                text = html.unescape(match[2].strip())
                if match[1] == "OMD":  # One among the notes heads a section.
                    text = "" if reader.has_notes else _METRONOME.sub("", text).strip(" .,")
                if text or match[1] != "OMD":
                    records.setdefault(match[1], text)
            if reader.is_open or (not begun and line.startswith("!!!OMD")):
                reader.read_comment(line)
        elif reader.is_open or (not begun and line.startswith("**")):
            begun = True
            reader.read(line)
        else:
            reader.score.warn(f"line {reader.line_number}", "text outside the spines is passed over")
    if reader.is_open and not reader.at_final_bar:
        raise ReadError("the file is cut short: its spines do not end with *-")
    score = reader.finish()
    score.title = join_titles(records.get("OPR", ""), records.get("OTL", ""))
    score.composer = records.get("COM") or records.get("COA", "")
    score.movement = _movement(records)
    score.catalogue = _catalogue(records)
    return assemble(score)


def _movement(records: dict[str, str]) -> str:
    """Its number and its designation, as in "2. Andante". Movement 1a is the opening of movement 1."""
    number, name = (plain_text(records.get(key, "")).rstrip(".") for key in ("OMV", "OMD"))
    number = _FIRST_SECTION.sub("", _MOVEMENT_WORD.sub("", number))
    name = re.sub(" ?--+ ?", " \N{EN DASH} ", name)
    if number and not name:
        return f"Movement {number}" if _NUMERAL.fullmatch(number) else number
    return ". ".join(filter(None, (number, name)))


def _catalogue(records: dict[str, str]) -> str:
    """The scholarly catalogue's number, or else the opus with the work's number in it."""
    scholarly, opus, number = (plain_text(records.get(key, "")) for key in ("SCT", "OPS", "ONM"))
    if scholarly or not opus:
        return re.sub(r"^(K(?= \d)|H(?= [IVX]+[a-z]?:))", lambda name: _CATALOGUES[name[0]], scholarly)
    opus = re.sub(r"(?i)^(op(us|\.)? *)?(?=\d)", "Op. ", opus).rstrip(".")
    return f"{opus} {f'No. {number}' if number[:1].isdigit() else number}".strip()
