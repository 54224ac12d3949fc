"""CSV: one row for each note of a piece, of a line, or of every occurrence of every pattern."""

import csv
import io
from collections.abc import Iterator, Sequence

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.labels import labelled_patterns
from ritornello.music.beats.results import Beats
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Result
from ritornello.text.sanitise import cell

_NOTE_COLUMNS = "file title onset duration pitch part velocity morphetic name bar beat part_name"
_PATTERN_COLUMNS = "pattern label occurrence transformation similarity differs"
_LAST_COLUMNS = "staff voice movement catalogue"
"""After the rest, for programs that read a column by its position."""

_Row = tuple[object, ...]


def to_csv(results: Sequence[Result]) -> bytes:
    """Several results under one header. That of a piece or a line is a note list that can be read back."""
    results = [result.piece if isinstance(result, Beats) else result for result in results]
    only_notes = all(isinstance(result, Piece | Line) for result in results)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    is_numbered = only_notes and len(results) > 1  # Two settings of a tune may share a file and a title.
    header = [_NOTE_COLUMNS, "" if only_notes else _PATTERN_COLUMNS, _LAST_COLUMNS, "piece" * is_numbered]
    writer.writerow(" ".join(header).split())
    for number, result in enumerate(results, 1):
        if isinstance(result, Piece | Line):
            blanks = () if only_notes else ("",) * len(_PATTERN_COLUMNS.split())
            which = (number,) if is_numbered else ()
            writer.writerows(first + blanks + last + which for first, last in _own_rows(result))
        else:
            writer.writerows(_pattern_rows(result))
    table = text.getvalue()
    return table.encode("ascii" if table.isascii() else "utf-8-sig")  # Excel needs the BOM to see UTF-8.


def _own_rows(music: Piece | Line) -> Iterator[tuple[_Row, _Row]]:
    if isinstance(music, Line):
        return _note_rows(music.piece, music.rows, music.duration_ticks)
    return _note_rows(music, np.arange(len(music)))


def _note_rows(piece: Piece, rows: Ints, duration_ticks: Ints | None = None) -> Iterator[tuple[_Row, _Row]]:
    """Each note's cells that come before the pattern's, and those that come after."""
    about = cell(piece.file), cell(piece.title)
    names = cell(piece.movement), cell(piece.catalogue)
    parts = [cell(piece.part_name(part)) for part in range(len(piece.parts))]
    bars, beats = piece.locate(piece.onset_ticks[rows])
    columns = (
        piece.velocity[rows].tolist(),
        piece.morphetic[rows].tolist(),
        piece.names_at(rows),
        bars.tolist(),
        beats.round(4).tolist(),
    )
    places = zip(piece.staff[rows].tolist(), piece.voice[rows].tolist(), strict=True)
    for note, place, *details in zip(piece.notes_at(rows, duration_ticks), places, *columns, strict=True):
        yield (*about, *note, *details, parts[note.part]), (*place, *names)


def _pattern_rows(result: Result) -> Iterator[_Row]:
    for index, pattern in enumerate(labelled_patterns(result)):
        for count, passage in enumerate(pattern.passages):
            about = index, cell(pattern.label), count, cell(passage.transformation)
            differing = set(passage.differing.tolist())
            notes = _note_rows(passage.piece, passage.rows)
            for row, (first, last) in zip(passage.rows.tolist(), notes, strict=True):
                yield (*first, *about, round(passage.similarity, 4), int(row in differing), *last)
