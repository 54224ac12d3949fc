"""The answer to a search. It holds its pieces, so it stays whole whatever becomes of the library."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ritornello.library.query.conditions import Query
from ritornello.library.search.hit_order import RankedMatches
from ritornello.library.search.relevance import as_relevance
from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.library.storage.symbols import symbols_of
from ritornello.music.piece import Piece
from ritornello.music.results import (
    Json,
    Passage,
    Pattern,
    Record,
    Records,
)
from ritornello.strings.edit_script import align_opening
from ritornello.text.plural import counted

_KEYS = (
    "file",
    "title",
    "movement",
    "catalogue",
    "composer",
    "part",
    "part_name",
    "onset",
    "bar",
    "beat",
    "errors",
    "score",
    "melody",
    "piece_id",
    "relevance",
)


@dataclass(frozen=True, eq=False, repr=False)
class Hit(Record):
    """One place where a query occurs. The piece's notes are decoded only when they are needed.

    Attributes
    ----------
    errors : int
        The edit distance from the query.
    """

    errors: int
    _stored: StoredPiece
    _line: int
    _note: int
    _query: Query
    _odds: float

    def __repr__(self) -> str:
        return (
            f"<Hit in {self._stored.full_title!r}, bar {self.bar}, beat {self.beat:g}: score {self.score:g}>"
        )

    @property
    def file(self) -> str:
        """The absolute path that the file had when it was indexed."""
        return self._stored.file

    @property
    def title(self) -> str:
        return self._stored.row.title

    @property
    def movement(self) -> str:
        return self._stored.row.movement

    @property
    def catalogue(self) -> str:
        """The work's catalogue number, such as "K. 545"."""
        return self._stored.row.catalogue

    @property
    def composer(self) -> str:
        return self._stored.row.composer

    @property
    def piece_id(self) -> int:
        """The piece's number in the library, which no other piece will ever have."""
        return self._stored.id

    @property
    def piece(self) -> Piece:
        """The whole piece, from the library's own copy."""
        return self._stored.piece

    @property
    def score(self) -> float:
        """One less the errors for each symbol of the query."""
        return round(1 - self.errors / len(self._query), 4)

    @property
    def relevance(self) -> float:
        """From 0 to 1, how much of a theme it is: what orders the hits of a query that have equal errors."""
        return as_relevance(self._odds)

    @property
    def melody(self) -> bool:
        """Whether it lies in the melody, rather than only in a part."""
        return self._line == 0

    @cached_property
    def _location(self) -> tuple[int, float, int, float]:
        return self._stored.locate(self._line, self._note)

    @property
    def part(self) -> int:
        """The part of the first note."""
        return self._location[0]

    @property
    def part_name(self) -> str:
        return self._stored.parts[self.part].name or f"Part {self.part}"

    @property
    def onset(self) -> float:
        """Where it begins, in quarter notes."""
        return self._location[1]

    @property
    def bar(self) -> int:
        """The printed number of the bar in which it begins."""
        return self._location[2]

    @property
    def beat(self) -> float:
        """The beat on which it begins, counted from 1."""
        return self._location[3]

    @cached_property
    def passage(self) -> Passage:
        """The notes that match, with those that depart from the query marked."""
        line, first, query = self._stored.line(self._line), self._note, self._query
        if not self.errors:
            return Passage(line.piece, line.rows[first : first + query.note_count])
        columns = {name: column[first:] for name, column in symbols_of(line).items()}
        size = min(np.count_nonzero(columns[query.conditions[0].column]), len(query) + self.errors)
        agrees = np.all([accepts[:, columns[column][:size]] for column, accepts in query.conditions], axis=0)
        taken, edits = align_opening(agrees, self.errors)
        extra_note = 0 if query.per_note else 1  # An interval belongs to the second of its notes.
        rows = line.rows[first : first + taken + extra_note]
        differing = rows[np.array(edits, np.int64) + extra_note]
        return Passage(line.piece, rows, "varied", self.score, differing)

    @property
    def source(self) -> None:
        return None

    def to_pattern(self) -> Pattern:
        closeness = counted(self.errors, "error") if self.errors else "exact"
        details = self.composer, self.part_name, f"bar {self.bar}", closeness
        return Pattern(self._stored.full_title, ", ".join(filter(None, details)), (self.passage,))

    def _table_rows(self) -> Iterator[Json]:
        yield self.to_dict()

    def to_dict(self) -> Json:
        return {name: getattr(self, name) for name in _KEYS}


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
    _ranked: RankedMatches
    _pieces: Mapping[int, StoredPiece]

    @property
    def total(self) -> int:
        """How many hits there are in the library, whatever the limit."""
        return self._ranked.total

    def __len__(self) -> int:
        return len(self._ranked.pieces)

    def _record(self, index: int) -> Hit:
        ranked = self._ranked
        stored = self._pieces[ranked.pieces[index]]
        line, note = ranked.lines[index], ranked.notes[index]
        return Hit(ranked.distances[index], stored, line, note, self._query, ranked.odds[index])

    @property
    def heading(self) -> str:
        return f"Search for {self.query}"

    @property
    def source(self) -> None:
        return None

    def patterns(self) -> Iterator[Pattern]:
        return (hit.to_pattern() for hit in self)

    def _table_rows(self) -> Iterator[Json]:
        return (hit.to_dict() for hit in self)

    def _table_columns(self) -> Sequence[str]:
        return _KEYS

    def to_dict(self) -> Json:
        return {"query": self.query, "total": self.total, "hits": [hit.to_dict() for hit in self]}
