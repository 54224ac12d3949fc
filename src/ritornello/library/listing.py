"""The pieces of a library, as its catalogue describes them. No notes are decoded."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from ritornello.errors import require
from ritornello.library.search.filters import Filters
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.piece_codec import unpack_parts
from ritornello.music.key import Key
from ritornello.music.results import Json
from ritornello.music.titles import full_title

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class PieceInfo:
    """One piece of a library. `library.piece(piece_id)` gives its notes.

    Attributes
    ----------
    file : str
        The absolute path that the file had when it was indexed.
    key : str
        Its main key, such as "E minor".
    metres, parts : tuple of str
        Its metres, none if they are unknown; and the names of its parts.
    notes : int
        How many notes it has.
    """

    piece_id: int
    file: str
    title: str
    movement: str
    catalogue: str
    composer: str
    key: str
    metres: tuple[str, ...]
    parts: tuple[str, ...]
    notes: int

    @property
    def heading(self) -> str:
        """Its title, with any movement and catalogue number."""
        return full_title(self.title, self.movement, self.catalogue)

    def to_dict(self) -> Json:
        """The object that `library list --json` prints."""
        return vars(self) | {"metres": list(self.metres), "parts": list(self.parts)}


class PieceList(list[PieceInfo]):
    """What `Library.pieces` gives: a list of `PieceInfo`."""

    def to_dataframe(self) -> "pandas.DataFrame":
        """A pandas DataFrame with a row for each piece. It needs pandas."""
        pandas = require("pandas", purpose="a DataFrame")
        columns = [field.name for field in fields(PieceInfo)]
        return pandas.DataFrame([piece.to_dict() for piece in self], columns=columns)


def list_pieces(catalogue: Catalogue, filters: Filters) -> Iterator[PieceInfo]:
    """In the order of adding."""
    for piece, file, notes in catalogue.contents():
        if filters.admits(piece):
            parts = unpack_parts(piece.parts)
            yield PieceInfo(
                piece_id=piece.id,
                file=file,
                title=piece.title,
                movement=piece.movement,
                catalogue=piece.catalogue,
                composer=piece.composer,
                key=str(Key(piece.key_fifths, piece.key_mode)),
                metres=tuple(piece.metres.split()),
                parts=tuple(part.name or f"Part {number}" for number, part in enumerate(parts)),
                notes=notes,
            )
