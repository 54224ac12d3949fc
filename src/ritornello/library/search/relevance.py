"""How much of a theme a match is, from what the index holds about its place.

The weights are log-odds, fitted to finding a movement by the first five notes of one of its main themes. They
were fitted with some queries in a wrong key, so that the key remains a hint.
"""

from functools import cache

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.library.query.conditions import Hints
from ritornello.library.storage.columns import Columns
from ritornello.library.storage.symbols import CLEAREST_PHRASE

IN_MELODY = 1.3
BEGINS_PHRASE = 3.5
LATER = -0.45
"""For each doubling of the notes before it in its line."""
RECURS, MOST_PHRASES = 1.6, 4
"""For each doubling of the phrases that the piece's matches begin, up to so many: more are figuration."""
SAME_PITCH, SAME_PITCH_CLASS, OCTAVE_AWAY = 1.2, 1.0, -2.3
SAME_RHYTHM = 4.0

_FARTHEST = 24
"""Semitones, beyond which a match is no less likely."""
_RHYTHM_RATIOS = 8
"""So much of a query's rhythm is compared."""
_SCALE = 4


def log_odds(hints: Hints, columns: Columns, starts: Ints, lines: Ints, pieces: Ints) -> Floats:
    """`pieces` tells which matches share a piece, by a number below the count of matches."""
    notes = starts - columns.line_start[lines]
    if columns.phrase is None:  # In an older index, only a line's first note is known to begin a phrase.
        phrase = (notes == 0).astype(np.float64)
    else:
        phrase = columns.phrase[starts] / CLEAREST_PHRASE
    odds: Floats = BEGINS_PHRASE * phrase
    odds += LATER * np.log2(notes + 1.0)
    odds += RECURS * np.log2(np.minimum(np.bincount(pieces, phrase), MOST_PHRASES) + 1)[pieces]
    odds += IN_MELODY * (columns.line_number[lines] == 0)
    if hints.pitch is not None:
        pitches = columns.arrays["pitch"].take(starts + hints.note, mode="clip")
        odds += _odds_of_pitches(hints.pitch, hints.any_octave)[pitches]
    ratios = hints.ratios[:_RHYTHM_RATIOS]
    for offset, ratio in enumerate(ratios):
        agrees = columns.arrays["ratio"].take(starts + offset, mode="clip") == ratio
        odds += SAME_RHYTHM / len(ratios) * agrees
    return odds


def as_relevance(odds: float) -> float:
    """On a scale from 0 to 1."""
    return round(float(1 / (1 + np.exp(-odds / _SCALE))), 4)


@cache
def _odds_of_pitches(typed: int, any_octave: bool) -> Floats:
    """For each byte of the `pitch` column."""
    away = np.abs(np.arange(256) - 1 - typed)
    odds: Floats = SAME_PITCH_CLASS * (away % 12 == 0)
    if not any_octave:
        odds += SAME_PITCH * (away == 0) + OCTAVE_AWAY * away.clip(max=_FARTHEST) / 12
    return odds
