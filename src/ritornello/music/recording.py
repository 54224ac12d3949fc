"""A piece that was transcribed from sound, and still knows what was heard."""

from dataclasses import dataclass
from typing import NamedTuple

from ritornello.arrays import Flags, Floats
from ritornello.music.piece import Piece

FRAME_SECONDS = 0.016


class Curve(NamedTuple):
    """For each frame: a fractional MIDI pitch, whether it is to be trusted, and the level in decibels."""

    pitch: Floats
    voiced: Flags
    loudness: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recording(Piece):
    """Its tempo marks follow the performance, so `seconds` gives times in the sound file."""

    curve: Curve
