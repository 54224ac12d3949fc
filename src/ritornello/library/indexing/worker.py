"""The work on each file that needs no library, and so can be done by any process on any machine."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ritornello.errors import RitornelloError, cause_of
from ritornello.formats.limits import MAX_FILE_BYTES
from ritornello.formats.read import read_bytes
from ritornello.library.storage.catalogue import Fingerprint, Place
from ritornello.library.storage.piece_codec import PieceRow, StoredPiece, pack
from ritornello.library.storage.symbols import Arrays, Text
from ritornello.melody.extract import extract_melody
from ritornello.melody.top_line import part_line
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


@dataclass
class _Work:
    """A piece on its way through the stages."""

    reading: Reading
    piece: Piece
    lines: list[Line] = field(default_factory=list)


def prepare(sources: Sequence[Source]) -> Prepared:
    """Each stage runs over all the pieces in turn, which keeps its code in the cache and halves the time."""
    readings = [Reading(source) for source in sources]
    contents = [_load(reading) for reading in readings]
    works = [work for pair in zip(readings, contents, strict=True) for work in _read(*pair)]
    estimates = map(attrgetter, ("piece.key", "piece.morphetic", "piece.quantised"))
    stages: list[Callable[[_Work], object]] = [_find_lines, *estimates]
    for stage in stages:
        works = [work for work in works if _attempt(stage, work)]
    counts = Counter(id(work.reading) for work in works)
    for reading in readings:
        if reading.fingerprint and reading.errors:
            failures = len(reading.errors)
            reading.fingerprint = (
                reading.fingerprint._replace(failures=failures) if counts[id(reading)] else None
            )
    works = [work for work in works if not _is_unchanged(work.reading)]
    text = Text()
    for work, row in zip(works, pack([work.lines for work in works]), strict=True):
        work.reading.rows.append(row)
        text.add(work.lines)
    return Prepared(readings, text.arrays())


def derive(pieces: Sequence[StoredPiece]) -> tuple[Arrays, list[int]]:
    """The columns of stored pieces, and their ids."""
    text = Text()
    for lines in [stored.lines() for stored in pieces]:
        text.add(lines)
    return text.arrays(), [stored.id for stored in pieces]


def _load(reading: Reading) -> bytes | None:
    """A file's content, if it needs reading."""
    source = reading.source
    try:
        with open(source.path, "rb") as file:  # noqa: PTH123 - Making a Path costs more than reading.
            data = file.read(min(source.now.size, MAX_FILE_BYTES) + 1)
    except OSError as error:
        reading.errors.append(f"{source.name}: {error.strerror}")
        return None
    reading.fingerprint = source.now._replace(digest=hashlib.sha256(data).digest()[:12])
    return None if _is_unchanged(reading) else data


def _is_unchanged(reading: Reading) -> bool:
    """A file with bad tunes is read each time, to report them, and counts as changed if fewer fail."""
    now, before = reading.fingerprint, reading.source.before
    return now is not None and before is not None and now._replace(changed_ns=before.changed_ns) == before


def _read(reading: Reading, data: bytes | None) -> Iterator[_Work]:
    for piece in () if data is None else read_bytes(data, reading.source.name):
        if isinstance(piece, RitornelloError):
            reading.errors.append(str(piece))
        else:
            reading.warnings += [f"{reading.source.name}: {warning}" for warning in piece.warnings]
            yield _Work(reading, piece)


def _attempt(stage: Callable[[_Work], object], work: _Work) -> bool:
    try:
        stage(work)
    except Exception as error:  # A fault of ours must not cost the user the other pieces.
        work.reading.errors.append(f"{work.reading.source.name}: {cause_of(error)}")
        return False
    return True


def _find_lines(work: _Work) -> None:
    """The melody, then each pitched part's line unless it is the melody."""
    piece, melody_only = work.piece, work.reading.source.now.melody_only
    melody = extract_melody(piece)
    work.lines = [_alone(melody) if melody_only and len(melody) < len(piece) else melody]
    work.piece = work.lines[0].piece
    if not melody_only and (len(melody) < len(piece) or len(piece.parts) > 1):
        parts = (part_line(piece, part) for part in np.unique(piece.part[piece.pitched_rows]).tolist())
        work.lines += [line for line in parts if not np.array_equal(line.rows, melody.rows)]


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
