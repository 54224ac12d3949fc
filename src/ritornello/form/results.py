"""What the analysis of form returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ritornello.arrays import Ints
from ritornello.form.plan import FormName
from ritornello.music.key import Key
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Record, Records

_SURE, _PROBABLE = 0.75, 0.55
_FULL_NAMES = {
    "sonata": "sonata form",
    "binary": "binary form",
    "rounded binary": "rounded binary form",
    "ternary": "ternary form",
    "strophic": "strophic form",
    "variations": "theme and variations",
    "strains": "a set of strains",
}


class Phrase(NamedTuple):
    """A phrase of the melody, from its first note to the next phrase, in quarter notes and printed bars."""

    onset: float
    end: float
    bar: int
    last_bar: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Section(Record):
    """A stretch of a piece as it is written, at the level that a textbook gives first.

    Attributes
    ----------
    label : str
        A capital letter, with a prime for a changed return. One letter means one material.
    role : str or None
        Such as "first theme", "development", "refrain" or "chorus".
    group : str or None
        The larger unit that it lies in, such as "exposition" or "trio".
    onset, end : float
        In quarter notes. A section begins with its upbeat, and ends where the next begins.
    bar, last_bar : int
        The printed numbers of its first and last bars, leaving out an upbeat.
    key : Key or None
        The key in which it begins.
    times : int
        How often it is played in a row.
    played : int
        How often it is played in all, as when a whole exposition is repeated.
    phrases : tuple of Phrase
    rows : ndarray of int64
        Its pitched notes' rows in `piece`.
    """

    piece: Piece
    rows: Ints
    label: str
    role: str | None
    group: str | None
    onset: float
    end: float
    bar: int
    last_bar: int
    key: Key | None
    times: int
    played: int
    phrases: tuple[Phrase, ...]

    def __repr__(self) -> str:
        return f"<Section {self.label}: {self.description}>"

    @property
    def description(self) -> str:
        """Its role, bars and key, in words."""
        bars = f"bar {self.bar}" if self.bar == self.last_bar else f"bars {self.bar}–{self.last_bar}"
        return ", ".join(str(words) for words in (self.role, bars, self.key) if words)

    @property
    def source(self) -> Piece:
        return self.piece

    def to_pattern(self) -> Pattern:
        passages = (Passage(self.piece, self.rows),) if len(self.rows) else ()
        return Pattern(f"Section {self.label}", self.description, passages, is_section=True)

    def to_dict(self) -> Json:
        names = "label", "role", "group", "onset", "end", "bar", "last_bar"
        return {name: getattr(self, name) for name in names} | {
            "key": str(self.key) if self.key else None,
            "times": self.times,
            "played": self.played,
            "phrases": [phrase._asdict() for phrase in self.phrases],
        }

    def _table_rows(self) -> Iterator[Json]:
        yield self.piece.identity() | self.to_dict() | {"phrases": len(self.phrases)}


@dataclass(frozen=True, eq=False, repr=False)
class Form(Records[Section]):
    """A piece's form: a sequence of `Section` that covers it, in order and without gaps.

    Attributes
    ----------
    name : str or None
        Such as "sonata", "rondo" or "strophic"; None if only the letters fit.
    confidence : float or None
        From 0 to 1, how well the evidence fits that name. It is a rule of thumb, not a probability.
    order : tuple of int
        The sections' indexes in playing order.
    """

    piece: Piece
    _sections: tuple[Section, ...] = ()
    order: tuple[int, ...] = ()
    name: FormName | None = None
    confidence: float | None = None

    def __len__(self) -> int:
        return len(self._sections)

    def _record(self, index: int) -> Section:
        return self._sections[index]

    @property
    def letters(self) -> str:
        """The labels as written, such as "A B"."""
        return " ".join(section.label for section in self)

    @property
    def letters_played(self) -> str:
        """The labels in playing order, such as "A A B B"."""
        return " ".join(self[index].label for index in self.order)

    @property
    def heading(self) -> str:
        return f"Form of {self.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.piece

    def patterns(self) -> Iterator[Pattern]:
        return (pattern for section in self for pattern in section.patterns())

    def _table_rows(self) -> Iterator[Json]:
        return (row for section in self for row in section._table_rows())

    def to_dict(self) -> Json:
        return self.piece.identity() | {
            "form": self.letters,
            "form_played": self.letters_played,
            "form_name": self.name,
            "form_confidence": self.confidence,
            "sections": [section.to_dict() for section in self],
        }


def name_in_words(form: Form) -> str | None:
    """The form's name with the doubt that its confidence calls for, such as "probably sonata form"."""
    if form.name is None:
        return None
    confidence = form.confidence or 0
    doubt = "" if confidence >= _SURE else "probably " if confidence >= _PROBABLE else "perhaps "
    return doubt + _FULL_NAMES.get(form.name, form.name)
