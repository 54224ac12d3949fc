"""The answer to a search. It holds its pieces, so it stays whole whatever becomes of the library."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ritornello.library.packing import StoredPiece
from ritornello.library.query import Query
from ritornello.library.ranking import Ranked
from ritornello.library.symbols import symbols_of
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Records
from ritornello.strings.alignment import align_opening


@dataclass(frozen=True, eq=False)
class Hit:
    """One place where a query occurs.

    Attributes
    ----------
    file : str
        The absolute path that the file had when it was indexed.
    part : int
        The part of the first note.
    onset, bar, beat
        Where the first note is: in quarter notes, and by printed bar number and beat from 1.
    errors : int
        The edit distance from the query.
    score : float
        One less the errors for each symbol of the query.
    melody : bool
        Whether it lies in the melody, rather than only in a part.
    piece_id : int
        The piece's number in the library, which no other piece will ever have.
    """

    file: str
    title: str
    composer: str
    part: int
    onset: float
    bar: int
    beat: float
    errors: int
    score: float
    melody: bool
    piece_id: int
    _found: tuple[StoredPiece, int, int, Query] = field(repr=False)

    @property
    def piece(self) -> Piece:
        """The whole piece, from the library's own copy."""
        return self._found[0].piece

    @property
    def part_name(self) -> str:
        return self._found[0].parts[self.part].name or f"Part {self.part}"

    @cached_property
    def passage(self) -> Passage:
        """The notes that match, with those that depart from the query marked."""
        stored, number, first, query = self._found
        line = stored.line(number)
        if not self.errors:
            return Passage(line.piece, line.rows[first : first + query.note_count])
        columns = {name: column[first:] for name, column in symbols_of(line).items()}
        size = min(np.count_nonzero(columns[query.conditions[0].column]), len(query) + self.errors)
        agrees = np.all([accepts[:, columns[column][:size]] for column, accepts in query.conditions], axis=0)
        taken, edits = align_opening(agrees, self.errors)
        rows = line.rows[first : first + taken + (not query.per_note)]
        differing = rows[np.array(edits, np.int64) + (not query.per_note)]
        return Passage(line.piece, rows, "varied", self.score, differing)

    def to_dict(self) -> Json:
        return {name: value for name, value in vars(self).items() if name in _KEYS} | {
            "part_name": self.part_name
        }


_KEYS = frozenset(Hit.__annotations__) - {"_found"}


@dataclass(frozen=True, eq=False, repr=False)
class Hits(Records[Hit]):
    """The best hits of a search, in order.

    Attributes
    ----------
    query : str
        The query's text, or its file.
    warnings : tuple of str
        What is wrong with the library, although the answer is right.
    """

    query: str
    warnings: tuple[str, ...]
    _query: Query
    _ranked: Ranked
    _pieces: Mapping[int, StoredPiece]

    @property
    def total(self) -> int:
        """How many hits there are in the library, whatever the limit."""
        return self._ranked.total

    def __len__(self) -> int:
        return len(self._ranked.pieces)

    def _record(self, index: int) -> Hit:
        ranked = self._ranked
        stored, line, note = self._pieces[ranked.pieces[index]], ranked.lines[index], ranked.notes[index]
        errors = ranked.distances[index]
        part, onset, bar, beat = stored.locate(line, note)
        return Hit(
            file=stored.file,
            title=stored.row.title,
            composer=stored.row.composer,
            part=part,
            onset=onset,
            bar=bar,
            beat=beat,
            errors=errors,
            score=round(1 - errors / len(self._query), 4),
            melody=line == 0,
            piece_id=stored.id,
            _found=(stored, line, note, self._query),
        )

    @property
    def heading(self) -> str:
        return f"Search for {self.query}"

    @property
    def source(self) -> None:
        return None

    def patterns(self) -> Iterator[Pattern]:
        for hit in self:
            closeness = f"{hit.errors} error{'s' * (hit.errors > 1)}" if hit.errors else "exact"
            details = hit.composer, hit.part_name, f"bar {hit.bar}", closeness
            yield Pattern(hit.title or "Untitled piece", ", ".join(filter(None, details)), (hit.passage,))

    def to_dict(self) -> Json:
        return {"query": self.query, "total": self.total, "hits": [hit.to_dict() for hit in self]}
