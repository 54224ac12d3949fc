"""The work on each file that needs no library, and so can be done by any process on any machine."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ritornello.errors import RitornelloError
from ritornello.formats.limits import MAX_FILE_BYTES
from ritornello.formats.reading import read_bytes
from ritornello.library.catalogue import Fingerprint, Place
from ritornello.library.packing import PieceRow, StoredPiece, pack
from ritornello.library.symbols import Arrays, Text
from ritornello.melody.extract import extract_melody
from ritornello.melody.lines import part_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece


class Source(NamedTuple):
    """A file to read: its name for messages, how it is now (but for the digest), and how it was."""

    name: str
    path: str
    place: Place
    now: Fingerprint
    before: Fingerprint | None


@dataclass
class Reading:
    """What came of a file. With no fingerprint it failed, and with one but no rows it is unchanged."""

    source: Source
    fingerprint: Fingerprint | None = None
    rows: list[PieceRow] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Prepared(NamedTuple):
    """Some files, and the columns of all their rows in turn."""

    readings: list[Reading]
    arrays: Arrays


def prepare(sources: Sequence[Source]) -> Prepared:
    text = Text()
    return Prepared([_read(source, text) for source in sources], text.arrays())


def derive(pieces: Sequence[StoredPiece]) -> tuple[Arrays, list[int]]:
    """The columns of stored pieces, and their ids."""
    text = Text()
    for stored in pieces:
        text.add(stored.lines())
    return text.arrays(), [stored.id for stored in pieces]


def _read(source: Source, text: Text) -> Reading:
    reading, before = Reading(source), source.before
    try:
        with Path(source.path).open("rb") as file:
            data = file.read(min(source.now.size, MAX_FILE_BYTES) + 1)
    except OSError as error:
        return Reading(source, errors=[f"{source.name}: {error.strerror}"])
    digest = hashlib.sha256(data).digest()[:12]
    same = before is not None and (before.digest, before.melody_only) == (digest, source.now.melody_only)
    if same and before is not None and not before.failures:
        return Reading(source, source.now._replace(digest=digest))
    pieces = []
    for piece in read_bytes(data, source.name):
        if isinstance(piece, RitornelloError):
            reading.errors.append(str(piece))
            continue
        try:
            pieces.append(_analyse(piece, source.now.melody_only))
            reading.warnings += [f"{source.name}: {warning}" for warning in piece.warnings]
        except RitornelloError as error:
            reading.errors.append(f"{source.name}: {error}")
        except Exception as error:  # A fault of ours must not cost the user the other files.
            reading.errors.append(f"{source.name}: a fault in Ritornello, please report it: {error!r}")
    if not pieces:
        return Reading(source, errors=reading.errors)
    reading.fingerprint = source.now._replace(digest=digest, failures=len(reading.errors))
    if not (same and before is not None and before.failures == len(reading.errors)):
        for row, lines in pieces:
            reading.rows.append(row)
            text.add(lines)
    return reading


def _analyse(piece: Piece, melody_only: bool) -> tuple[PieceRow, list[Line]]:
    """A piece's row, and its lines: the melody, then each pitched part's unless it is the melody."""
    melody = extract_melody(piece)
    lines: list[Line] = [melody]
    if len(melody) < len(piece) and melody_only:
        lines = [_alone(melody)]
    elif len(melody) < len(piece) or (len(piece.parts) > 1 and not melody_only):
        parts = (part_line(piece, part) for part in np.unique(piece.part[piece.pitched_rows]).tolist())
        lines += [line for line in parts if not np.array_equal(line.rows, melody.rows)]
    _ = lines[0].piece.morphetic, lines[0].piece.quantised  # Any failure belongs to this piece alone.
    return pack(lines[0].piece, lines), lines


def _alone(melody: Line) -> Line:
    """A melody as a whole piece, which keeps the key and the spelling that its accompaniment implied."""
    whole, rows = melody.piece, melody.rows
    names = ("onset_ticks", "pitch", "part", "voice", "velocity", "has_lyric")
    columns = {name: getattr(whole, name)[rows] for name in names}
    columns |= {"duration_ticks": melody.duration_ticks.copy(), "given_morphetic": whole.morphetic[rows]}
    for column in columns.values():
        column.setflags(write=False)
    piece = replace(whole, **columns)
    vars(piece)["key"] = whole.key
    return Line(piece, np.arange(len(rows)), piece.duration_ticks)
