"""How every finder points back to notes, so that one body of code prints, engraves and exports them all."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np

from ritornello.arrays import Ints

if TYPE_CHECKING:
    from ritornello.music.piece import Note, Piece

Json = dict[str, Any]
_Record = TypeVar("_Record")


@dataclass(frozen=True, eq=False, repr=False)
class Passage:
    """Some notes of a piece: one occurrence of a pattern.

    Attributes
    ----------
    rows : ndarray of int64
        The notes' rows in `piece`, ascending; at least one.
    transformation : str
        How it differs from its pattern's model, such as "exact", "transposed" or "varied".
    similarity : float
        From 0 to 1, its likeness to the model once the transformation is allowed for.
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
        return self.piece.notes_at(self.rows)

    def to_dict(self) -> Json:
        return {
            "bar": self.bar,
            "beat": self.beat,
            "part": self.part,
            "transformation": self.transformation,
            "similarity": round(self.similarity, 4),
            "notes": [note._asdict() for note in self.notes],
        }


@dataclass(frozen=True)
class Pattern:
    """Passages that belong together, as a view shows them. The first is the one to engrave."""

    label: str
    description: str
    passages: tuple[Passage, ...]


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

    def _repr_html_(self) -> str:
        # The one reach upwards: a notebook asks the object itself, but drawing belongs to the views.
        return str(import_module("ritornello.views.notebook").to_html(self))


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
