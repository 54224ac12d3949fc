"""A query as notation, to show while it is typed.

A query that names no pitches is sketched from G4, or in C major. One that names no rhythm has no stems.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from markupsafe import Markup

from ritornello.errors import InputError
from ritornello.export.highlights import CONTEXT_COLOUR
from ritornello.export.notation.arranging import arrange
from ritornello.export.notation.model import Score
from ritornello.export.notation.xml_writer import Marks
from ritornello.formats.read import read_bytes
from ritornello.library.query import tokens
from ritornello.library.query.plaine_and_easie import read_incipit
from ritornello.music.bars import Bars
from ritornello.music.key import KeySignature
from ritornello.music.piece import Piece, build_piece
from ritornello.music.pitch import LETTER_SEMITONES, UNSPELLED, parse_pitch
from ritornello.views.engraving import engrave
from ritornello.views.excerpts import EXCERPT_WIDTH
from ritornello.views.result_html import render_notation

_MOST_NOTES, _MOST_BARS = 64, 16
_CLOCK = 5_040
_G4, _B4 = (67, 64), (71, 66)
_CONTOUR = {"R": 0, "U": 1, "D": -1}
_STEP_LEAP = {"u": 0, "s": 1, "*": 2, "l": 3, "-s": -1, "#": -2, "-l": -3}

_Spelled = tuple[int, int]
_Sketch = list[_Spelled | None]
"""MIDI and morphetic numbers, with None for a wildcard."""


def sketch(text: str, syntax: str) -> Markup:
    """Notation for a query, or nothing if it has no notes yet. A wildcard is grey."""
    if syntax == "abc":
        return _sketch_abc(text)
    lengths: Sequence[float | None] = []
    if syntax == "pae":
        pitches, lengths = read_incipit(text)
        notes: _Sketch = [(pitch, UNSPELLED) for pitch in pitches]
    elif syntax == "rhythm":
        lengths = tokens.note_lengths(text)
        notes = [None if length is None else _B4 for length in lengths]
    else:
        notes = _SKETCHERS[syntax](text)
    notes = notes[:_MOST_NOTES]
    if not notes:
        return Markup()
    piece = _piece_of(notes, lengths[:_MOST_NOTES])
    score = arrange(piece, piece.pitched_rows, as_line=True, excerpt=True, most_bars=1)
    for voice in score.players[0].staves[0].bars[0]:
        voice.stem = "" if lengths else "none"
    unknown = {row: CONTEXT_COLOUR for row, note in enumerate(notes) if note is None}
    return _draw(score, Marks(unknown))


def _sketch_abc(text: str) -> Markup:
    """ABC says how it is to be written, so it keeps its own key, bars and spelling."""
    head = "" if text.lstrip().startswith("X:") else "X:1\nL:1/8\nK:C\n"
    piece = next(read_bytes(f"{head}{text.strip()}\n".encode(errors="replace"), "query.abc"))
    if not isinstance(piece, Piece) or not piece.pitched_rows.size:
        return Markup()
    rows = piece.pitched_rows[:_MOST_NOTES]
    return _draw(arrange(piece, rows, as_line=True, excerpt=True, most_bars=_MOST_BARS), Marks())


def _draw(score: Score, marks: Marks) -> Markup:
    return render_notation(engrave(score, marks, width=EXCERPT_WIDTH), "The query in notation")


def _piece_of(notes: _Sketch, lengths: Sequence[float | None]) -> Piece:
    """One long bar, with no key signature. Lengths are in whole notes."""
    filled = [_G4]
    for note in notes:
        filled.append(note or filled[-1])
    pitches, steps = zip(*filled[1:], strict=True)
    quarters = np.array([4 * (length or 0.25) for length in lengths] or [1.0] * len(notes))
    durations = np.rint(np.clip(quarters, 1 / 32, 16) * _CLOCK).astype(np.int64)
    beats = -int(-durations.sum() // _CLOCK)
    bars = Bars.from_metres([(0, 1, 4)], first_tick=0, end_tick=1, ticks_per_quarter=_CLOCK)
    beats += beats % 3 == 0  # Else the beat would be dotted.
    if not 0 <= min(pitches) <= max(pitches) <= 127:
        raise InputError("the query runs off the keyboard")
    return build_piece(
        onset_ticks=np.cumsum(durations) - durations,
        duration_ticks=durations,
        pitch=pitches,
        given_morphetic=steps,
        ticks_per_quarter=_CLOCK,
        bars=replace(bars, numerator=np.array([beats]), end_ticks=beats * _CLOCK, known=False),
        key_signatures=[KeySignature(0, 0)],
        notated=True,
    )


def _natural(step: int, sharps: int = 0) -> _Spelled:
    octave, letter = divmod(step - 60, 7)
    return 60 + 12 * octave + LETTER_SEMITONES[letter] + sharps, step


def _nearest(notes: _Sketch) -> _Sketch:
    """Each note in the octave nearest the one before."""
    last, moved = _G4[1], list(notes)
    for at, note in enumerate(notes):
        if note is not None:
            octaves = round((last - note[1]) / 7)
            moved[at] = note[0] + 12 * octaves, (last := note[1] + 7 * octaves)
    return moved


def _walk(start: int, moves: Sequence[int | None], note_at: Callable[[int], _Spelled]) -> _Sketch:
    places = accumulate((move or 0 for move in moves), initial=start)
    return [None if move is None else note_at(at) for move, at in zip([0, *moves], places, strict=True)]


def _of_notes(text: str) -> _Sketch:
    if not tokens.has_octaves(text):
        return _nearest(
            tokens.read_words(text, lambda word: parse_pitch(f"{word}4"), "a note such as G or Eb")
        )

    def spelled(word: str) -> _Spelled | None:
        pitch = tokens.pitch(word)
        return None if pitch is None else parse_pitch(word) or (pitch, UNSPELLED)

    return tokens.read_words(text, spelled, "a note such as G4, Eb4 or 67")


def _of_intervals(text: str) -> _Sketch:
    moves = tokens.read_words(text, tokens.semitones, "semitones or an interval, such as -4 or -M3")
    return _walk(_G4[0], moves, lambda pitch: (pitch, UNSPELLED))


def _of_degrees(text: str) -> _Sketch:
    degrees = tokens.read_words(text, tokens.degree, "a degree from 1 to 7", letters=text.strip().isdigit())
    return _nearest([degree and _natural(59 + degree[0], degree[1] or 0) for degree in degrees])


def _of_steps(
    text: str, read: Callable[[str], int | None], expected: str, *, letters: bool = False
) -> _Sketch:
    return _walk(_G4[1], tokens.read_words(text, read, expected, letters=letters), _natural)


_SKETCHERS: dict[str, Callable[[str], _Sketch]] = {
    "notes": _of_notes,
    "intervals": _of_intervals,
    "degrees": _of_degrees,
    "diatonic": lambda text: _of_steps(text, tokens.staff_steps, "an interval number such as 1, 2 or -3"),
    "contour": lambda text: _of_steps(text.upper().lstrip("* "), _CONTOUR.get, "R, U or D", letters=True),
    "step-leap": lambda text: _of_steps(text, _STEP_LEAP.get, f"one of {' '.join(_STEP_LEAP)}"),
}
