"""Finding the melodies of stored pieces again, from the library's own copy of their notes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ritornello.library.storage.piece_codec import PieceRow, StoredPiece, pack
from ritornello.library.storage.symbols import Arrays, ColumnBuilder
from ritornello.melody.extract import extract_melody
from ritornello.melody.top_line import part_line
from ritornello.music.line import Line


class FoundMelodies(NamedTuple):
    """The ids of the pieces whose lines are as before; and of the others, new rows and their columns."""

    confirmed: list[int]
    changed: dict[int, PieceRow]
    arrays: Arrays


def find_melodies(pieces: Sequence[StoredPiece]) -> FoundMelodies:
    """This needs no library, and so can be done by any process."""
    confirmed, changed = [], {}
    builder = ColumnBuilder()
    for stored in pieces:
        lines = searched_lines(extract_melody(stored.piece))
        if _contents(lines) == _contents(stored.lines()):
            confirmed.append(stored.id)
        else:
            changed[stored.id] = pack([lines])[0]._replace(reader_version=stored.row.reader_version)
            builder.add(lines)
    return FoundMelodies(confirmed, changed, builder.arrays())


def searched_lines(melody: Line) -> list[Line]:
    """The lines that a library searches: the melody, then each pitched part's line that differs from it."""
    piece = melody.piece
    if len(melody) == len(piece) and len(piece.parts) <= 1:
        return [melody]
    parts = (part_line(piece, part) for part in np.unique(piece.part[piece.pitched_rows]).tolist())
    return [melody, *(line for line in parts if not np.array_equal(line.rows, melody.rows))]


def _contents(lines: Sequence[Line]) -> list[tuple[list[int], list[int]]]:
    return [(line.rows.tolist(), line.duration_ticks.tolist()) for line in lines]
