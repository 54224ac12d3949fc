"""The music that public calls are given: a path is read, and a record stands for its notes."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ritornello.errors import InputError
from ritornello.music.line import Line, line_of_pitches
from ritornello.music.piece import Piece
from ritornello.music.results import Record, Records

Music = str | os.PathLike[str] | Piece | Line | Record
"""What every finder takes. A `Record` is a passage, a theme, a hit or anything else that was found."""
Tune = Music | Sequence[int] | np.ndarray[Any, Any]
"""What a finder that works on one line takes: also bare MIDI pitches."""


def is_path(given: object) -> bool:
    """Whether this names a file. Text does only if it holds a dot or a slash."""
    if isinstance(given, str):
        return any(sign in given for sign in (".", "/", os.sep))
    return isinstance(given, os.PathLike)


def open_music(music: Tune) -> Piece | Line:
    """A file's piece; a record's notes, as a line unless some begin together; or bare pitches as a line."""
    if isinstance(music, Piece | Line):
        return music
    if isinstance(music, str | os.PathLike):
        from ritornello.formats.read import read

        return read(_checked_path(music))
    if isinstance(music, Record):
        return _notes_of(music)
    if isinstance(music, Records):
        raise InputError(f"expected one record, such as the first ([0]), not all the {type(music).__name__}")
    if isinstance(music, bytes | bytearray):
        raise InputError("got bytes: if they are a file's content, give them to ritornello.read first")
    return line_of_pitches(music)


def as_piece(music: Tune) -> Piece:
    """As `open_music`, with a line as a piece of only its notes."""
    opened = open_music(music)
    return opened if isinstance(opened, Piece) else opened.to_piece()


def open_collection(works: Iterable[Tune] | str | os.PathLike[str]) -> Iterable[Piece | Line]:
    """Each of several works, or every piece of one folder or file."""
    if isinstance(works, str | os.PathLike):
        from ritornello.formats.read import read_all

        return read_all(works if os.path.isdir(works) else _checked_path(works))  # noqa: PTH112
    if isinstance(works, Piece | Line) or not isinstance(works, Iterable):
        raise InputError(f"expected a folder or a collection of works, got {type(works).__name__}")
    return map(open_music, works)


def _checked_path(given: str | os.PathLike[str]) -> str | os.PathLike[str]:
    if not is_path(given):
        raise InputError(f"{given!r:.80} is not taken for a path, since it holds no dot or slash")
    return given


def _notes_of(record: Record) -> Piece | Line:
    passages = record.to_pattern().passages
    if not passages:
        raise InputError(f"this {type(record).__name__} has no notes")
    piece, rows = passages[0].piece, passages[0].rows
    if np.diff(piece.onset_ticks[rows]).all():
        return Line(piece, rows, piece.duration_ticks[rows])
    return piece.take(rows)
