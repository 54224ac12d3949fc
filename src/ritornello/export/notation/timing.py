"""A piece's notes and bars on the notation's clock."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.notation.model import QUARTER, Frame, Tone
from ritornello.music.piece import Piece
from ritornello.music.pitch import letter_alter_octave

_DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 5, 10, 20, 7, 14, 28, 9, 18, 36, 11, 22, 13, 26)
"""The parts of a quarter note that are written exactly. Any other time moves to a 24th."""
_LONGEST_BAR = 128 * QUARTER
"""A longer one is cut, which bounds the work for any one bar."""
_MOST_WRITTEN_DYNAMICS = 12
_PLAIN_STEPS = (0, 0, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)


def writable(ticks: Ints, ticks_per_quarter: int) -> Ints:
    """Times on the notation's clock."""
    quarters, rest = np.divmod(ticks, ticks_per_quarter)
    exact = (rest[:, None] * _DIVISIONS % ticks_per_quarter == 0).any(axis=1)
    rounded = (48 * rest + ticks_per_quarter) // (2 * ticks_per_quarter) * (QUARTER // 24)
    times: Ints = quarters * QUARTER + np.where(exact, rest * QUARTER // ticks_per_quarter, rounded)
    return times


def tones_at(piece: Piece, rows: Ints, duration_ticks: Ints | None = None) -> list[Tone]:
    """Some notes in order of time and pitch, optionally cut to shorter durations."""
    onsets, durations, clock = piece.quantised
    onsets, durations = onsets[rows], durations[rows]
    if duration_ticks is not None:
        own = np.rint(duration_ticks * (clock / piece.ticks_per_quarter)).astype(np.int64)
        durations = np.where(piece.notated & (own < durations), own, durations)
    first = writable(piece.bars.start_ticks[:1], piece.ticks_per_quarter)
    starts = np.maximum(writable(onsets, clock), first)
    ends = writable(onsets + durations, clock)
    ends = np.where(ends > starts, ends, (starts // (QUARTER // 4) + 1) * (QUARTER // 4))
    columns = rows, starts, ends, piece.pitch[rows], piece.morphetic[rows], piece.voice[rows]
    tones = list(map(Tone, *(column.tolist() for column in columns)))
    for tone in tones:
        if abs(letter_alter_octave(tone.pitch, tone.morphetic)[1]) > 2:
            tone.morphetic = 25 + 7 * (tone.pitch // 12) + _PLAIN_STEPS[tone.pitch % 12]
    return sorted(tones, key=lambda tone: (tone.start, tone.pitch))


def is_played(piece: Piece, part: int) -> bool:
    """Whether a part's times come from a player rather than from a score."""
    if piece.notated:
        return False
    rows = np.flatnonzero(piece.part == part)
    _, durations, clock = piece.quantised
    lengths = piece.duration_ticks[rows] / piece.ticks_per_quarter
    uneven = (np.abs(durations[rows] / clock - lengths) > 0.005) | (24 * durations[rows] % clock > 0)
    has_touch = len(np.unique(piece.velocity[rows])) > _MOST_WRITTEN_DYNAMICS
    return has_touch or bool(uneven.sum() > 0.1 * len(rows))


def frames_from(piece: Piece, time: int) -> Iterator[Frame]:
    """The bar in which a time falls and all later ones. They never end: the last metre goes on."""
    bars, clock = piece.bars, piece.ticks_per_quarter
    changes, signatures = _signatures(piece)
    index = max(int(bars.index_at(time * clock // QUARTER)) - 1, 0)
    while index < len(bars):
        following = bars.start_ticks[index + 1] if index + 1 < len(bars) else bars.end_ticks
        ticks = np.array([bars.start_ticks[index], following, bars.lead_ticks[index]])
        start, end, lead = writable(ticks, clock).tolist()
        metre = int(bars.numerator[index]), int(bars.denominator[index])
        fifths = signatures[max(bisect_right(changes, bars.start_ticks[index]) - 1, 0)]
        frame = Frame(int(bars.number[index]), start - lead, start, end, metre, bars.known, fifths)
        for edge in range(start, end, _LONGEST_BAR):
            stop = min(edge + _LONGEST_BAR, end)
            if stop > time:
                yield frame._replace(downbeat=frame.downbeat if edge == start else edge, start=edge, end=stop)
        index += 1
    length = min(max(32 * metre[0] // metre[1], 1) * (QUARTER // 8), _LONGEST_BAR)
    while True:
        frame = frame._replace(number=frame.number + 1, downbeat=frame.end, start=frame.end)
        frame = frame._replace(end=frame.start + length)
        if frame.end > time:
            yield frame


def _signatures(piece: Piece) -> tuple[list[int], list[int]]:
    """When the key signature changes, and to what. A lone one in a MIDI file is often just a default."""
    written = piece.key_signatures
    if not written or (not piece.notated and len({signature.fifths for signature in written}) == 1):
        return [0], [piece.key.fifths]
    return [signature.tick for signature in written], [max(-7, min(each.fifths, 7)) for each in written]
