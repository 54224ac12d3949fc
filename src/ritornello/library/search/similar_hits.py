"""Pieces ranked by similarity to a melody or a recording. Like hits, they outlive the library."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Record, Records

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
    "score",
    "transposition",
    "piece_id",
)


class AlignedPassages(NamedTuple):
    """The passages that match, and the semitones from the query's up to the piece's."""

    passage: Passage
    query_passage: Passage
    transposition: int


@dataclass(frozen=True, eq=False)
class SimilarHit(Record):
    """One piece that resembles a query, and where.

    Attributes
    ----------
    file : str
        The absolute path that the file had when it was indexed.
    score : float
        From 0 to 1; what the ranking goes by.
    passage, query_passage : Passage
        The aligned notes of the piece and of the query, with those that differ marked.
    transposition : int
        The semitones that the piece lies above the query.
    part, onset, bar, beat
        Where `passage` begins, as for a `Hit`.
    """

    file: str
    title: str
    composer: str
    score: float
    passage: Passage
    query_passage: Passage
    transposition: int
    piece_id: int

    @property
    def piece(self) -> Piece:
        """The whole piece, from the library's own copy."""
        return self.passage.piece

    @property
    def movement(self) -> str:
        return self.piece.movement

    @property
    def catalogue(self) -> str:
        """The work's catalogue number, such as "K. 545"."""
        return self.piece.catalogue

    @property
    def part(self) -> int:
        return int(self.piece.part[self.passage.rows[0]])

    @property
    def part_name(self) -> str:
        return self.piece.part_name(self.part)

    @property
    def onset(self) -> float:
        return self.passage.onset

    @property
    def bar(self) -> int:
        return self.passage.bar

    @property
    def beat(self) -> float:
        return self.passage.beat

    @property
    def source(self) -> None:
        return None

    def to_pattern(self) -> Pattern:
        size, differing = len(self.passage), len(self.passage.differing)
        details = self.composer, f"score {self.score:.2f}", f"{size - differing} of {size} notes agree"
        description = ", ".join(filter(None, details))
        return Pattern(self.piece.heading, description, (self.passage, self.query_passage))

    def _table_rows(self) -> Iterator[Json]:
        yield {name: getattr(self, name) for name in _KEYS} | {
            "similarity": self.passage.similarity,
            "last_bar": self.passage.last_bar,
            "query_bar": self.query_passage.bar,
            "query_last_bar": self.query_passage.last_bar,
        }

    def to_dict(self) -> Json:
        passage = _span(self.passage)
        return {
            "file": self.file,
            "title": self.title,
            "movement": self.movement,
            "catalogue": self.catalogue,
            "composer": self.composer,
            "part": self.part,
            "part_name": self.part_name,
            **{name: passage[name] for name in ("onset", "bar", "beat")},
            "score": self.score,
            "similarity": self.passage.similarity,
            "transposition": self.transposition,
            "piece_id": self.piece_id,
            "passage": passage,
            "query_passage": _span(self.query_passage),
        }


def _span(passage: Passage) -> Json:
    piece = passage.piece
    bars, beats = piece.locate(piece.onset_ticks[passage.rows[[0, -1]]])
    return {
        "onset": passage.onset,
        "end": passage.end,
        "bar": int(bars[0]),
        "beat": round(float(beats[0]), 4),
        "last_bar": int(bars[1]),
        "length": len(passage),
        "differing": (piece.onset_ticks[passage.differing] / piece.ticks_per_quarter).tolist(),
    }


@dataclass(frozen=True, eq=False, repr=False)
class SimilarHits(Records[SimilarHit]):
    """The pieces most like a query, in order.

    Attributes
    ----------
    query : str
        The query's file.
    total : int
        How many pieces were considered, whatever the limit.
    warnings : tuple of str
        Reasons to doubt the answer.
    """

    query: str
    total: int
    warnings: tuple[str, ...]
    _heading: str
    _pieces: Sequence[StoredPiece]
    _scores: Sequence[float]
    _align: Callable[[int, Line], AlignedPassages]

    def __len__(self) -> int:
        return len(self._pieces)

    @cached_property
    def _cache(self) -> dict[int, SimilarHit]:
        return {}

    def _record(self, index: int) -> SimilarHit:
        if index not in self._cache:
            stored = self._pieces[index]
            aligned = self._align(index, stored.line(0))
            self._cache[index] = SimilarHit(
                file=stored.file,
                title=stored.row.title,
                composer=stored.row.composer,
                score=round(self._scores[index], 4),
                passage=aligned.passage,
                query_passage=aligned.query_passage,
                transposition=aligned.transposition,
                piece_id=stored.id,
            )
        return self._cache[index]

    @property
    def heading(self) -> str:
        return self._heading

    @property
    def source(self) -> None:
        return None

    def patterns(self) -> Iterator[Pattern]:
        return (hit.to_pattern() for hit in self)

    def _table_rows(self) -> Iterator[Json]:
        return (row for hit in self for row in hit._table_rows())

    def _table_columns(self) -> Sequence[str]:
        return (*_KEYS, "similarity", "last_bar", "query_bar", "query_last_bar")

    def to_dict(self) -> Json:
        hits = [hit.to_dict() for hit in self]
        return {"query": self.query, "total": self.total, "warnings": list(self.warnings), "hits": hits}
