"""Phrases: where a line draws breath. This is the one place that decides it.

Each gap between two notes gets a strength from rests, long notes, slurs, fermatas, lyrics, bar lines,
cadences and returns of an opening. Dynamic programming then picks gaps that make phrases of usual lengths.
"""

from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.piece import Piece
from ritornello.music.singing import sung_notes
from ritornello.runtime.jit import kernel
from ritornello.texture.boundary_signs import boundary_signs
from ritornello.texture.harmony import Harmony
from ritornello.texture.metre import Metre, hash_figures

_WEIGHTS = {
    "long note": 0.45,
    "rest": 0.45,
    "long rest": 0.4,
    "leap": 0.12,
    "other part": 0.25,
    "slur ends": 0.12,
    "under a slur": -0.3,
    "fermata": 0.8,
    "bar line": 1.0,
    "punctuation": 0.4,
    "within a word": -0.5,
    "cadence": 0.3,
    "on the beat": 0.12,
    "return": 0.45,
}
_FIGURE = 4
"""The moves that make two openings the same."""
_CLEAR = 0.6
"""A gap this strong makes a phrase wherever its opening returns."""
_PHRASE_COST = 0.42
_LENGTH_COST = 0.22
_SQUARE_REWARD = 0.15
_USUAL_NOTES, _FEWEST_NOTES, MOST_NOTES = 14, 3, 48
_PUNCTUATION = tuple(".,;:!?")


@dataclass(frozen=True)
class Phrases:
    """A line cut into phrases.

    Attributes
    ----------
    rows : ndarray
        The line's notes, as rows of the piece.
    onset : ndarray
        Their quantised ticks, strictly ascending.
    bars : ndarray
        Their places in bars from the first bar line: 2.5 is the middle of the third.
    breath : ndarray
        From 0 to about 2, the signs that a phrase begins at each note.
    starts : ndarray
        The index of each phrase's first note, from 0.
    """

    rows: Ints
    onset: Ints
    bars: Floats
    breath: Floats
    starts: Ints


def find_phrases(piece: Piece, rows: Ints, metre: Metre, harmony: Harmony) -> Phrases:
    """The phrases of a line of at least one note, whose quantised onsets strictly ascend."""
    onset = piece.quantised.onset_ticks[rows].astype(np.int64)
    bars = np.interp(onset, metre.lines, np.arange(len(metre.lines)))
    breath = np.full(len(rows), 2.0)
    if len(rows) > 1:
        signs = _signs_of_a_gap(piece, rows, metre, harmony)
        breath[1:] = sum(_WEIGHTS[name] * values for name, values in signs.items())
        breath[1:] += _WEIGHTS["return"] * _returns(onset, piece.morphetic[rows].astype(np.int64), breath)[1:]
    breath = np.clip(breath, 0, 2).round(6)
    return Phrases(rows, onset, bars, breath, _choose_starts(breath, bars))


