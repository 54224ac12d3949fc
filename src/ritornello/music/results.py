"""How every finder points back to notes, so that one body of code prints, engraves and exports them all."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import require
from ritornello.text.plural import counted

if TYPE_CHECKING:
    import pandas

    from ritornello.music.piece import Note, Piece

Json = dict[str, Any]
_Record = TypeVar("_Record", bound="Record")

_PLACE_COLUMNS = ("onset", "end", "bar", "beat", "last_bar", "part", "part_name", "note_count")
OCCURRENCE_COLUMNS = (
    "file",
    "title",
    "movement",
    "catalogue",
    "pattern",
    "label",
    "occurrence",
    *_PLACE_COLUMNS,
    "transformation",
    "similarity",
)


@dataclass(frozen=True)
class Pattern:
    """Passages that belong together, as a view shows them. The first is the one to engrave."""

    label: str
    description: str
    passages: tuple["Passage", ...]
    is_section: bool = False


class Result(ABC):
    """Anything that can be printed as JSON, saved to a file and shown in a notebook."""

    @property
    @abstractmethod
    def heading(self) -> str:
        """What this is, as a title: "Themes of Fugue in C minor"."""

    @property
    @abstractmethod
    def source(self) -> "Piece | None":
        """The one piece that this is about, or None when it spans several or came from bare symbols."""

    @abstractmethod
    def patterns(self) -> Iterator[Pattern]:
        """What was found, most important first, made only as it is asked for."""

    @abstractmethod
    def to_dict(self) -> Json:
        """The object that `--json` prints."""

    def _table_rows(self) -> Iterator[Json]:
        """The rows of `to_dataframe`. By default, one for each occurrence of each pattern."""
        for index, pattern in enumerate(self.patterns()):
            for count, passage in enumerate(pattern.passages):
                yield occurrence_row(passage, pattern=index, label=pattern.label, occurrence=count)

    def _table_columns(self) -> Sequence[str]:
        """The keys of those rows, which an empty table needs."""
        return OCCURRENCE_COLUMNS

    def to_dataframe(self) -> "pandas.DataFrame":
        """A pandas DataFrame with a row for each occurrence, hit or note. It needs pandas."""
        pandas = require("pandas", purpose="a DataFrame")
        rows = list(self._table_rows())
        return pandas.DataFrame(rows) if rows else pandas.DataFrame(columns=self._table_columns())

    def _repr_html_(self) -> str:
        # The one reach upwards: a notebook asks the object itself, but drawing belongs to the views.
        return str(import_module("ritornello.views.notebook").to_html(self))


class Record(Result):
    """One thing found, such as a theme or a hit. It can be saved, shown or searched for by itself."""

    @abstractmethod
    def to_pattern(self) -> Pattern:
        """Its passages, with the one that stands for it first."""

    @property
    def heading(self) -> str:
        label = self.to_pattern().label
        return label if self.source is None else f"{label} of {self.source.heading}"

    @property
    def source(self) -> "Piece | None":
        return _only_piece(passage.piece for passage in self.to_pattern().passages)

    def patterns(self) -> Iterator[Pattern]:
        if (pattern := self.to_pattern()).passages:
            yield pattern


@dataclass(frozen=True, eq=False, repr=False)
class Passage(Record):
    """Some notes of a piece: one occurrence of a pattern.

    Attributes
    ----------
    rows : ndarray of int64
        The notes' rows in `piece`, ascending; at least one.
    transformation : str
        How it differs from its pattern's model, such as "exact", "transposed" or "varied".
    similarity : float
        From 0 to 1, its similarity to the model once the transformation is allowed for.
    differing : ndarray of int64
        Those of `rows` that depart from the model.
    """

    piece: "Piece"
    rows: Ints
    transformation: str = "exact"
    similarity: float = 1.0
    differing: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<{len(self)} notes from bar {self.bar}, beat {self.beat:g}: {self.transformation}>"

    @property
    def start_ticks(self) -> int:
        return int(self.piece.onset_ticks[self.rows[0]])

    @property
    def end_ticks(self) -> int:
        return int((self.piece.onset_ticks[self.rows] + self.piece.duration_ticks[self.rows]).max())

    @property
    def onset(self) -> float:
        """Where it begins, in quarter notes."""
        return self.start_ticks / self.piece.ticks_per_quarter

    @property
    def end(self) -> float:
        """Where its last sound ends, in quarter notes."""
        return self.end_ticks / self.piece.ticks_per_quarter

    @property
    def bar(self) -> int:
        """The printed number of the bar in which it begins."""
        return int(self.piece.locate(self.start_ticks)[0])

    @property
    def beat(self) -> float:
        """The beat on which it begins, counted from 1."""
        return round(float(self.piece.locate(self.start_ticks)[1]), 4)

    @property
    def last_bar(self) -> int:
        """The printed number of the bar in which its last note begins."""
        return int(self.piece.locate(self.piece.onset_ticks[self.rows[-1]])[0])

    @property
    def part(self) -> int:
        """The part that holds most of its notes."""
        return int(np.bincount(self.piece.part[self.rows]).argmax())

    @property
    def notes(self) -> list["Note"]:
        """Its notes, in order of time."""
        return self.piece.notes_at(self.rows)

    def to_pattern(self) -> Pattern:
        return Pattern("Passage", counted(len(self), "note"), (self,))

    def to_dict(self) -> Json:
        return {
            "bar": self.bar,
            "beat": self.beat,
            "part": self.part,
            "transformation": self.transformation,
            "similarity": round(self.similarity, 4),
            "notes": [note._asdict() for note in self.notes],
        }


class Records(Result, Sequence[_Record]):
    """A result that is a sequence of frozen records, each built from arrays on demand."""

    @abstractmethod
    def _record(self, index: int) -> _Record:
        """The record at an index from 0 to `len(self) - 1`."""

    @overload
    def __getitem__(self, index: int) -> _Record: ...
    @overload
    def __getitem__(self, index: slice) -> list[_Record]: ...
    def __getitem__(self, index: int | slice) -> _Record | list[_Record]:
        if isinstance(index, slice):
            return [self._record(at) for at in range(len(self))[index]]
        return self._record(range(len(self))[index])

    def __repr__(self) -> str:
        return f"<{self.heading}: {len(self)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Records[Record]):
    """Records that the user picked, from one result or from several, to be saved together."""

    _records: tuple[Record, ...]

    def __len__(self) -> int:
        return len(self._records)

    def _record(self, index: int) -> Record:
        return self._records[index]

    @property
    def heading(self) -> str:
        return "Selection" if self.source is None else f"Selection from {self.source.heading}"

    @property
    def source(self) -> "Piece | None":
        return _only_piece(record.source for record in self)

    def patterns(self) -> Iterator[Pattern]:
        return (pattern for record in self for pattern in record.patterns())

    def to_dict(self) -> Json:
        return {"records": [record.to_dict() for record in self]}


def occurrence_row(passage: Passage, **about: object) -> Json:
    """A table's row for one passage, with the columns in `about` after those that name its piece."""
    piece = passage.piece
    return piece.identity() | {
        **about,
        "onset": passage.onset,
        "end": passage.end,
        "bar": passage.bar,
        "beat": passage.beat,
        "last_bar": passage.last_bar,
        "part": passage.part,
        "part_name": piece.part_name(passage.part),
        "note_count": len(passage),
        "transformation": passage.transformation,
        "similarity": round(passage.similarity, 4),
    }


def _only_piece(pieces: Iterable["Piece | None"]) -> "Piece | None":
    distinct = set(pieces)
    return distinct.pop() if len(distinct) == 1 else None
