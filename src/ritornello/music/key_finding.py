"""The main key of a piece, from its notes and its key signature.

This is Krumhansl-Schmuckler key finding, with profiles counted from a corpus: the time spent on each pitch
class is correlated with the profile of each key. The last bass note and the signature then tip the balance.
"""

import numpy as np

from ritornello.arrays import Floats, Ints, SmallInts
from ritornello.music.key import Key, KeySignature
from ritornello.music.piece import Piece
from ritornello.music.pitch import MIDDLE_C

_DEGREE_SHARES = {
    "major": (19.1, 1.6, 10.4, 2.2, 13.3, 8.9, 2.4, 20.6, 2.9, 8.9, 2.1, 7.7),
    "minor": (20.1, 2.2, 8.9, 12.7, 3.1, 9.0, 2.2, 19.8, 8.1, 2.7, 6.6, 4.4),
}
"""The per cent of sounding time at each semitone above the tonic, in the OpenScore Lieder (CC0)."""

# Added to a key's fit, which is at most 1.
_ENDS_ON_TONIC = 0.07
_FITS_SIGNATURE = 0.06
_NAMED_BY_SIGNATURE = 0.07

_LAST_CHORD_NOTES = 16
_FIRST_MINOR_ROW = 12
_MOST_ACCIDENTALS = 7
_SIGNATURE_MIDDLE = 2
"""The mean of a signature's seven notes lies so many fifths above it."""


def _profiles() -> Floats:
    """A row for each major and then each minor tonic. Square roots let rare degrees count."""
    rows = np.sqrt([np.roll(shares, tonic) for shares in _DEGREE_SHARES.values() for tonic in range(12)])
    rows -= rows.mean(axis=1, keepdims=True)
    profiles: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return profiles


KEY_PROFILES = _profiles()


def find_key(piece: Piece) -> Key:
    """The likeliest key. Transposing a piece transposes the answer.

    >>> from ritornello.music.line import line_of_pitches
    >>> from ritornello.music.key_finding import find_key
    >>> str(find_key(line_of_pitches([72, 71, 72, 67, 68, 65, 63, 62, 60]).piece))
    'C minor'
    """
    pitch, onset, duration = piece.pitch, piece.onset_ticks, piece.duration_ticks
    if any(part.drums for part in piece.parts):
        rows = piece.pitched_rows
        pitch, onset, duration = pitch[rows], onset[rows], duration[rows]
    signature = _opening_signature(piece)
    if signature and (signature.mode not in (None, "major", "minor") or not pitch.size):
        return Key(signature.fifths, signature.mode or "major")
    if not pitch.size:
        return Key(0, "major")

    # Pitch classes count from the last bass note, so that even a tie is settled alike in every key.
    bass = _last_bass_note(pitch, onset, duration)
    time = np.bincount((pitch - bass) % 12, weights=np.maximum(duration, 1), minlength=12)
    fits = KEY_PROFILES.dot(np.sqrt(time / time.sum())).tolist()
    fits[0] += _ENDS_ON_TONIC
    fits[_FIRST_MINOR_ROW] += _ENDS_ON_TONIC
    if signature:
        major_tonic = (7 * signature.fifths - bass) % 12
        minor_tonic = (major_tonic - 3) % 12
        for mode, row in (("major", major_tonic), ("minor", _FIRST_MINOR_ROW + minor_tonic)):
            # MIDI has no way to leave the mode unsaid, so there "major" says nothing.
            named = signature.mode == mode and (piece.notated or mode == "minor")
            fits[row] += _FITS_SIGNATURE + (_NAMED_BY_SIGNATURE if named else 0)
    minor, above_bass = divmod(fits.index(max(fits)), _FIRST_MINOR_ROW)

    fifths = 7 * (bass + above_bass) - 3 * minor
    suggested = signature.fifths if signature else _usual_fifths(piece)
    return Key(_nearest_enharmonic(fifths, suggested), "minor" if minor else "major")


def _opening_signature(piece: Piece) -> KeySignature | None:
    if not piece.key_signatures:
        return None
    signature = piece.key_signatures[0]
    if not piece.notated and (signature.fifths, signature.mode) == (0, "major"):
        return None  # Sequencers write this when nobody has chosen a key.
    return signature


def _last_bass_note(pitch: SmallInts, onset: Ints, duration: Ints) -> int:
    """The lowest pitch that sounds when the last note begins."""
    last_onset = int(onset[-1])
    notes = zip(*(column[-_LAST_CHORD_NOTES:].tolist() for column in (pitch, onset, duration)), strict=True)
    return int(min(note for note, start, length in notes if start + max(length, 1) > last_onset))


def _nearest_enharmonic(fifths: int, suggested: int) -> int:
    """Of the signatures that sound the same, the nearest to a suggestion, up to seven sharps or flats."""
    flattest = min(max(suggested - 6, -_MOST_ACCIDENTALS), _MOST_ACCIDENTALS - 11)
    return (fifths - flattest) % 12 + flattest


def _usual_fifths(piece: Piece) -> int:
    """The signature that the spelled notes suggest, which tells F sharp from G flat; else 0."""
    if not np.count_nonzero(piece.given_morphetic):
        return 0
    spelled = piece.given_morphetic != 0
    fifths = 7 * (piece.pitch[spelled] - MIDDLE_C) - 12 * (piece.given_morphetic[spelled] - MIDDLE_C)
    return round(float(fifths.mean())) - _SIGNATURE_MIDDLE
