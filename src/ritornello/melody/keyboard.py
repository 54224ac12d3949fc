"""Music written for a keyboard: how to tell it, and where a pianist's tune is likely to lie."""

import re

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.melody.model.context import Context
from ritornello.melody.model.note_table import PHRASE, NoteTable
from ritornello.melody.skylines import last_of_runs
from ritornello.music.piece import Part, Piece

_KEYBOARD_PROGRAMS = frozenset((*range(9), *range(16, 21)))
_KEYBOARD_NAME = re.compile(r"pian|[ck]lavi|cembal|harpsi|organ|orgel|hand|\b[lr]\.?h\b|^$", re.IGNORECASE)

MIN_CHORD_SHARE = 0.02
"""Two parts that are not named alike are two hands only if each has this share of its notes in chords."""

LONGEST_REST = PHRASE
_GUESSED = 0.5

KEYBOARD_LOG_ODDS, TOP_LOG_ODDS, UPPER_STAFF_LOG_ODDS, SLUR_LOG_ODDS = -0.5, 1.5, 0.5, 0.5
"""What every note gains, and what one gains on top, on the upper staff or under a slur."""


def written_for_keyboard(piece: Piece, rows: Ints) -> bool:
    """Whether some notes are on the two staves of one instrument, as one part or as a part for each hand."""
    parts = np.flatnonzero(np.bincount(piece.part[rows])).tolist()
    if len(parts) > 2:
        return False
    if any(np.ptp(piece.staff[rows[piece.part[rows] == part]]) for part in parts):
        return len(parts) == 1
    if len(parts) == 1 or not all(_may_be_keyboard(piece.parts[part]) for part in parts):
        return False
    first, second = (piece.parts[part] for part in parts)
    if piece.notated and first.name == second.name != "":
        return True
    onsets = (piece.onset_ticks[rows[piece.part[rows] == part]] for part in parts)
    return all(_chord_share(piece, each) >= MIN_CHORD_SHARE for each in onsets)


def keyboard_log_odds(piece: Piece, rows: Ints, notes: NoteTable, context: Context) -> Floats:
    """What their height, staves and slurs add to the log-odds of a table of some rows.

    A note of the table stands for all in unison with it, whichever hand they are written for.
    """
    pitch = piece.pitch[rows].astype(np.int64)
    ends_unison = last_of_runs(piece.onset_ticks[rows]) | last_of_runs(pitch)
    unison: Ints = np.cumsum(ends_unison) - ends_unison
    own_unison: Ints = unison[np.searchsorted(rows, notes.rows)]

    def in_any(flags: Flags) -> Flags:
        return np.bincount(unison, flags)[own_unison] > 0

    odds: Floats = KEYBOARD_LOG_ODDS + TOP_LOG_ODDS * (context.above == 0)
    hand = piece.part[rows] * (int(piece.staff.max()) + 1) + piece.staff[rows]
    if np.ptp(hand):
        upper = np.argmax(np.bincount(hand, pitch) / np.maximum(np.bincount(hand), 1))
        odds += UPPER_STAFF_LOG_ODDS * in_any(hand == upper)
    if piece.notated:
        odds += SLUR_LOG_ODDS * in_any((piece.slurs.continues | piece.slurs.ends)[rows])
    return odds


def with_silences_filled(notes: NoteTable, context: Context, probability: Floats) -> Floats:
    """A pianist's tune does not rest for long once it has begun. Where it seems to, guess the top line."""
    sure = notes.by_time[probability[notes.by_time] >= _GUESSED]
    if not sure.size:
        return probability
    begins = np.append(notes.onset[sure], notes.onset.max() + 1)
    ends = np.maximum.accumulate(notes.end[sure])
    following = np.searchsorted(begins, notes.onset, "right")
    silence = begins[following] - ends[following - 1]
    in_silence = (following > 0) & (notes.onset >= ends[following - 1]) & (silence > LONGEST_REST)
    guessed = in_silence & (context.above == 0)
    filled: Floats = probability * (1 - _GUESSED * np.isin(notes.moment, notes.moment[guessed]))
    filled[guessed] += _GUESSED
    return filled


def _may_be_keyboard(part: Part) -> bool:
    if part.program is None:
        return bool(_KEYBOARD_NAME.search(part.name))
    return part.program in _KEYBOARD_PROGRAMS


def _chord_share(piece: Piece, onset_ticks: Ints) -> float:
    together = np.diff(onset_ticks) <= (0 if piece.notated else piece.ticks_per_quarter / 20)
    return int(together.sum()) / len(onset_ticks)
