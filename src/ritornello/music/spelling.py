"""Pitch spelling: a place on the staff for each note that has only a MIDI number."""

import numpy as np

from ritornello.music.arrays import SmallInts
from ritornello.music.piece import Piece


def spell(piece: Piece) -> SmallInts:
    """The morphetic number of every note."""
    lowest = piece.key.fifths - 3
    pitch = piece.pitch.astype(np.int64)
    fifths = lowest + (pitch * 7 - lowest) % 12
    steps = 60 + 4 * fifths + 7 * ((pitch - 60 - 7 * fifths) // 12)
    return np.where(piece.given_morphetic, piece.given_morphetic, steps).astype(np.int16)
