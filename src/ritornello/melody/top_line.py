"""Lines that need no model: a piece that is one line already, a part's top line, and bare pitches."""

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import InputError
from ritornello.formats.arguments import Tune, open_music
from ritornello.melody.key_switches import without_key_switches
from ritornello.melody.skylines import cut_short, last_of_runs, latest_end_above
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.selection import find_part

_CHORD_SPREAD = 1 / 12
"""Played notes that begin within this many quarter notes of each other may be one chord."""


def is_one_line(piece: Piece, rows: Ints) -> bool:
    """Whether notes come one at a time.

    No two may begin together. Played legato is allowed for: a note may last into the first half of the next.
    """
    onsets, durations = piece.onset_ticks[rows], piece.duration_ticks[rows]
    steps = onsets[1:] - onsets[:-1]
    overlaps = durations[:-1] - steps
    if not steps.all():
        return False
    next_length = 0 if piece.notated else durations[1:]
    return bool((2 * overlaps <= next_length).all() and (overlaps[:-1] <= steps[1:]).all())


def chord_numbers(piece: Piece, rows: Ints) -> Ints:
    """A number for each note, ascending from 0, that is shared by notes struck together."""
    onsets = piece.onset_ticks[rows]
    new = np.ones(len(rows), np.bool_)
    new[1:] = onsets[1:] != onsets[:-1]
    if not piece.notated and len(rows):
        # A quick run has close onsets too, but its notes end as soon as the next begin.
        starts = np.flatnonzero(new)
        longest = np.maximum.reduceat(piece.duration_ticks[rows], starts)
        steps = np.diff(onsets[starts])
        spread = _CHORD_SPREAD * piece.ticks_per_quarter
        new[starts[1:]] = (steps >= spread) | (2 * steps > longest[:-1])
    return np.cumsum(new) - 1


def top_line(piece: Piece, rows: Ints) -> Line:
    """The top of each chord, unless a higher note is held over most of it. One line stays as it is."""
    if is_one_line(piece, rows):
        return Line(piece, rows, piece.duration_ticks[rows])
    chords, durations, pitch = chord_numbers(piece, rows), piece.duration_ticks[rows], piece.pitch[rows]
    tops = np.lexsort((durations, pitch, durations > 0, chords))[last_of_runs(chords)]
    onsets, durations = piece.onset_ticks[rows[tops]], durations[tops]
    held = latest_end_above(onsets + durations, pitch[tops], np.arange(len(tops))) - onsets
    legato = 0 if piece.notated else 3 * durations // 4  # A player may hold a note over most of the next.
    kept = rows[tops[held <= legato]]
    return Line(piece, kept, cut_short(piece, kept))


def part_line(piece: Piece, part: int) -> Line:
    """The top line of a part, less key switches; a monophonic part note for note. Onsets strictly ascend."""
    rows = np.flatnonzero(piece.part == part)
    return top_line(piece, rows if piece.parts[part].drums else without_key_switches(piece, rows))


def as_line(music: Tune, part: str | int | None = None) -> Line:
    """The line to work on: a piece's melody or named part, a line as it is, or bare MIDI pitches."""
    music = open_music(music)
    if isinstance(music, Piece):
        from ritornello.melody.extract import extract_melody

        return extract_melody(music) if part is None else part_line(music, find_part(music, part))
    if part is not None:
        raise InputError("a part can be chosen only from a Piece")
    return music
