"""`find_shared_themes`: the themes that several works have in common."""

from collections.abc import Iterable
from dataclasses import dataclass

from ritornello.errors import InputError, LimitError
from ritornello.music.piece import Piece
from ritornello.music.results import Json
from ritornello.themes.find import MAX_NOTES, check_kind, check_limit
from ritornello.themes.results import Kind, RankedThemes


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


def check_shared_kind(kind: str | None) -> None:
    check_kind(kind)
    if kind == "section":
        raise InputError("works are compared by motif or by theme, not by section")


def find_shared_themes(pieces: Iterable[Piece], kind: Kind | None = None, *, limit: int = 0) -> SharedThemes:
    """Find the themes that works share, in any key and in halved or doubled note values.

    A theme need not recur within any one work: a single quotation is enough.

    Parameters
    ----------
    pieces : iterable of Piece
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
    """
    check_shared_kind(kind)
    check_limit(limit)
    works: list[Piece] = []
    notes = 0
    for piece in pieces:
        if not isinstance(piece, Piece):
            raise InputError(f"expected pieces, as ritornello.read gives, got {type(piece).__name__}")
        works.append(piece)
        notes += len(piece)
        if notes > MAX_NOTES:
            raise LimitError(
                f"works are compared up to {MAX_NOTES:,} notes in all: for more, use prototypes --min-works"
            )
    if len(works) < 2:
        raise InputError(f"comparing needs at least 2 works, got {len(works)}")
    from ritornello.themes.motifs.cross_work import shared_themes

    return SharedThemes(tuple(shared_themes(works, kind or "theme")[: limit or None]), tuple(works))
