"""A piece's notes and bars on the notation's clock."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.notation.model import QUARTER, SIXTEENTH, THIRTY_SECOND, Measure, WrittenNote
from ritornello.music.key import KeySignature
from ritornello.music.piece import Piece
from ritornello.music.pitch import letter_alter_octave, morphetic_of

_DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 5, 10, 20, 7, 14, 28, 9, 18, 36, 11, 22, 13, 26)
"""The parts of a quarter note that are written exactly. Any other time moves to a 24th."""
_FALLBACK_DIVISION = 24
_LONGEST_BAR = 128 * QUARTER
"""A longer one is cut, which bounds the work for any one bar."""
_MOST_ALTERATION, _MOST_FIFTHS = 2, 7
_PLAIN_LETTERS = (0, 0, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)
"""A letter for each pitch class, for notes whose own spelling has more than two sharps or flats."""

# A part is played if it has many velocities, or if quantising changes many of its lengths.
_MOST_WRITTEN_DYNAMICS = 12
_LENGTH_TOLERANCE = 0.005  # In quarters.
_MOST_UNEVEN_SHARE = 0.1


def writable(ticks: Ints, ticks_per_quarter: int) -> Ints:
    """Times on the notation's clock."""
    quarters, rest = np.divmod(ticks, ticks_per_quarter)
    exact = (rest[:, None] * _DIVISIONS % ticks_per_quarter == 0).any(axis=1)
    nearest_slot = (2 * _FALLBACK_DIVISION * rest + ticks_per_quarter) // (2 * ticks_per_quarter)
    rounded = nearest_slot * (QUARTER // _FALLBACK_DIVISION)
    times: Ints = quarters * QUARTER + np.where(exact, rest * QUARTER // ticks_per_quarter, rounded)
    return times


def notation_times(piece: Piece, ticks: Sequence[int]) -> list[int]:
    """Some of a piece's ticks on the notation's clock."""
    if not ticks:
        return []
    times = np.array(ticks, np.int64) if piece.bars.tracked is None else piece.to_grid(ticks)
    return list(writable(times, piece.on_grid.ticks_per_quarter).tolist())


def on_notation_clock(piece: Piece, markings: Sequence[Any]) -> list[Any]:
    """Markings or tempos, with each `tick` on the notation's clock."""
    times = notation_times(piece, [marking.tick for marking in markings])
    return [marking._replace(tick=time) for marking, time in zip(markings, times, strict=True)]


def writable_spelling(pitch: int, morphetic: int) -> int:
    """The note's own staff position, unless that needs more than two sharps or flats."""
    _, alter, _ = letter_alter_octave(pitch, morphetic)
    if abs(alter) <= _MOST_ALTERATION:
        return morphetic
    return morphetic_of(_PLAIN_LETTERS[pitch % 12], octave=pitch // 12 - 1)


def written_notes(piece: Piece, rows: Ints, duration_ticks: Ints | None = None) -> list[WrittenNote]:
    """Some notes in order of time and pitch, optionally cut to shorter durations."""
    onsets, durations, clock = piece.quantised
    onsets, durations = onsets[rows], durations[rows]
    if duration_ticks is not None:
        own = np.rint(duration_ticks * (clock / piece.ticks_per_quarter)).astype(np.int64)
        durations = np.where(piece.notated & (own < durations), own, durations)
    first = writable(piece.bars.start_ticks[:1], piece.ticks_per_quarter)
    starts = np.maximum(writable(onsets, clock), first)
    ends = writable(onsets + durations, clock)
    ends = np.where(ends > starts, ends, (starts // SIXTEENTH + 1) * SIXTEENTH)
    own_columns = piece.pitch, piece.morphetic, piece.voice, piece.part, piece.staff
    columns = rows, starts, ends, *(column[rows] for column in own_columns)
    notes = list(map(WrittenNote, *(column.tolist() for column in columns)))
    for note in notes:
        note.morphetic = writable_spelling(note.pitch, note.morphetic)
    return sorted(notes, key=lambda note: (note.start, note.pitch))


def is_played(piece: Piece, part: int) -> bool:
    """Whether a part's times come from a player rather than from a score."""
    if piece.notated:
        return False
    rows = np.flatnonzero(piece.part == part)
    _, durations, clock = piece.quantised
    lengths = piece.duration_ticks[rows] / piece.ticks_per_quarter
    changed = np.abs(durations[rows] / clock - lengths) > _LENGTH_TOLERANCE
    off_grid = _FALLBACK_DIVISION * durations[rows] % clock > 0
    has_many_velocities = len(np.unique(piece.velocity[rows])) > _MOST_WRITTEN_DYNAMICS
    return has_many_velocities or bool((changed | off_grid).sum() > _MOST_UNEVEN_SHARE * len(rows))


def measures_from(piece: Piece, time: int) -> Iterator[Measure]:
    """The bar in which a time falls and all later ones. They never end: the last metre goes on."""
    bars, clock = piece.bars, piece.ticks_per_quarter
    signatures = _signatures(piece)
    changes = [signature.tick for signature in signatures]
    index = max(int(bars.index_at(time * clock // QUARTER)) - 1, 0)
    while index < len(bars):
        following = bars.start_ticks[index + 1] if index + 1 < len(bars) else bars.end_ticks
        ticks = np.array([bars.start_ticks[index], following, bars.lead_ticks[index]])
        start, end, lead = writable(ticks, clock).tolist()
        metre = int(bars.numerator[index]), int(bars.denominator[index])
        signature = signatures[max(bisect_right(changes, bars.start_ticks[index]) - 1, 0)]
        measure = Measure(
            number=int(bars.number[index]),
            downbeat=start - lead,
            start=start,
            end=end,
            metre=metre,
            metre_known=bars.known,
            fifths=max(-_MOST_FIFTHS, min(signature.fifths, _MOST_FIFTHS)),
            mode=signature.mode if abs(signature.fifths) <= _MOST_FIFTHS else None,
        )
        for edge in range(start, end, _LONGEST_BAR):
            stop = min(edge + _LONGEST_BAR, end)
            if stop > time:
                yield measure._replace(
                    downbeat=measure.downbeat if edge == start else edge, start=edge, end=stop
                )
        index += 1
    thirty_seconds = max(32 * metre[0] // metre[1], 1)
    length = min(thirty_seconds * THIRTY_SECOND, _LONGEST_BAR)
    while True:
        measure = measure._replace(number=measure.number + 1, downbeat=measure.end, start=measure.end)
        measure = measure._replace(end=measure.start + length)
        if measure.end > time:
            yield measure


def _signatures(piece: Piece) -> Sequence[KeySignature]:
    """The key signatures to write. A lone one in a MIDI file is often just a default."""
    written = piece.key_signatures
    if not written or (not piece.notated and len({signature.fifths for signature in written}) == 1):
        return [KeySignature(0, piece.key.fifths, piece.key.mode)]
    return written
