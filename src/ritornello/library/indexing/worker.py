"""The work on each file that needs no library, and so can be done by any process on any machine."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ritornello.errors import RitornelloError, cause_of
from ritornello.formats.limits import MAX_FILE_BYTES
from ritornello.formats.read import read_bytes, read_source
from ritornello.formats.sources import Source
from ritornello.library.melodies import searched_lines
from ritornello.library.storage.catalogue import FileKey, Fingerprint
from ritornello.library.storage.piece_codec import PieceRow, StoredPiece, pack
from ritornello.library.storage.symbols import Arrays, ColumnBuilder
from ritornello.melody.extract import extract_melody
from ritornello.music.line import Line
from ritornello.music.piece import Piece

_DIGEST_BYTES = 12


class SourceFile(NamedTuple):
    """A file to read: its name for messages, how it is now (but for the digest), and how it was."""

    name: str
    path: str
    key: FileKey
    now: Fingerprint
    before: Fingerprint | None
    data: bytes | None = None
    """The content of a member of an archive."""


@dataclass
class FileResult:
    """What came of a file. With no fingerprint it failed, and with one but no rows it is unchanged."""

    source: SourceFile
    fingerprint: Fingerprint | None = None
    rows: list[PieceRow] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class PreparedBatch(NamedTuple):
    """Some files, and the columns of all their rows in turn."""

    results: list[FileResult]
    arrays: Arrays


@dataclass
class _Item:
    """A piece on its way through the stages."""

    result: FileResult
    piece: Piece
    lines: list[Line] = field(default_factory=list)


def prepare(sources: Sequence[SourceFile]) -> PreparedBatch:
    """Each stage runs over all the pieces in turn, which keeps its code in the cache and halves the time."""
    results = [FileResult(source) for source in sources]
    contents = [_load(result) for result in results]
    items = [item for pair in zip(results, contents, strict=True) for item in _read(*pair)]
    estimates = map(attrgetter, ("piece.key", "piece.morphetic", "piece.quantised"))
    stages: list[Callable[[_Item], object]] = [_find_lines, *estimates]
    for stage in stages:
        items = [item for item in items if _run_stage(stage, item)]
    counts = Counter(id(item.result) for item in items)
    for result in results:
        if result.errors and not counts[id(result)]:
            result.fingerprint = None
        elif result.errors and result.fingerprint:
            result.fingerprint = result.fingerprint._replace(failures=len(result.errors))
    items = [item for item in items if not _is_unchanged(item.result)]
    builder = ColumnBuilder()
    for item, row in zip(items, pack([item.lines for item in items]), strict=True):
        item.result.rows.append(row)
        builder.add(item.lines)
    for result in results:  # Nobody needs the content back.
        result.source = result.source._replace(data=None)
    return PreparedBatch(results, builder.arrays())


def derive(pieces: Sequence[StoredPiece]) -> tuple[Arrays, list[int]]:
    """The columns of stored pieces, and their ids."""
    builder = ColumnBuilder()
    for lines in [stored.lines() for stored in pieces]:
        builder.add(lines)
    return builder.arrays(), [stored.id for stored in pieces]


def _load(result: FileResult) -> bytes | None:
    """A file's content, if it needs reading."""
    source, data = result.source, result.source.data
    if data is None:
        try:
            with open(source.path, "rb") as file:  # noqa: PTH123 - Making a Path costs more than reading.
                data = file.read(min(source.now.size, MAX_FILE_BYTES) + 1)
        except OSError as error:
            result.errors.append(f"{source.name}: {error.strerror}")
            return None
    result.fingerprint = source.now._replace(digest=hashlib.sha256(data).digest()[:_DIGEST_BYTES])
    return None if _is_unchanged(result) else data


def _is_unchanged(result: FileResult) -> bool:
    """A file with bad tunes is read each time, to report them, and counts as changed if fewer fail."""
    now, before = result.fingerprint, result.source.before
    return now is not None and before is not None and now._replace(changed_ns=before.changed_ns) == before


def _read(result: FileResult, data: bytes | None) -> Iterator[_Item]:
    if data is None:
        return
    name, is_member = result.source.name, result.source.data is not None
    for piece in read_source(Source(name, data)) if is_member else read_bytes(data, name):
        if isinstance(piece, RitornelloError):
            result.errors.append(str(piece))
        else:
            result.warnings += [f"{result.source.name}: {warning}" for warning in piece.warnings]
            yield _Item(result, piece)


def _run_stage(stage: Callable[[_Item], object], item: _Item) -> bool:
    try:
        stage(item)
    except Exception as error:  # A fault of ours must not cost the user the other pieces.
        item.result.errors.append(f"{item.result.source.name}: {cause_of(error)}")
        return False
    return True


def _find_lines(item: _Item) -> None:
    melody = extract_melody(item.piece)
    if not item.result.source.now.melody_only:
        item.lines = searched_lines(melody)
    else:
        item.lines = [_melody_as_piece(melody) if len(melody) < len(item.piece) else melody]
    item.piece = item.lines[0].piece


def _melody_as_piece(melody: Line) -> Line:
    """A melody as a whole piece, which keeps the key and the spelling that its accompaniment implied."""
    piece = melody.piece.take(melody.rows, duration_ticks=melody.duration_ticks)
    vars(piece)["key"] = melody.piece.key
    return Line(piece, np.arange(len(piece)), piece.duration_ticks)
