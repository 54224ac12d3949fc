"""From notes heard in seconds and fractions of a semitone, to notes in sixteenths and whole semitones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ritornello.arrays import Floats, Ints
from ritornello.music.piece import Piece, Tempo, build_piece
from ritornello.music.recording import FRAME_SECONDS

_SIXTEENTHS = 4
_PACES = np.geomspace(0.3, 1.2, 71) / _SIXTEENTHS
"""The seconds that a sixteenth may last: from 200 quarters a minute to 50."""

# Lengths in sixteenths, and what each costs to choose, in nats. Longer gaps fit any tempo.
_VALUES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16])
_VALUE_COSTS = np.array([1.5, 0, 2.5, 0, 5, 1.5, 5, 1, 3, 2, 3, 2])
_MOST_COST = 6.0
_JITTER_SECONDS, _JITTER_SHARE = 0.025, 0.07
_TEMPO_CHANGE = 0.03
"""The usual change from one note to the next, as a share."""

_SHORTEST_SECONDS = 0.07
"""A shorter note that runs straight into the next is a slide towards it."""
_DIP_DECIBELS, _DIP_FRAMES = 4, 7
"""A note is sounded again where its level lies so far below that within so many frames on both sides."""
_TUNING_NOTES = 7
"""So many notes on each side decide the tuning, which may drift."""


def part_repeats(
    start: Floats, end: Floats, pitch: Floats, loudness: Floats
) -> tuple[Floats, Floats, Floats]:
    """Cut notes at dips in loudness, which is all that parts repeated notes in smooth singing."""
    around = sliding_window_view(np.pad(loudness, _DIP_FRAMES, "edge"), 2 * _DIP_FRAMES + 1)
    rim = np.minimum(around[:, :_DIP_FRAMES].max(axis=1), around[:, _DIP_FRAMES:].max(axis=1))
    dips = FRAME_SECONDS * np.flatnonzero(
        (around.argmin(axis=1) == _DIP_FRAMES) & (rim - loudness > _DIP_DECIBELS)
    )
    within, margin = start.searchsorted(dips) - 1, _DIP_FRAMES * FRAME_SECONDS
    dips = dips[(dips > start[within] + margin) & (dips < end[within] - margin)]
    starts = np.sort(np.append(start, dips))
    return starts, np.sort(np.append(end, dips)), pitch[start.searchsorted(starts, "right") - 1]


def transcribe(start: Floats, end: Floats, pitch: Floats) -> Piece:
    """One or more notes as a piece, with a tempo mark at each so that their times in seconds are kept.

    >>> start = np.array([0, 0.52, 0.75, 1.01])
    >>> piece = transcribe(start, start + [0.5, 0.2, 0.2, 1], np.array([60.4, 62.5, 64.6, 65.4]))
    >>> piece.onset.tolist(), np.diff(piece.pitch).tolist()
    ([0.0, 1.0, 1.5, 2.0], [2, 2, 1])
    """
    kept = np.flatnonzero(
        np.append((end - start > _SHORTEST_SECONDS)[:-1] | (start[1:] > end[:-1] + 0.01), True)
    )
    start, end, pitch = start[np.append(0, kept[:-1] + 1)], end[kept], pitch[kept]
    gaps = np.diff(start, append=end[-1])
    paces, lengths = _follow_pulse(gaps)
    lead = max(round(start[0] / paces[0] / _SIXTEENTHS), 1) * _SIXTEENTHS if start[0] > paces[0] / 2 else 0
    onsets = lead + lengths.cumsum() - lengths
    sounding = (end - start) / gaps
    tempos = [Tempo(0, float(60 / _SIXTEENTHS * lead / start[0]))] if lead else []
    tempos += map(Tempo, onsets.tolist(), (60 / _SIXTEENTHS * lengths / gaps).tolist())
    return build_piece(
        onset_ticks=onsets,
        duration_ticks=np.where(sounding > 0.6, lengths, np.ceil(sounding * lengths)),
        pitch=_tune(pitch, end - start),
        ticks_per_quarter=_SIXTEENTHS,
        tempos=tempos,
    )


def _tune(pitch: Floats, seconds: Floats) -> Ints:
    """Round pitches against the tuning that their neighbours share."""
    phases = np.pad(seconds * np.exp(2j * np.pi * pitch), _TUNING_NOTES)
    nearby = np.convolve(phases, np.hanning(2 * _TUNING_NOTES + 3)[1:-1], "valid")
    tuning = np.unwrap(np.angle(nearby)) / (2 * np.pi)
    rounded: Ints = np.rint(pitch - tuning + np.rint(np.median(tuning))).clip(0, 127).astype(np.int64)
    return rounded


def _follow_pulse(gaps: Floats) -> tuple[Floats, Ints]:
    """The slowly changing pace that makes the gaps simplest (Viterbi), and each gap in sixteenths."""
    changes = np.log(_PACES[:, None] / _PACES) ** 2 / (2 * _TEMPO_CHANGE**2)
    total = np.log(_PACES * _SIXTEENTHS / 0.55) ** 2
    sources, values = np.empty((2, gaps.size, _PACES.size), np.int64)
    for note, gap in enumerate(gaps):
        misses = (gap - _PACES[:, None] * _VALUES) / np.hypot(_JITTER_SECONDS, _JITTER_SHARE * gap)
        costs = misses**2 / 2 + _VALUE_COSTS
        pause = 2 * np.rint(gap / _PACES / 2)
        values[note] = np.where(pause > _VALUES[-1], pause, _VALUES[costs.argmin(axis=1)])
        sources[note] = (total + changes).argmin(axis=1)
        total = (total + changes).min(axis=1) + costs.min(axis=1).clip(max=_MOST_COST)
    path = np.full(gaps.size, total.argmin())
    for note in range(gaps.size - 1, 0, -1):
        path[note - 1] = sources[note, path[note]]
    return _PACES[path], values[np.arange(gaps.size), path]
