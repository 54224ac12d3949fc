"""What the theme finder returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ritornello.form.plan import FormName
from ritornello.form.results import Form
from ritornello.music.key import Key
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
from ritornello.themes.incipit import incipit

Kind = Literal["motif", "theme", "section"]


@dataclass(frozen=True, eq=False, repr=False)
class Theme(Record):
    """A theme, a motif or a repeated section.

    Attributes
    ----------
    kind : {"motif", "theme", "section"}
    label : str
        "Theme 1" or "Motif 2"; for a section, its letter in the form, as "Section A".
    score : float
        From 0 to 1, how strong its claim to a place in the list is.
    reason : str
        Why it is listed, in words.
    occurrences : tuple of Passage
        In order of time, each with its transformation and similarity.
    model : Passage
        The occurrence with which the others are compared.
    role : str or None
        What it does in the piece: "main theme", "second theme", "subject", "accompaniment" and so on.
    key : Key or None
        The key of its model.
    bits : float or None
        How unexpected its notes are, together. A distinctive theme has 20 bits or more.
    """

    kind: Kind
    label: str
    score: float
    reason: str
    occurrences: tuple[Passage, ...]
    model: Passage
    role: str | None = None
    key: Key | None = None
    bits: float | None = None

    @property
    def incipit(self) -> str:
        """Its first notes, with bar lines: "C5 E5 G5 | B4 C5 D5 C5 |". Of a section, those of its tune."""
        return incipit(self.model)

    def __repr__(self) -> str:
        return f"<{self.label}: {self.reason}>"

    def to_pattern(self) -> Pattern:
        others = (passage for passage in self.occurrences if passage is not self.model)
        description = f"{self.role}: {self.reason}" if self.role and self.role != self.kind else self.reason
        return Pattern(self.label, description, (self.model, *others), self.kind == "section")

    def _table_rows(self, index: int = 0) -> Iterator[Json]:
        for count, passage in enumerate(self.occurrences):
            row = occurrence_row(passage, pattern=index, label=self.label, occurrence=count)
            yield row | {
                "kind": self.kind,
                "role": self.role,
                "score": round(self.score, 4),
                "is_model": passage is self.model,
            }

    def to_dict(self) -> Json:
        return {
            "kind": self.kind,
            "label": self.label,
            "role": self.role,
            "score": round(self.score, 4),
            "reason": self.reason,
            "bar": self.model.bar,
            "last_bar": self.model.last_bar,
            "key": str(self.key) if self.key else None,
            "incipit": self.incipit,
            "bits": None if self.bits is None else round(self.bits, 1),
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
        return (*OCCURRENCE_COLUMNS, "kind", "role", "score", "is_model")


@dataclass(frozen=True, eq=False, repr=False)
class Themes(RankedThemes):
    """The themes of a piece, most important first: a sequence of `Theme`.

    Attributes
    ----------
    sections : Form
        The piece's sections, in order and without gaps: a sequence of `Section`.
    """

    piece: Piece
    sections: Form

    @property
    def form(self) -> str:
        """The sections' labels as written, such as "A B A'". A prime marks a changed return."""
        return self.sections.letters

    @property
    def form_played(self) -> str:
        """The same in playing order, such as "A A B B"."""
        return self.sections.letters_played

    @property
    def form_name(self) -> FormName | None:
        """Such as "sonata" or "rondo", or None if no name fits."""
        return self.sections.name

    @property
    def form_confidence(self) -> float | None:
        """From 0 to 1, how well the evidence fits that name."""
        return self.sections.confidence

    @property
    def heading(self) -> str:
        return f"Themes of {self.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.piece

    def to_dict(self) -> Json:
        return self.sections.to_dict() | {"themes": [theme.to_dict() for theme in self]}
