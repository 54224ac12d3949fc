"""Whether a single track holds one player at a keyboard, or a soloist and an accompanist."""

import numpy as np

from ritornello.arrays import Flags, Floats
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_table import NoteTable

WEIGHTS = {
    "out of reach": -1.53,
    "overstretched": -7.38,
    "spread of the top line": 2.99,
    "steps in the top line": 3.7,
    "repeated notes in the top line": -0.78,
    "compass": 0.65,
    "in two voices": 0.2,
    "moments with a new top note": -1.54,
    "length": 0.26,
}
CONSTANT = -17.07
"""A logistic regression, which `benchmarks.fit_solo_keyboard` fits."""

HAND_SPAN = 14
_MAX_WRITTEN_DURATIONS = 64
"""Music with more different durations than this was played."""

_SMALLEST_SHARE = 0.001


def solo_keyboard_chance(notes: NoteTable, context: Context) -> float:
    """The probability that the notes of one part are for one player."""
    log_odds = CONSTANT + solo_keyboard_cues(notes, context) @ list(WEIGHTS.values())
    return float(1 / (1 + np.exp(-log_odds)))


def solo_keyboard_cues(notes: NoteTable, context: Context) -> Floats:
    """The cues that `WEIGHTS` names. A pianist has two hands, and roams further than a singer.

    The pedal can hold a written bass note, so the lower hand need only reach the notes that it strikes.
    In a performance, a note lasts only while a finger holds it.
    """
    over_bass = notes.pitch - np.minimum.reduceat(notes.pitch, notes.chord_bounds[:-1])[notes.chord]
    is_played = len(np.unique(notes.duration)) > _MAX_WRITTEN_DURATIONS
    top_line = notes.pitch[context.above == 0]
    intervals = np.abs(np.diff(top_line, append=top_line[-1]))
    ascending = np.sort(top_line)
    cues = {
        "out of reach": _log_share((context.to_top > HAND_SPAN) & (over_bass > HAND_SPAN)),
        "overstretched": is_played * float(context.beyond_two_hands.mean()) ** 0.5,
        "spread of the top line": (ascending[3 * len(top_line) // 4] - ascending[len(top_line) // 4]) / 12,
        "steps in the top line": np.mean((intervals > 0) & (intervals < 3)),
        "repeated notes in the top line": _log_share(intervals == 0),
        "compass": np.ptp(notes.pitch) / 12,
        "in two voices": _log_share(context.above + context.below == 1),
        "moments with a new top note": len(top_line) / len(notes.moment_onset),
        "length": np.log(len(notes)),
    }
    return np.array([cues[name] for name in WEIGHTS])


def _log_share(flags: Flags) -> float:
    return float(np.log(flags.mean() + _SMALLEST_SHARE))
