"""Cut an ABC file into its header and its tunes."""

import html
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ritornello.errors import ReadError
from ritornello.formats.abc.fields import QUOTED
from ritornello.formats.abc.prose import is_prose
from ritornello.formats.abc.tune import TuneReader
from ritornello.formats.piece_size import Tally, check_size, could_be_too_large
from ritornello.formats.score.to_piece import with_encoding_warning
from ritornello.formats.text_decoding import decode_text, doubtful_encoding
from ritornello.music.piece import Piece

MAX_TUNE_CHARACTERS = 16_000_000
MAX_TUNE_LINES = 1_000_000

_TUNE_START = re.compile(r"^[ \t]*+(?:X:(?![|:])|x: *[0-9])", re.MULTILINE)
_KEY_FIELD = re.compile(r"^[ \t]*+K:", re.MULTILINE)
_CHARSET = re.compile(rb"(?:%%|I:)abc-charset\s+([\w-]+)")
_STRICT = re.compile(r"%abc-2\.[1-9]")
_FIELD = re.compile(r"(?![A-Ga-gxz]:[|:])([A-Za-z+]):(.*)")
_NOT_MUSIC = re.compile(r'\n[A-Za-z+]:(?![|:]).*|%.*|"[^"\n]*"|![^!\s|]*!')
"""Fields, comments, annotations and decorations, roughly: it serves only to count notes quickly."""
_BEFORE_COMMENT = re.compile(rf"(?:\\.|{QUOTED}|[^%])*+")
_BEFORE_FIELD_COMMENT = re.compile(r"(?:\\.|[^%])*+")
_OPEN_CHORD = re.compile(r"\[[A-Ga-g^_=,'/0-9.<>]*$(?<!\[[0-9])")
_HTML = re.compile(r"&(?:[lg]t|quot|amp|apos|nbsp|#[0-9]{2,4});|<br ?/?>")
_PLAIN_MARKS = str.maketrans("“”„\u2018’′–", "\"\"\"'''-")
_MAX_JOINED = 10_000
_MAX_SHARED_FIELDS = 64
_MUSIC, _BLANK = "music", "blank"


class _Line(NamedTuple):
    """A line without its comment. `kind` is a field's letter, `_MUSIC` or `_BLANK`."""

    number: int
    kind: str
    text: str


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read each tune. One that cannot be read gives an error, and the rest are still read."""
    charset = _CHARSET.search(data[:4096])
    text = decode_text(data, charset[1].decode() if charset else None)
    guessed = None if charset else doubtful_encoding(data)
    starts = [match.start() for match in _TUNE_START.finditer(text)]
    if not starts and not _KEY_FIELD.search(text):
        raise ReadError("line 1: no ABC tune here (a tune has an X: field, a K: field and then its music)")
    starts = starts or [0]
    shared = _file_header(list(_lines(text[: min(starts[0], MAX_TUNE_CHARACTERS)], 1)))
    number = text.count("\n", 0, starts[0]) + 1
    rests, strict = Tally(), bool(_STRICT.match(text))
    for start, stop in pairwise([*starts, len(text)]):
        tune, reader = text[start:stop], TuneReader(rests, strict=strict)
        reader.line_number = number
        try:
            _check_size(tune)
            yield with_encoding_warning(_read_tune(reader, shared, list(_lines(tune, number))), guessed)
        except ReadError as error:
            yield ReadError(f"line {reader.line_number}: {error}")
        number += tune.count("\n")


def _check_size(tune: str) -> None:
    if len(tune) > MAX_TUNE_CHARACTERS:
        raise ReadError(f"the tune has more than {MAX_TUNE_CHARACTERS:,} characters")
    if not could_be_too_large(len(tune)):
        return
    if tune.count("\n") > MAX_TUNE_LINES:
        raise ReadError(f"the tune has more than {MAX_TUNE_LINES:,} lines")
    music = _NOT_MUSIC.sub("", tune)
    bar_lines = music.count("|") - music.count("||") + music.count("::")
    check_size(notes=sum(map(music.count, "ABCDEFGabcdefg")), bars=bar_lines)


def _lines(text: str, first_number: int) -> Iterator[_Line]:
    held: _Line | None = None
    in_text_block = False
    for number, raw in enumerate(text.split("\n"), first_number):
        raw = raw.strip()
        if raw.startswith(("%%begin", "%%end")) or in_text_block:
            in_text_block = not raw.startswith("%%end")
            continue
        line = _classify(number, raw)
        if line is None:
            continue
        if held and len(held.text) < _MAX_JOINED and (joined := _join(held, line)):
            held = held._replace(text=joined)
            continue
        if held:
            yield held
        held = line
    if held:
        yield held


def _join(first: _Line, second: _Line) -> str | None:
    """The text of two lines, if the second continues the first."""
    if first.kind == second.kind == _MUSIC:  # Mail programs wrap long lines, even inside a note or chord.
        inside_note = second.text[:1] in "0123456789/" and first.text[-1:] in "ABCDEFGabcdefg,'"
        return first.text + second.text if inside_note or _OPEN_CHORD.search(first.text[-40:]) else None
    continued = second.kind == "+" or (first.kind == second.kind == "w" and first.text.endswith("\\"))
    return f"{first.text} {second.text}" if continued and first.kind not in (_MUSIC, _BLANK) else None


def _classify(number: int, raw: str) -> _Line | None:
    """A line's kind and text, or None for a comment."""
    if not raw:
        return _Line(number, _BLANK, "")
    if raw.startswith("%%"):
        raw = f"I:{raw[2:]}"
    elif raw.startswith("%"):
        return None
    field = _FIELD.match(raw)
    kind, text = (field[1], field[2]) if field else (_MUSIC, raw)
    if not field:
        text = _as_typed(text)
    if "%" in text and (before := (_BEFORE_FIELD_COMMENT if field else _BEFORE_COMMENT).match(text)):
        text = before[0]
    if not field and "=" in text:  # Mail's quoted-printable escapes, which can mean nothing in ABC.
        text = text.removesuffix("=20").removesuffix("=").replace("=3D", "=")
    return _Line(number, kind, text.strip())


