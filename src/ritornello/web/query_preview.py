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
from ritornello.formats.typed.melody import SpelledPitch, TypedMelody
from ritornello.library.query.text import (
    Degrees,
    DiatonicIntervals,
    IntervalCategories,
    Intervals,
    PartialMelody,
    Rhythm,
    parse_text,
)
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.key import KeySignature
from ritornello.music.piece import Piece
from ritornello.music.pitch import LETTER_SEMITONES, UNSPELLED
from ritornello.views.engraving import engrave
from ritornello.views.excerpts import EXCERPT_WIDTH
from ritornello.views.result_html import render_notation

_MOST_NOTES, _MOST_BARS = 64, 16
_TICKS_PER_QUARTER = 5_040
_QUARTER = 0.25
"""In whole notes: the length of a wildcard, and of every note if there is no rhythm."""
_SHORTEST, _LONGEST = 1 / 32, 16
"""The lengths that are drawn, in quarter notes."""
_MIDDLE_C = 60
_G4, _B4 = (67, 64), (71, 66)
_STEPS_DRAWN = {
    "contour": {"R": 0, "U": 1, "D": -1},
    "step-leap": {"u": 0, "s": 1, "*": 2, "l": 3, "-s": -1, "#": -2, "-l": -3},
}
"""The staff steps that stand for each category of interval."""

_Notes = list[SpelledPitch | None]
"""None is a wildcard."""


def sketch(text: str, syntax: str) -> Markup:
    """Notation for a query, or nothing if it has no notes yet. A wildcard is grey."""
    try:
        parsed = parse_text(text, syntax)
    except InputError:
        if syntax == "abc":  # ABC is unreadable for as long as only its header has been typed.
            return Markup()
        raise
    if isinstance(parsed, Piece):
        return _draw_piece(parsed)
    if syntax == "pae" and isinstance(parsed, TypedMelody):  # Drawn with estimated spelling.
        parsed = parsed._replace(notes=[note and (note[0], UNSPELLED) for note in parsed.notes])
    notes = _notes_of(parsed)[:_MOST_NOTES]
    if not notes:
        return Markup()
    lengths = parsed.lengths if isinstance(parsed, TypedMelody | Rhythm) else None
    return _draw_notes(notes, lengths[:_MOST_NOTES] if lengths else [])


def _notes_of(parsed: TypedMelody | PartialMelody) -> _Notes:
    match parsed:
        case TypedMelody(notes, any_octave=True):
            return _in_nearest_octaves(notes)
        case TypedMelody(notes):
            return notes
        case Intervals(semitones):
            return _walk(_G4[0], semitones, lambda pitch: (pitch, UNSPELLED))
        case DiatonicIntervals(steps):
            return _walk(_G4[1], steps, _in_c_major)
        case IntervalCategories(scheme, names):
            steps = [None if name is None else _STEPS_DRAWN[scheme][name] for name in names]
            return _walk(_G4[1], steps, _in_c_major)
        case Degrees(degrees):
            return _in_nearest_octaves([degree and _note_of_degree(*degree) for degree in degrees])
        case Rhythm(lengths):
            return [None if length is None else _B4 for length in lengths]


def _draw_notes(notes: _Notes, lengths: Sequence[float | None]) -> Markup:
    piece = _piece_of(notes, lengths or [_QUARTER] * len(notes))
    score = arrange(piece, piece.pitched_rows, as_line=True, excerpt=True, max_bars=1)
    for voice in score.parts[0].staves[0].bars[0]:
        voice.stem = "" if lengths else "none"
    wildcards = {row: CONTEXT_COLOUR for row, note in enumerate(notes) if note is None}
    return _draw(score, Marks(wildcards))


def _draw_piece(piece: Piece) -> Markup:
    """ABC says how it is to be written, so it keeps its own key, bars and spelling."""
    rows = piece.pitched_rows[:_MOST_NOTES]
    if not rows.size:
        return Markup()
    return _draw(arrange(piece, rows, as_line=True, excerpt=True, max_bars=_MOST_BARS), Marks())


def _draw(score: Score, marks: Marks) -> Markup:
    return render_notation(engrave(score, marks, width=EXCERPT_WIDTH), "The query in notation")


def _piece_of(notes: _Notes, lengths: Sequence[float | None]) -> Piece:
    """One long bar, with no key signature. Lengths are in whole notes."""
    filled = [_G4]
    for note in notes:
        filled.append(note or filled[-1])
    pitches, steps = zip(*filled[1:], strict=True)
    quarters = np.array([4 * (length or _QUARTER) for length in lengths])
    durations = np.rint(np.clip(quarters, _SHORTEST, _LONGEST) * _TICKS_PER_QUARTER).astype(np.int64)
    beats = -int(-durations.sum() // _TICKS_PER_QUARTER)
    bars = Bars.from_metres([(0, 1, 4)], first_tick=0, end_tick=1, ticks_per_quarter=_TICKS_PER_QUARTER)
    if beats % 3 == 0:  # The beat would be dotted.
        beats += 1
    if not 0 <= min(pitches) <= max(pitches) <= 127:
        raise InputError("the query runs off the keyboard")
    return build_piece(
        onset_ticks=np.cumsum(durations) - durations,
        duration_ticks=durations,
        pitch=pitches,
        given_morphetic=steps,
        ticks_per_quarter=_TICKS_PER_QUARTER,
        bars=replace(bars, numerator=np.array([beats]), end_ticks=beats * _TICKS_PER_QUARTER, known=False),
        key_signatures=[KeySignature(0, 0)],
        notated=True,
    )


def _in_c_major(morphetic: int, sharps: int = 0) -> SpelledPitch:
    octave, letter = divmod(morphetic - _MIDDLE_C, 7)
    return _MIDDLE_C + 12 * octave + LETTER_SEMITONES[letter] + sharps, morphetic


def _note_of_degree(degree: int, sharps: int | None) -> SpelledPitch:
    return _in_c_major(_MIDDLE_C + degree - 1, sharps or 0)


def _in_nearest_octaves(notes: _Notes) -> _Notes:
    """Each note in the octave nearest the one before."""
    previous, moved = _G4[1], list(notes)
    for index, note in enumerate(notes):
        if note is not None:
            pitch, morphetic = note
            octaves = round((previous - morphetic) / 7)
            previous = morphetic + 7 * octaves
            moved[index] = pitch + 12 * octaves, previous
    return moved


def _walk(start: int, moves: Sequence[int | None], note_at: Callable[[int], SpelledPitch]) -> _Notes:
    """The notes reached by some moves from a starting height. A wildcard does not move."""
    heights = accumulate((move or 0 for move in moves), initial=start)
    pairs = zip([0, *moves], heights, strict=True)
    return [None if move is None else note_at(height) for move, height in pairs]
