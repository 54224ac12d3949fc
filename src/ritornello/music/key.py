"""Keys, as written and as estimated from the notes."""

from dataclasses import dataclass
from typing import Literal

from ritornello.music.pitch import LETTERS

Mode = Literal["major", "minor", "dorian", "phrygian", "lydian", "mixolydian", "locrian"]

_FIFTHS_TO_TONIC = {
    "lydian": -1,
    "major": 0,
    "mixolydian": 1,
    "dorian": 2,
    "minor": 3,
    "phrygian": 4,
    "locrian": 5,
}


@dataclass(frozen=True)
class KeySignature:
    """A key signature at sounding pitch.

    Attributes
    ----------
    tick : int
        The time from which it holds, in the piece's ticks.
    fifths : int
        The number of sharps, or minus the number of flats.
    mode : str or None
        The mode, such as "major" or "dorian", if the file names one.
    """

    tick: int
    fifths: int
    mode: Mode | None = None


@dataclass(frozen=True)
class Key:
    """A key, as its signature and its mode. `str` gives its name.

    Attributes
    ----------
    fifths : int
        The number of sharps, or minus the number of flats.
    mode : str
        "major", "minor", "dorian", "phrygian", "lydian", "mixolydian" or "locrian".

    Examples
    --------
    >>> import ritornello as rt
    >>> key = rt.Key(-3, "minor")
    >>> str(key), key.tonic_pitch_class, key.tonic_letter
    ('C minor', 0, 0)
    """

    fifths: int
    mode: Mode

    @property
    def tonic_fifths(self) -> int:
        """The tonic's place on the line of fifths, where C is 0."""
        return self.fifths + _FIFTHS_TO_TONIC[self.mode]

    @property
    def tonic_pitch_class(self) -> int:
        """The tonic in semitones above C, from 0 to 11."""
        return self.tonic_fifths * 7 % 12

    @property
    def tonic_letter(self) -> int:
        """The tonic's letter, from 0 for C to 6 for B."""
        return self.tonic_fifths * 4 % 7

    def __str__(self) -> str:
        sharps = (self.tonic_fifths + 1) // 7
        return f"{LETTERS[self.tonic_letter]}{'#' * sharps}{'b' * -sharps} {self.mode}"