def _as_typed(music: str) -> str:
    """Undo what a web page or a word processor does to a line of music.

    >>> print(_as_typed("“Am”A&gt;c’<br>"))
    "Am"A>c'
    """
    if "&" in music or "<br" in music:
        music = _HTML.sub(lambda match: "" if match[0][0] == "<" else html.unescape(match[0]), music)
    if music.isascii():
        return music
    # Inside straight quotation marks, curly ones are part of the words.
    stretches = music.split('"')
    stretches[::2] = (stretch.translate(_PLAIN_MARKS) for stretch in stretches[::2])
    return '"'.join(stretches)


def _file_header(lines: list[_Line]) -> list[_Line]:
    """The fields before the first tune that hold for every tune."""
    return [
        line
        for line in lines
        if line.kind in ("C", "L", "M", "U")
        or (line.kind == "I" and line.text.startswith(("MIDI", "propagate")))
    ][-_MAX_SHARED_FIELDS:]


def _has_bars(text: str) -> bool:
    return bool(re.search(r"[A-Ga-g][^|]{0,20}\|", text)) and not is_prose(text.replace("|", ""))


def _read_tune(reader: TuneReader, shared: list[_Line], lines: list[_Line]) -> Piece:
    """Read up to the first empty line after the music has begun. What follows that is free text."""
    if any(line.kind == "C" for line in lines):
        shared = [line for line in shared if line.kind != "C"]
    first_number = reader.line_number
    awaits_key = has_key = any(line.kind == "K" for line in lines)
    has_music = False
    last_with_bars = max(
        (line.number for line in lines if line.kind == _MUSIC and "|" in line.text), default=0
    )
    remaining = iter([*shared, *lines])
    for reader.line_number, kind, text in remaining:
        if kind == _MUSIC:
            if awaits_key:  # Old files continue a field, such as the history, on plain lines.
                if _has_bars(text):
                    reader.warn("music before the K: field is left out")
            elif has_key or has_music or _has_bars(text):
                reader.read_music(text, is_after_last_bar=reader.line_number > last_with_bars)
                has_music = True
        elif kind != _BLANK:
            reader.read_field(kind, text)
            awaits_key &= kind != "K"
        elif has_music:
            break
    for number, kind, text in remaining:
        if kind == _MUSIC and _has_bars(text):
            reader.line_number = number
            reader.warn("an empty line ended the tune, so the music after it is left out")
    reader.line_number = first_number
    return reader.finish()
