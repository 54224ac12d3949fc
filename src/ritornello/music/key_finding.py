"""The main key of a piece, from its notes and its key signature.

The time spent on each pitch class is matched against a profile for each key, as in Krumhansl's
"Cognitive Foundations of Musical Pitch"; the last bass note and the signature then tip the balance.
"""

import numpy as np

from ritornello.arrays import Floats
from ritornello.music.key import Key
from ritornello.music.piece import Piece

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


def _profiles() -> Floats:
    """A row for each major and then each minor tonic. Square roots let rare degrees count."""
    rows = np.sqrt([np.roll(shares, tonic) for shares in _DEGREE_SHARES.values() for tonic in range(12)])
    rows -= rows.mean(axis=1, keepdims=True)
    profiles: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return profiles


_PROFILES = _profiles()


def find_key(piece: Piece) -> Key:
    """The likeliest key. Transposing a piece transposes the answer.

    >>> from ritornello.music.line import line_of_pitches
    >>> str(find_key(line_of_pitches([72, 71, 72, 67, 68, 65, 63, 62, 60]).piece))
    'C minor'
    """
    pitch, onset, duration = piece.pitch, piece.onset_ticks, piece.duration_ticks
    if any(part.drums for part in piece.parts):
        rows = piece.pitched_rows
        pitch, onset, duration = pitch[rows], onset[rows], duration[rows]
    signature = piece.key_signatures[0] if piece.key_signatures else None
    if signature and not piece.notated and (signature.fifths, signature.mode) == (0, "major"):
        signature = None  # Sequencers write this when nobody has chosen a key.
    if signature and (signature.mode not in (None, "major", "minor") or not pitch.size):
        return Key(signature.fifths, signature.mode or "major")
    if not pitch.size:
        return Key(0, "major")

    # Pitch classes count from the last bass note, so that even a tie is settled alike in every key.
    last = [column[-_LAST_CHORD_NOTES:].tolist() for column in (pitch, onset, duration)]
    bass = min(
        note for note, start, length in zip(*last, strict=True) if start + max(length, 1) > last[1][-1]
    )
    time = np.bincount((pitch - bass) % 12, np.maximum(duration, 1), 12)
    fits = _PROFILES.dot(np.sqrt(time / time.sum())).tolist()
    fits[0] += _ENDS_ON_TONIC
    fits[12] += _ENDS_ON_TONIC
    if signature:
        major = (7 * signature.fifths - bass) % 12
        for mode, row in (("major", major), ("minor", 12 + (major - 3) % 12)):
            # MIDI has no way to leave the mode unsaid, so there "major" says nothing.
            named = signature.mode == mode and (piece.notated or mode == "minor")
            fits[row] += _FITS_SIGNATURE + named * _NAMED_BY_SIGNATURE
    minor, tonic = divmod(fits.index(max(fits)), 12)
    # Of two enharmonic keys, take the one on the side that the file suggests, up to seven sharps or flats.
    flattest = min(max(signature.fifths if signature else _usual_fifths(piece), -1), 2) - 6
    return Key((7 * (tonic + bass) - 3 * minor - flattest) % 12 + flattest, "minor" if minor else "major")


def _usual_fifths(piece: Piece) -> int:
    """The signature that the spelled notes suggest, which tells F sharp from G flat; else 0."""
    if not np.count_nonzero(piece.given_morphetic):
        return 0
    spelled = piece.given_morphetic != 0
    fifths = 7 * (piece.pitch[spelled] - 60) - 12 * (piece.given_morphetic[spelled] - 60)
    return round(float(fifths.mean())) - 2
