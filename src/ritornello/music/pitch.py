"""Names of pitches. A spelled pitch is a MIDI number with a *morphetic* number, its place on the staff.

Middle C is 60 in both. The morphetic number rises by one for each letter, so by seven an octave.
"""

import re

MIDDLE_C = 60
LETTERS = "CDEFGAB"
LETTER_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
UNSPELLED = 0
"""Stands for the morphetic number where a file gives none. The lowest MIDI note has 25."""

_MIDDLE_OCTAVE = 4
_ALTERATIONS = {"#": 1, "♯": 1, "x": 2, "♮": 0, "b": -1, "♭": -1}
_NAME = re.compile(r"([A-Ga-g])([#♯x]{0,3}|[b♭]{1,3}|♮)(-1|[0-9])")


def morphetic_of(letter: int, octave: int) -> int:
    """The staff position of a letter (0 for C to 6 for B) in an octave (middle C begins octave 4).

    >>> from ritornello.music.pitch import morphetic_of
    >>> morphetic_of(0, 4), morphetic_of(6, 3)
    (60, 59)
    """
    return MIDDLE_C + 7 * (octave - _MIDDLE_OCTAVE) + letter


def letter_alter_octave(pitch: int, morphetic: int) -> tuple[int, int, int]:
    """A spelled pitch as its letter (0 for C), its sharps (negative for flats) and its octave.

    >>> from ritornello.music.pitch import letter_alter_octave
    >>> letter_alter_octave(63, 62)
    (2, -1, 4)
    """
    octaves_up, letter = divmod(int(morphetic) - MIDDLE_C, 7)
    natural = MIDDLE_C + 12 * octaves_up + LETTER_SEMITONES[letter]
    return letter, int(pitch) - natural, _MIDDLE_OCTAVE + octaves_up


def pitch_name(pitch: int, morphetic: int, *, octave: bool = True) -> str:
    """The name of a spelled pitch.

    >>> from ritornello.music.pitch import pitch_name
    >>> pitch_name(63, 62), pitch_name(63, 61), pitch_name(60, 59), pitch_name(63, 62, octave=False)
    ('Eb4', 'D#4', 'B#3', 'Eb')
    """
    letter, alter, number = letter_alter_octave(pitch, morphetic)
    return f"{LETTERS[letter]}{'#' * alter}{'b' * -alter}{number if octave else ''}"


def parse_pitch(name: str) -> tuple[int, int] | None:
    """The MIDI and morphetic numbers of a name with an octave, or None if it is no such name.

    >>> from ritornello.music.pitch import parse_pitch
    >>> parse_pitch("Eb4"), parse_pitch("f#3"), parse_pitch("H2")
    ((63, 62), (54, 56), None)
    """
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    letter, octave = LETTERS.index(match[1].upper()), int(match[3])
    alter = sum(_ALTERATIONS[sign] for sign in match[2])
    return 12 * (octave + 1) + LETTER_SEMITONES[letter] + alter, morphetic_of(letter, octave)
