"""What the page shows of its library: the pieces, and their families, which are kept once found."""

from functools import lru_cache
from threading import Lock
from typing import Any, NamedTuple

from ritornello.errors import InputError, LimitError
from ritornello.library.families.results import Families, Family
from ritornello.library.library import Library
from ritornello.library.listing import PieceList

MAX_GROUPED_PIECES = 10_000
_MAX_CACHED_GROUPINGS = 3


class PieceFilters(NamedTuple):
    """The filters of `search`."""

    title: str | None = None
    composer: str | None = None
    key: str | None = None
    metre: str | None = None
    instrument: str | None = None


class Collection:
    """A library as it is browsed."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._group = lru_cache(_MAX_CACHED_GROUPINGS)(self._group_afresh)
        self._lock = Lock()

    def pieces(self, filters: PieceFilters, limit: int) -> PieceList:
        options: dict[str, Any] = filters._asdict()
        return self._library.pieces(limit=limit, **options)

    def families(self, filters: PieceFilters) -> Families:
        """All of them. They are found again if another program has added or removed a piece."""
        ids = tuple(piece.piece_id for piece in self.pieces(filters, MAX_GROUPED_PIECES + 1))
        if len(ids) > MAX_GROUPED_PIECES:
            raise LimitError(
                f"the page groups up to {MAX_GROUPED_PIECES:,} pieces: filter them, or use the command"
            )
        with self._lock:
            return self._group(filters, ids)

    def _group_afresh(self, filters: PieceFilters, piece_ids: tuple[int, ...]) -> Families:
        options: dict[str, Any] = filters._asdict()
        return self._library.families(limit=0, jobs=1, **options)

    def family(self, filters: PieceFilters, piece_id: int) -> Family:
        """The family that a piece is in."""
        for family in self.families(filters):
            if any(member.piece_id == piece_id for member in family):
                return family
        raise InputError(f"piece {piece_id} is in no family")
