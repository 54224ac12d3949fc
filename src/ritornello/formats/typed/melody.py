"""What a typed melody holds."""

from typing import NamedTuple

SpelledPitch = tuple[int, int]
"""A MIDI number and a morphetic number. The second is `UNSPELLED` if only a MIDI number was typed."""


class TypedMelody(NamedTuple):
    """Notes as they were typed. Unlike a `Piece`, it may have wildcards, and lack octaves or a rhythm.

    Attributes
    ----------
    notes : list
        Spelled pitches, with None for a wildcard.
    lengths : list of float or None
        The time in whole notes from each onset to the next, if the syntax has a rhythm.
    any_octave : bool
        Whether the notes were typed without octaves. They are then given in octave 4.
    """

    notes: list[SpelledPitch | None]
    lengths: list[float] | None = None
    any_octave: bool = False

    @property
    def pitches(self) -> list[int | None]:
        """The MIDI numbers, with None for a wildcard."""
        return [None if note is None else note[0] for note in self.notes]
