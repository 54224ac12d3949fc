"""Groups of variants. Like hits, they hold their pieces and outlive the library."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ritornello.arrays import Ints
from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Record, Records
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.similarity.melody_table import Melodies

_KEYS = (
    "file",
    "title",
    "movement",
    "catalogue",
    "composer",
    "piece_id",
    "typical",
    "similarity",
    "transposition",
    "duplicate_of",
)


@dataclass(frozen=True, eq=False, repr=False)
class FamilyMember:
    """One piece of a family.

    Attributes
    ----------
    typical : bool
        Whether it is the member most like the others.
    similarity : float
        From 0 to 1, to the typical member. It can be low for one that belongs by way of others.
    transposition : int
        The semitones that it lies above the typical member.
    duplicate_of : int or None
        The `piece_id` of an earlier piece whose melody has the same intervals and rhythm throughout.
    """

    file: str
    title: str
    movement: str
    catalogue: str
    composer: str
    piece_id: int
    typical: bool
    similarity: float
    transposition: int
    duplicate_of: int | None
    _stored: StoredPiece

    def __repr__(self) -> str:
        return f"<Member {self.heading!r}: similarity {self.similarity:g}>"

    @property
    def heading(self) -> str:
        """Its title, with any movement and catalogue number."""
        return self._stored.full_title

    @property
    def piece(self) -> Piece:
        """The whole piece, from the library's own copy."""
        return self._stored.piece

    @cached_property
    def melody(self) -> Line:
        """The line that was compared."""
        return self._stored.line(0)

    def to_dict(self) -> Json:
        """Its object in the JSON of `families`."""
        return {name: getattr(self, name) for name in _KEYS}


@dataclass(frozen=True, eq=False, repr=False)
class Family(Record):
    """Variants of one tune.

    Attributes
    ----------
    pieces : tuple of FamilyMember
        The typical member, and then the others from the most like it. A duplicate follows its original.
    """

    pieces: tuple[FamilyMember, ...]
    _melodies: "Melodies"

    def __len__(self) -> int:
        return len(self.pieces)

    def __iter__(self) -> Iterator[FamilyMember]:
        return iter(self.pieces)

    def __repr__(self) -> str:
        return f"<Family of {self.typical.heading!r}: {counted(len(self), 'piece')}>"

    @property
    def typical(self) -> FamilyMember:
        """The member most like the others."""
        return self.pieces[0]

    @property
    def heading(self) -> str:
        return f"Family of {self.typical.heading}"

    @property
    def description(self) -> str:
        """Its size in words."""
        duplicates = sum(member.duplicate_of is not None for member in self)
        return counted(len(self), "piece") + (f", {counted(duplicates, 'duplicate')}" if duplicates else "")

    @property
    def source(self) -> None:
        return None

    @property
    def compared_notes(self) -> list[int]:
        """How many notes of each member's melody were compared: of a long one, only the opening."""
        return list(np.diff(self._melodies.start).tolist())

    def alignments(self) -> Iterator[tuple[Ints, Ints]]:
        """For each member, the indices of the typical melody's notes and of its own that are paired."""
        from ritornello.similarity.variants.alignment import NoteFeatures, align

        features = NoteFeatures.of(self._melodies)
        typical = features.melody(0)
        return (align(typical, features, at, member.transposition) for at, member in enumerate(self))

    def _passages(self) -> Iterator[Passage]:
        """As much of each melody as was compared."""
        for member, size, (theirs, own) in zip(self, self.compared_notes, self.alignments(), strict=True):
            line, differs = member.melody, np.ones(size, np.bool_)
            differs[own] = line.pitch[own] != self.typical.melody.pitch[theirs] + member.transposition
            kind = "transposed" if member.transposition else "exact"
            rows = line.rows[:size]
            yield Passage(
                line.piece, rows, "varied" if differs.any() else kind, member.similarity, rows[differs]
            )

    def to_pattern(self) -> Pattern:
        return Pattern(self.heading, self.description, tuple(self._passages()))

    def _table_rows(self) -> Iterator[Json]:
        return (member.to_dict() for member in self)

    def to_dict(self) -> Json:
        return {"size": len(self), "typical": self.typical.piece_id, "pieces": list(self._table_rows())}


@dataclass(frozen=True, eq=False, repr=False)
class Families(Records[Family]):
    """The families of a collection, the largest first. A piece is in one at most.

    Attributes
    ----------
    total : int
        How many families there are, whatever the limit.
    compared, grouped : int
        How many pieces were considered, and how many of them are in a family.
    """

    total: int
    compared: int
    grouped: int
    _families: Sequence[Family]

    def __len__(self) -> int:
        return len(self._families)

    def _record(self, index: int) -> Family:
        return self._families[index]

    @property
    def heading(self) -> str:
        return "Tune families"

    @property
    def description(self) -> str:
        """What was found, in words."""
        if not self.total:
            return f"none among {counted(self.compared, 'piece')}"
        families = "1 family" if self.total == 1 else f"{self.total:,} families"
        return f"{families}, with {self.grouped:,} of {counted(self.compared, 'piece')}"

    @property
    def source(self) -> None:
        return None

    def patterns(self) -> Iterator[Pattern]:
        return (family.to_pattern() for family in self)

    def _table_rows(self) -> Iterator[Json]:
        return ({"family": at} | row for at, family in enumerate(self) for row in family._table_rows())

    def _table_columns(self) -> Sequence[str]:
        return ("family", *_KEYS)

    def to_dict(self) -> Json:
        families = [family.to_dict() for family in self]
        return {"total": self.total, "compared": self.compared, "grouped": self.grouped, "families": families}
