"""The main key of a piece, from its notes and its key signature."""

import numpy as np

from ritornello.music.key import Key
from ritornello.music.piece import Piece

# Temperley's profiles from the Kostka-Payne corpus (Music and Probability, 2007).
_MAJOR = (0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400)
_MINOR = (0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330)
_KEYS = [Key(fifths, mode) for mode in ("major", "minor") for fifths in range(-6, 6)]
_PROFILES = np.array(
    [np.roll(_MAJOR if key.mode == "major" else _MINOR, key.tonic_pitch_class) for key in _KEYS]
)
_PROFILES -= _PROFILES.mean(axis=1, keepdims=True)


def find_key(piece: Piece) -> Key:
    """The key whose profile best fits the notes."""
    return _KEYS[(_PROFILES @ np.bincount(piece.pitch[piece.pitched_rows] % 12, minlength=12)).argmax()]
