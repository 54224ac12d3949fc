"""Which notes are sung. Instrumental scores also use lyrics, for fingerings and analysts' labels."""

import numpy as np

from ritornello.arrays import Flags
from ritornello.music.piece import Piece

_LEAST_SHARE = 0.25
"""A part is sung if this share of its top notes has a syllable."""


def sung_notes(piece: Piece) -> Flags:
    """Whether each note has a syllable, in a part that is really sung."""
    is_sung = np.zeros(len(piece.parts), np.bool_)
    for part in np.unique(piece.part[piece.has_lyric]).tolist():
        onsets = piece.onset_ticks[piece.part == part]
        syllables = np.unique(piece.onset_ticks[piece.has_lyric & (piece.part == part)])
        is_sung[part] = len(syllables) >= _LEAST_SHARE * len(np.unique(onsets))
    sung: Flags = piece.has_lyric & is_sung[piece.part]
    return sung
