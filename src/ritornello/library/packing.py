"""A piece and its lines as a row of the catalogue, and back. This is the stored format: never change it.

The notes are one zlib stream of tables of integers. A table is its number of rows (uint32) and of columns
(uint8), the width of each column in bytes (0 if it is all zeros, else 1, 2, 4 or 8), and then each column in
turn, signed and little-endian. docs/library.md lists the tables.
"""

import json
import os
import struct
import zlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import LibraryError
from ritornello.music.arrays import Ints
from ritornello.music.bars import Bars
from ritornello.music.key import Key, KeySignature, Mode
from ritornello.music.line import Line
from ritornello.music.piece import Part, Piece, Tempo

_HEAD = struct.Struct("<IB")
_TYPES = {width: np.dtype(f"<i{width}") for width in (1, 2, 4, 8)}
_WIDTH_FOR_BITS = [1] * 8 + [2] * 8 + [4] * 16 + [8] * 32
_NOTES, _BARS, _TEMPOS, _FIRST_LINE = range(4)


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


def pack(piece: Piece, lines: Sequence[Line]) -> PieceRow:
    """A piece with its lines, the melody first."""
    bars = piece.bars
    notes = (piece.onset_ticks, piece.duration_ticks, piece.pitch, piece.part, piece.voice, piece.velocity)
    speeds = np.array([tempo.quarters_per_minute for tempo in piece.tempos], np.float64).view(np.int64)
    tables = [
        _pack_table([*notes, piece.given_morphetic, piece.has_lyric]),
        _pack_table([bars.start_ticks, bars.number, bars.numerator, bars.denominator, bars.lead_ticks], 2),
        _pack_table([[tempo.tick for tempo in piece.tempos], speeds]),
        *(_pack_table([line.rows, piece.duration_ticks[line.rows] - line.duration_ticks]) for line in lines),
    ]
    metres = dict.fromkeys(zip(bars.numerator.tolist(), bars.denominator.tolist(), strict=True))
    signatures = [(each.tick, each.fifths, each.mode) for each in piece.key_signatures]
    return PieceRow(
        title=piece.title.encode(errors="replace").decode(),
        composer=piece.composer.encode(errors="replace").decode(),
        notes=len(piece),
        key_fifths=int(piece.key.fifths),
        key_mode=piece.key.mode,
        metres=" ".join(f"{top}/{bottom}" for top, bottom in metres) if bars.known else "",
        parts=_json([(part.name, part.channel, part.program, part.drums) for part in piece.parts]),
        details=_json([piece.ticks_per_quarter, bars.end_ticks, piece.notated, signatures, piece.warnings]),
        data=zlib.compress(b"".join(tables), 3),
    )


_json = json.JSONEncoder(separators=(",", ":"), default=lambda number: number.item()).encode


def _pack_table(columns: Sequence[Any], differenced: int = 1) -> bytes:
    """The first few columns are stored as each value less the one before."""
    table = np.array(columns, np.int64)
    table[:differenced, 1:] -= table[:differenced, :-1].copy()
    magnitudes = np.bitwise_or.reduce(np.abs(table), axis=1).tolist()
    widths = [size and (8 if size < 0 else _WIDTH_FOR_BITS[size.bit_length()]) for size in magnitudes]
    body = [table[at].astype(_TYPES[width]).tobytes() for at, width in enumerate(widths) if width]
    return b"".join([_HEAD.pack(table.shape[1], len(widths)), bytes(widths), *body])


def unpack_parts(text: str) -> tuple[Part, ...]:
    return tuple(Part(*fields) for fields in json.loads(text))


class StoredPiece:
    """A piece as the catalogue gave it, decoded only as far as it is asked for. Line 0 is its melody."""

    def __init__(self, identifier: int, path: bytes, row: PieceRow) -> None:
        self.id, self._path, self.row = identifier, path, row

    @property
    def file(self) -> str:
        return os.fsdecode(self._path)

    @cached_property
    def _tables(self) -> tuple[bytes, list[tuple[int, bytes, int]]]:
        """The decompressed stream, and each table's number of rows, widths and offset in it."""
        try:
            data = zlib.decompress(self.row.data)
        except (zlib.error, TypeError) as error:
            problem = "the library's copy is damaged; remove the file from the library and index it again"
            raise LibraryError(f"{self.file}: {problem}") from error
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
        if not widths[column]:
            return np.zeros(rows, np.int8)
        return np.frombuffer(data, _TYPES[widths[column]], rows, offset + rows * sum(widths[:column]))

    def _summed(self, table: int, column: int) -> Ints:
        return np.add.accumulate(self._column(table, column), dtype=np.int64)

    def check(self) -> None:
        """Raise `LibraryError` if the notes fail their checksum."""
        _ = self._tables

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return unpack_parts(self.row.parts)

    @cached_property
    def _details(self) -> Any:
        return json.loads(self.row.details)

    @cached_property
    def bars(self) -> Bars:
        numerator, denominator, lead = (self._column(_BARS, at).astype(np.int64) for at in (2, 3, 4))
        starts, numbers = self._summed(_BARS, 0), self._summed(_BARS, 1)
        ticks_per_quarter, end = self._details[:2]
        return Bars(
            starts, numbers, numerator, denominator, lead, end, ticks_per_quarter, bool(self.row.metres)
        )

    @cached_property
    def piece(self) -> Piece:
        ticks_per_quarter, _, notated, signatures, warnings = self._details
        small = ("pitch", "part", "voice", "velocity", "given_morphetic")
        columns: dict[str, Any] = {
            "onset_ticks": self._summed(_NOTES, 0),
            "duration_ticks": self._column(_NOTES, 1).astype(np.int64),
            **{name: self._column(_NOTES, at).astype(np.int16) for at, name in enumerate(small, 2)},
            "has_lyric": self._column(_NOTES, 7).astype(np.bool_),
        }
        for column in columns.values():
            column.setflags(write=False)
        speeds = self._column(_TEMPOS, 1).astype(np.int64).view(np.float64)
        piece = Piece(
            **columns,
            ticks_per_quarter=ticks_per_quarter,
            parts=self.parts,
            bars=self.bars,
            key_signatures=tuple(KeySignature(*fields) for fields in signatures),
            tempos=tuple(map(Tempo, self._summed(_TEMPOS, 0).tolist(), speeds.tolist())),
            title=self.row.title,
            composer=self.row.composer,
            file=self.file,
            notated=notated,
            warnings=tuple(warnings),
        )
        vars(piece)["key"] = Key(self.row.key_fifths, self.row.key_mode)  # The key that filters go by.
        return piece

    def line(self, number: int) -> Line:
        rows = self._summed(_FIRST_LINE + number, 0)
        return Line(self.piece, rows, self.piece.duration_ticks[rows] - self._column(_FIRST_LINE + number, 1))

    def lines(self) -> list[Line]:
        return [self.line(number) for number in range(len(self._tables[1]) - _FIRST_LINE)]

    def locate(self, line: int, note: int) -> tuple[int, float, int, float]:
        """The part, onset, bar and beat of a line's note, without building the piece."""
        row = self._summed(_FIRST_LINE + line, 0)[note]
        tick = int(self._summed(_NOTES, 0)[row])
        bar, beat = self.bars.locate(tick)
        return int(self._column(_NOTES, 3)[row]), tick / self._details[0], int(bar), round(float(beat), 4)