def rests_and_long_notes(piece: Piece, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """The `boundary_signs` of each gap of a line."""
    times = piece.quantised
    return boundary_signs(
        np.diff(times.onset_ticks[rows]), times.duration_ticks[rows[:-1]], np.diff(piece.pitch[rows])
    )


def _signs_of_a_gap(piece: Piece, rows: Ints, metre: Metre, harmony: Harmony) -> dict[str, Floats | Flags]:
    before, after = rows[:-1], rows[1:]
    onset = piece.quantised.onset_ticks[rows]
    longer, rest, leap = rests_and_long_notes(piece, rows)
    silence = np.diff(onset) - piece.quantised.duration_ticks[before]
    bar_length = np.diff(metre.lines)[metre.bar_of(onset[:-1])]
    beat = harmony.beat_of(onset)
    is_last_of_beat = beat[1:] != beat[:-1]
    ticks = piece.onset_ticks[rows]
    lines = [sign.tick for sign in piece.markings.signs if sign.kind != "ending"]
    pauses = [fermata.tick + 1 for fermata in piece.markings.fermatas]
    punctuated, unfinished = _word_ends(piece, rows)
    return {
        "long note": longer,
        "rest": rest,
        "long rest": np.clip(silence / bar_length, 0, 1),
        "leap": leap,
        "other part": piece.part[before] != piece.part[after],
        "slur ends": piece.slurs.ends[before] & ~piece.slurs.continues[before],
        "under a slur": piece.slurs.continues[before] & ~piece.slurs.starts[after],
        "fermata": np.diff(np.searchsorted(pauses, ticks, "right")) > 0,
        "bar line": np.diff(np.searchsorted(lines, ticks, "right")) > 0,
        "punctuation": punctuated,
        "within a word": unfinished,
        "cadence": harmony.cadence[beat[:-1]] * is_last_of_beat * (0.4 + 0.6 * (longer + rest > 0)),
        "on the beat": metre.weight(onset[1:]) * (metre.weight(onset[:-1]) > 0)
        + metre.weight(onset[:-1]) * (longer > 0),
    }


def _word_ends(piece: Piece, rows: Ints) -> tuple[Flags, Flags]:
    """For each gap: whether the first verse has punctuation there, and whether it falls inside a word."""
    part = np.bincount(piece.part[rows]).argmax()
    lyrics = [each for each in piece.markings.lyrics if each.verse == 1 and each.part == part]
    if not lyrics or not sung_notes(piece).any():
        return np.zeros(len(rows) - 1, np.bool_), np.zeros(len(rows) - 1, np.bool_)
    latest = np.searchsorted([each.tick for each in lyrics], piece.onset_ticks[rows[:-1]], "right")
    is_sung = (piece.part[rows[:-1]] == part) & (piece.part[rows[1:]] == part)
    ends_clause = np.array([False, *(each.text.endswith(_PUNCTUATION) for each in lyrics)])[latest]
    goes_on = np.array([False, *(each.continues for each in lyrics)])[latest]
    return is_sung & ends_clause & piece.has_lyric[rows[1:]], is_sung & goes_on


def _returns(onset: Ints, step: Ints, breath: Floats) -> Floats:
    """1 where a figure begins that clearly opens a phrase elsewhere, less if it is heard all the time."""
    padding = np.zeros(_FIGURE, np.int64)
    figures = hash_figures(np.diff(onset, append=padding), np.diff(step, append=padding), _FIGURE)
    _, figure, counts = np.unique(figures, return_inverse=True, return_counts=True)
    clear = breath >= _CLEAR
    elsewhere = np.bincount(figure, clear)[figure] - clear
    returns: Floats = np.minimum(3 * elsewhere / np.maximum(counts[figure] - 1, 1), 1)
    return returns


@kernel
def _choose_starts(breath: Floats, bars: Floats) -> Ints:
    count = len(breath)
    best, origin = np.empty(count + 1, np.float64), np.empty(count + 1, np.int64)
    best[0] = 0.0
    for stop in range(1, count + 1):
        best[stop], origin[stop] = -np.inf, 0
        for start in range(max(stop - MOST_NOTES, 0), stop):
            notes = stop - start
            value = best[start] + breath[start] - _PHRASE_COST - (notes < _FEWEST_NOTES)
            value -= _LENGTH_COST * np.log2(notes / _USUAL_NOTES) ** 2 / 2
            if stop < count:
                span = bars[stop] - bars[start]
                value += _SQUARE_REWARD * (min(abs(span - 2), abs(span - 4), abs(span - 8)) < 0.2)
                value -= _LENGTH_COST * (span < 1.4)
            if value > best[stop] + 1e-9:
                best[stop], origin[stop] = value, start
    starts, found, at = np.empty(count, np.int64), count, count
    while at > 0:
        at, found = origin[at], found - 1
        starts[found] = at
    return starts[found:]
