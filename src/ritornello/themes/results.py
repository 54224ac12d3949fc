"""What the theme finder returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ritornello.music.piece import Piece
from ritornello.music.results import (
    OCCURRENCE_COLUMNS,
    Json,
    Passage,
    Pattern,
    Record,
    Records,
    occurrence_row,
)

Kind = Literal["motif", "theme", "section"]


@dataclass(frozen=True, eq=False, repr=False)
class Theme(Record):
    """Something that recurs.

    Attributes
    ----------
    kind : {"motif", "theme", "section"}
    label : str
        "Theme 1" or "Motif 2"; for a section, its letter in the form, as "Section A".
    score : float
        From 0 to 1, how much of the piece it explains beyond the better ones of its kind.
    reason : str
        Why it ranks where it does, in words.
    occurrences : tuple of Passage
        In order of time, each with its transformation and similarity.
    model : Passage
        The occurrence with which the others are compared.
    """

    kind: Kind
    label: str
    score: float
    reason: str
    occurrences: tuple[Passage, ...]
    model: Passage

    def __repr__(self) -> str:
        return f"<{self.label}: {self.reason}>"

    def to_pattern(self) -> Pattern:
        others = (passage for passage in self.occurrences if passage is not self.model)
        return Pattern(self.label, self.reason, (self.model, *others), self.kind == "section")

    def _table_rows(self, index: int = 0) -> Iterator[Json]:
        for count, passage in enumerate(self.occurrences):
            row = occurrence_row(passage, pattern=index, label=self.label, occurrence=count)
            yield row | {"kind": self.kind, "score": round(self.score, 4), "is_model": passage is self.model}

    def to_dict(self) -> Json:
        return {
            "kind": self.kind,
            "label": self.label,
            "score": round(self.score, 4),
            "reason": self.reason,
            "model": self.occurrences.index(self.model),
            "occurrences": [passage.to_dict() for passage in self.occurrences],
        }


@dataclass(frozen=True, eq=False, repr=False)
class RankedThemes(Records[Theme]):
    """What the lists for one piece and for many have in common."""

    _themes: tuple[Theme, ...]

    def __len__(self) -> int:
        return len(self._themes)

    def _record(self, index: int) -> Theme:
        return self._themes[index]

    def patterns(self) -> Iterator[Pattern]:
        return (theme.to_pattern() for theme in self)

    def _table_rows(self) -> Iterator[Json]:
        return (row for index, theme in enumerate(self) for row in theme._table_rows(index))

    def _table_columns(self) -> Sequence[str]:
        return (*OCCURRENCE_COLUMNS, "kind", "score", "is_model")


@dataclass(frozen=True, eq=False, repr=False)
class Themes(RankedThemes):
    """The themes of a piece, most important first: a sequence of `Theme`.

    Attributes
    ----------
    form : str
        The sections in order, such as "A A' B A". A prime marks a varied or transposed return. It is
        empty when no section returns, or when only motifs or themes were asked for.
    """

    piece: Piece
    form: str = ""

    @property
    def heading(self) -> str:
        return f"Themes of {self.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.piece

    def to_dict(self) -> Json:
        return self.piece.identity() | {"form": self.form, "themes": [theme.to_dict() for theme in self]}
