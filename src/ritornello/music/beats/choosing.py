"""The user's say over a piece's bars: the metre, and whether to track."""

from dataclasses import replace

from ritornello.music.bars import Bars
from ritornello.music.beats.time_signature import TimeSignature
from ritornello.music.beats.tracking import track_bars
from ritornello.music.piece import Piece


def with_chosen_bars(piece: Piece, metre: TimeSignature | None = None, track: bool | None = None) -> Piece:
    """See `ritornello.track_beats`."""
    if metre is None and track is None:
        return piece
    wanted = piece.misses_its_grid if track is None else track
    if wanted and (tracked := track_bars(piece, metre)) is not None:
        return replace(piece, bars=tracked, notated=False)
    bars = piece.file_bars
    if metre is not None and not (piece.notated and bars.known):
        span = {"first_tick": int(bars.start_ticks[0]), "end_tick": bars.end_ticks}
        bars = Bars.from_metres([(0, *metre)], **span, ticks_per_quarter=piece.ticks_per_quarter)
    return replace(piece, bars=replace(bars, too_short=wanted), may_track=False)
