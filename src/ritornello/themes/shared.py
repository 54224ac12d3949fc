"""`find_shared_themes`: the themes that several works have in common."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from ritornello.errors import InputError, LimitError
from ritornello.formats.arguments import Music, as_piece, open_collection
from ritornello.music.piece import Piece
from ritornello.music.results import Json
from ritornello.themes.find import MAX_NOTES
from ritornello.themes.results import RankedThemes
from ritornello.validation import one_of, whole_number

SharedKind = Literal["motif", "theme"]
SHARED_KINDS: tuple[SharedKind, ...] = get_args(SharedKind)


@dataclass(frozen=True, eq=False, repr=False)
class SharedThemes(RankedThemes):
    """Themes found in two works or more, most important first. Each occurrence knows its `piece`."""

    pieces: tuple[Piece, ...]

    @property
    def heading(self) -> str:
        return f"Themes shared among {len(self.pieces)} works"

    @property
    def source(self) -> None:
        return None

    def to_dict(self) -> Json:
        themes = [theme.to_dict() for theme in self]
        for theme, shown in zip(self, themes, strict=True):
            pairs = zip(theme.occurrences, shown["occurrences"], strict=True)
            shown["occurrences"] = [passage.piece.identity() | place for passage, place in pairs]
        return {"works": [piece.identity() for piece in self.pieces], "themes": themes}


def find_shared_themes(
    pieces: Iterable[Music] | str | os.PathLike[str], kind: SharedKind | None = None, *, limit: int = 0
) -> SharedThemes:
    """Find the themes that works share, in any key and in halved or doubled note values.

    A theme need not recur within any one work: a single quotation is enough.

    Parameters
    ----------
    pieces : iterable, or path
        Each a path, Piece, Line or Passage; or one folder or tune book, whose pieces are all used.
    kind : {"theme", "motif"}, optional
        Themes by default.
    limit : int
        The most to list, or 0 for no limit.

    Returns
    -------
    SharedThemes

    Raises
    ------
    InputError
        If an argument is wrong, or there are fewer than two pieces.
    LimitError
        If the pieces have more than 500,000 notes between them.

    Examples
    --------
    >>> import ritornello as rt
    >>> piece = rt.example()
    >>> len(rt.find_shared_themes([piece, piece], limit=1))
    1
    """
    kind = one_of("theme" if kind is None else kind, "kind", SHARED_KINDS)
    limit = whole_number(limit, "limit", 0)
    works: list[Piece] = []
    notes = 0
    for piece in map(as_piece, open_collection(pieces)):
        works.append(piece)
        notes += len(piece)
        if notes > MAX_NOTES:
            raise LimitError(
                f"works are compared up to {MAX_NOTES:,} notes in all: for more, use prototypes --min-works"
            )
    if len(works) < 2:
        raise InputError(f"comparing needs at least 2 works, got {len(works)}")
    from ritornello.themes.motifs.cross_work import shared_themes

    return SharedThemes(tuple(shared_themes(works, kind)[: limit or None]), tuple(works))
