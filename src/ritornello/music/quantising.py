"""A view of a piece's times with uneven playing evened out."""

from typing import NamedTuple

import numpy as np

from ritornello.music.arrays import Ints
from ritornello.music.piece import Piece


class Quantised(NamedTuple):
    """Times on a grid, row for row with the piece."""

    onset_ticks: Ints
    duration_ticks: Ints
    ticks_per_quarter: int


def quantise(piece: Piece) -> Quantised:
    """Snap played times to a grid."""
    if piece.notated:
        return Quantised(piece.onset_ticks, piece.duration_ticks, piece.ticks_per_quarter)
    onsets, durations = (np.rint(times * 24).astype(np.int64) for times in (piece.onset, piece.duration))
    return Quantised(onsets, np.maximum(durations, 1), 24)
