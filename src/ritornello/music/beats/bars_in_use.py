"""The choice between a file's own bars and tracked ones, made when `Piece.bars` is first read."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ritornello.music.bars import Bars
from ritornello.music.beats.grid_check import is_grid_real

if TYPE_CHECKING:
    from ritornello.music.piece import Piece

# Where a piece keeps the two, among its own attributes.
_GIVEN, _CHOSEN = "_given_bars", "_chosen_bars"


class BarsField:
    """`Piece.bars`. It is set to the file's bars, but gives tracked ones if the notes miss those."""

    def __set__(self, piece: "Piece", bars: Bars) -> None:
        vars(piece)[_GIVEN] = bars

    def __get__(self, piece: "Piece | None", owner: type) -> Bars:
        if piece is None:
            raise AttributeError("bars")  # Which tells `dataclass` that the field has no default.
        kept: dict[str, Bars] = vars(piece)
        if _CHOSEN not in kept:
            kept[_CHOSEN] = _choose(piece)
        return kept[_CHOSEN]


def are_chosen(piece: "Piece") -> bool:
    """Whether the piece's bars have been read."""
    return _CHOSEN in vars(piece)


def needs_tracking(piece: "Piece") -> bool:
    """Whether the piece is tracked already, or may be and has notes that miss the file's grid."""
    given = _given(piece)
    if given.tracked is not None:
        return True
    if piece.notated or not piece.may_track:
        return False
    return not is_grid_real(piece.onset_ticks, piece.ticks_per_quarter, has_metre=given.known)


def file_bars(piece: "Piece") -> Bars:
    """The bars that the piece was given or, if those are tracked ones, bars of unknown metre."""
    given = _given(piece)
    if given.tracked is None:
        return given
    first, end = int(piece.onset_ticks.min(initial=0)), given.end_ticks
    return Bars.from_metres((), first_tick=first, end_tick=end, ticks_per_quarter=piece.ticks_per_quarter)


def _given(piece: "Piece") -> Bars:
    given: Bars = vars(piece)[_GIVEN]
    return given


def _choose(piece: "Piece") -> Bars:
    given = _given(piece)
    if given.tracked is not None or not needs_tracking(piece):
        return given
    from ritornello.music.beats.tracking import track_bars

    return track_bars(piece) or replace(given, too_short=True)
