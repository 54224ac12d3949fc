"""A piece and its lines as a row of the catalogue, and back. This is the stored format: only add to it.

The notes are one zlib stream of tables of integers. A table is its number of rows (uint32) and of columns
(uint8), the width of each column in bytes (0 if it is all zeros, else 1, 2, 4 or 8), and then each column in
turn, signed and little-endian. docs/internals/library-format.md lists the tables.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Ints
from ritornello.library.storage.field_checks import DECODING_ERRORS, check_fields, damaged_copy
from ritornello.library.storage.markings_codec import markings_from_json, markings_to_json
from ritornello.library.storage.versions import MELODY_VERSION, READER_VERSION
from ritornello.music.bars import Bars, BeatGrid
from ritornello.music.key import Key, KeySignature, Mode
from ritornello.music.line import Line
from ritornello.music.markings import Markings
from ritornello.music.piece import Part, Piece, Tempo
from ritornello.music.titles import full_title

_HEAD = struct.Struct("<IB")
_TYPES = {width: np.dtype(f"<i{width}") for width in (1, 2, 4, 8)}
_WIDTHS = np.array([0, 1, 2, 4, 8])
_LEAST_MAGNITUDES = np.array([1, 1 << 7, 1 << 15, 1 << 31], np.uint64)
_SMALL_COLUMNS = ("pitch", "part", "voice", "velocity", "given_morphetic")
_NOTE_COLUMNS = ("onset_ticks", "duration_ticks", *_SMALL_COLUMNS, "has_lyric")
_BAR_COLUMNS = ("start_ticks", "number", "numerator", "denominator", "lead_ticks")
_NOTES, _BARS, _TEMPOS, _FIRST_LINE = range(4)
_PART, _HAS_LYRIC = _NOTE_COLUMNS.index("part"), _NOTE_COLUMNS.index("has_lyric")
_STAFF = len(_NOTE_COLUMNS)
_ZLIB_LEVEL = 3
_SMALL_WINDOW_BITS = 12


class PieceRow(NamedTuple):
    """The columns of the catalogue that hold one piece."""

    title: str
    composer: str
    notes: int
    key_fifths: int
    key_mode: Mode
    metres: str
    parts: str
    details: str
    data: bytes
    markings: bytes
    movement: str
    catalogue: str
    reader_version: int
    melody_version: int


def pack(pieces: Sequence[Sequence[Line]]) -> list[PieceRow]:
    """Pieces, each given as its lines with the melody first. Many at once cost little more than one."""
    whole = [lines[0].piece for lines in pieces]
    notes = _pack_tables(list(map(attrgetter(*_NOTE_COLUMNS, "staff"), whole)), delta_coded=1)
    bars = _pack_tables([attrgetter(*_BAR_COLUMNS)(piece.bars) for piece in whole], delta_coded=2)
    tempos = _pack_tables([_tempo_columns(piece.tempos) for piece in whole], delta_coded=1)
    cuts = [
        (line.rows, line.piece.duration_ticks[line.rows] - line.duration_ticks) for line in chain(*pieces)
    ]
    line_tables = _pack_tables(cuts, delta_coded=1)
    return [
        _row(lines[0].piece, b"".join([*tables, *islice(line_tables, len(lines))]))
        for lines, *tables in zip(pieces, notes, bars, tempos, strict=True)
    ]


def _tempo_columns(tempos: Sequence[Tempo]) -> tuple[Ints, Ints]:
    speeds = np.array([tempo.quarters_per_minute for tempo in tempos], np.float64)
    return np.array([tempo.tick for tempo in tempos], np.int64), speeds.view(np.int64)


def _row(piece: Piece, tables: bytes) -> PieceRow:
    bars = piece.bars
    metres = dict.fromkeys(zip(bars.numerator.tolist(), bars.denominator.tolist(), strict=True))
    signatures = [(each.tick, each.fifths, each.mode) for each in piece.key_signatures]
    details: list[Any] = [piece.ticks_per_quarter, bars.end_ticks, piece.notated, signatures, piece.warnings]
    if (grid := bars.tracked) is not None:
        details.append(
            [np.diff(grid.ticks, prepend=0).tolist(), grid.compound, grid.denominator, grid.confidence]
        )
    markings = markings_to_json(piece.markings)
    return PieceRow(
        title=_storable(piece.title),
        composer=_storable(piece.composer),
        notes=len(piece),
        key_fifths=int(piece.key.fifths),
        key_mode=piece.key.mode,
        metres=" ".join(f"{top}/{bottom}" for top, bottom in metres) if bars.known else "",
        parts=_json([(part.name, part.channel, part.program, part.drums) for part in piece.parts]),
        details=_json(details),
        data=_compress(tables),
        markings=_compress(_json(markings).encode()) if markings else b"",
        movement=_storable(piece.movement),
        catalogue=_storable(piece.catalogue),
        reader_version=READER_VERSION,
        melody_version=MELODY_VERSION,
    )


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _compress(data: bytes) -> bytes:
    if len(data) < 1 << _SMALL_WINDOW_BITS:  # Setting up zlib's full tables would take the most time.
        compressor = zlib.compressobj(_ZLIB_LEVEL, wbits=_SMALL_WINDOW_BITS, memLevel=5)
    else:
        compressor = zlib.compressobj(_ZLIB_LEVEL)
    return compressor.compress(data) + compressor.flush()


def _decompress(data: bytes, file: str) -> bytes:
    try:
        return zlib.decompress(data)
    except (zlib.error, TypeError) as error:
        raise damaged_copy(file, "notes") from error


_json = json.JSONEncoder(separators=(",", ":"), default=lambda number: number.item()).encode


def _pack_tables(tables: Sequence[Sequence[NDArray[Any]]], delta_coded: int) -> Iterator[bytes]:
    """Tables of the same columns, of which the first few are stored as each value less the one before."""
    sizes = np.array([len(table[0]) for table in tables], np.int64)
    starts = np.cumsum(sizes) - sizes
    widths, encoded = [], []
    for at, portions in enumerate(zip(*tables, strict=True)):
        values = np.concatenate([*portions, [0]], dtype=np.int64)
        if at < delta_coded:
            firsts = values[starts]
            values[1:-1] = np.diff(values[:-1])
            values[starts] = firsts
        magnitudes = np.bitwise_or.reduceat(np.abs(values).view(np.uint64), starts) * (sizes > 0)
        widths.append(_WIDTHS[_LEAST_MAGNITUDES.searchsorted(magnitudes, "right")])
        encoded.append(
            {width: values.astype(_TYPES[width]).tobytes() for width in set(widths[-1].tolist()) - {0}}
        )
    for start, size, row in zip(starts.tolist(), sizes.tolist(), np.transpose(widths).tolist(), strict=True):
        pairs = zip(encoded, row, strict=True)
        body = [column[width][width * start : width * (start + size)] for column, width in pairs if width]
        yield b"".join([_HEAD.pack(size, len(row)), bytes(row), *body])


def unpack_parts(text: str) -> tuple[Part, ...]:
    return tuple(Part(*fields) for fields in json.loads(text))


class _PieceWithPackedMarkings(Piece):
    """Its markings are decoded when they are first used, which no search does."""

    _packed_markings: bytes

    @cached_property
    def markings(self) -> Markings:
        return markings_from_json(_decompress(self._packed_markings, self.file))


class StoredPiece:
    """A piece as the catalogue gave it, decoded only as far as it is asked for. Line 0 is its melody."""

    def __init__(self, columns: tuple[Any, ...]) -> None:
        """The columns are the id, the folder, the file's name, and then those of a `PieceRow`."""
        self._columns = columns

    @property
    def id(self) -> int:
        return int(self._columns[0])

    @property
    def file(self) -> str:
        return os.fsdecode(self._columns[1] + self._columns[2])

    @cached_property
    def row(self) -> PieceRow:
        return PieceRow._make(self._columns[3:])

    @property
    def full_title(self) -> str:
        return full_title(self.row.title, self.row.movement, self.row.catalogue)

    @cached_property
    def _tables(self) -> tuple[bytes, list[tuple[int, bytes, int]]]:
        """The decompressed stream, and each table's number of rows, widths and offset in it."""
        data = _decompress(self.row.data, self.file)
        tables, offset = [], 0
        while offset < len(data):
            rows, columns = _HEAD.unpack_from(data, offset)
            offset += _HEAD.size + columns
            widths = data[offset - columns : offset]
            tables.append((rows, widths, offset))
            offset += rows * sum(widths)
        return data, tables

    def _column(self, table: int, column: int) -> NDArray[Any]:
        data, tables = self._tables
        rows, widths, offset = tables[table]
        if column >= len(widths) or not widths[column]:  # An older release wrote fewer columns.
            return np.zeros(rows, np.int8)
        return np.frombuffer(data, _TYPES[widths[column]], rows, offset + rows * sum(widths[:column]))

    def _delta_decoded(self, table: int, column: int) -> Ints:
        return np.add.accumulate(self._column(table, column), dtype=np.int64)

    def check(self) -> None:
        """Raise `LibraryError` if a field makes no sense, or the notes or markings fail their checksum."""
        _ = self.piece
        if self.row.markings:
            _decompress(self.row.markings, self.file)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        check_fields(self.row, self.file)
        parts = unpack_parts(self.row.parts)
        if self._column(_NOTES, _PART).max(initial=-1) >= len(parts):
            raise damaged_copy(self.file, "parts")
        return parts

    @cached_property
    def _details(self) -> Any:
        return json.loads(self.row.details)

    @cached_property
    def bars(self) -> Bars:
        numerator, denominator, lead = (self._column(_BARS, at).astype(np.int64) for at in (2, 3, 4))
        starts, numbers = self._delta_decoded(_BARS, 0), self._delta_decoded(_BARS, 1)
        ticks_per_quarter, end = self._details[:2]
        grids = [BeatGrid(np.cumsum(steps), *others) for steps, *others in self._details[5:]]
        return Bars(
            start_ticks=starts,
            number=numbers,
            numerator=numerator,
            denominator=denominator,
            lead_ticks=lead,
            end_ticks=end,
            ticks_per_quarter=ticks_per_quarter,
            known=bool(self.row.metres),
            tracked=grids[0] if grids else None,
        )

    @cached_property
    def piece(self) -> Piece:
        parts = self.parts  # This checks all the fields.
        ticks_per_quarter, _, notated, signatures, warnings = self._details[:5]
        columns: dict[str, Any] = {
            "onset_ticks": self._delta_decoded(_NOTES, 0),
            "duration_ticks": self._column(_NOTES, 1).astype(np.int64),
            **{name: self._column(_NOTES, at).astype(np.int16) for at, name in enumerate(_SMALL_COLUMNS, 2)},
            "has_lyric": self._column(_NOTES, _HAS_LYRIC).astype(np.bool_),
            "staff": self._column(_NOTES, _STAFF).astype(np.int16),
        }
        for column in columns.values():
            column.setflags(write=False)
        speeds = self._column(_TEMPOS, 1).astype(np.int64).view(np.float64)
        piece = (_PieceWithPackedMarkings if self.row.markings else Piece)(
            **columns,
            ticks_per_quarter=ticks_per_quarter,
            parts=parts,
            bars=self.bars,
            key_signatures=tuple(KeySignature(*fields) for fields in signatures),
            tempos=tuple(map(Tempo, self._delta_decoded(_TEMPOS, 0).tolist(), speeds.tolist())),
            title=self.row.title,
            movement=self.row.movement,
            catalogue=self.row.catalogue,
            composer=self.row.composer,
            file=self.file,
            notated=notated,
            warnings=tuple(warnings),
        )
        vars(piece)["key"] = Key(self.row.key_fifths, self.row.key_mode)  # The key that filters go by.
        if self.row.markings:
            del vars(piece)["markings"]
            vars(piece)["_packed_markings"] = self.row.markings
        return piece

    def line(self, number: int) -> Line:
        rows = self._delta_decoded(_FIRST_LINE + number, 0)
        return Line(self.piece, rows, self.piece.duration_ticks[rows] - self._column(_FIRST_LINE + number, 1))

    def lines(self) -> list[Line]:
        return [self.line(number) for number in range(len(self._tables[1]) - _FIRST_LINE)]

    def locate(self, line: int, note: int) -> tuple[int, float, int, float]:
        """The part, onset, bar and beat of a line's note, without building the piece."""
        row = self._delta_decoded(_FIRST_LINE + line, 0)[note]
        tick = int(self._delta_decoded(_NOTES, 0)[row])
        part = int(self._column(_NOTES, _PART)[row])
        try:
            ticks_per_quarter, _, notated = self._details[:3]
            onset = tick / ticks_per_quarter
            bar, beat = self.bars.locate(tick, played=not notated)
        except DECODING_ERRORS:
            check_fields(self.row, self.file)
            raise
        return part, onset, int(bar), round(float(beat), 4)
