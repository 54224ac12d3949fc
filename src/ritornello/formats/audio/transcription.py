"""From notes heard in seconds and fractions of a semitone, to notes in sixteenths and whole semitones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ritornello.arrays import Floats, Ints
from ritornello.music.building import build_piece
from ritornello.music.piece import Piece, Tempo
from ritornello.music.recording import FRAME_SECONDS
from ritornello.strings.viterbi import viterbi

_SIXTEENTHS = 4
"""In a quarter note."""
_PERIODS = np.geomspace(0.3, 1.2, 71) / _SIXTEENTHS
"""The seconds that a sixteenth may last: from 200 quarters a minute to 50."""
_USUAL_QUARTER_SECONDS = 0.55
_TEMPO_CHANGE = 0.03
"""The usual change from one note to the next, as a share."""

# Lengths in sixteenths, and what each costs to choose, in nats. Longer gaps fit any tempo.
_VALUES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16])
_VALUE_COSTS = np.array([1.5, 0, 2.5, 0, 5, 1.5, 5, 1, 3, 2, 3, 2])
_MOST_COST = 6.0
_JITTER_SECONDS, _JITTER_SHARE = 0.025, 0.07

_SLIDE_SECONDS, _SLIDE_GAP_SECONDS = 0.07, 0.01
"""A note no longer than the first, and no further than the second from the next, is a slide towards it."""
_LEGATO_SHARE = 0.6
"""A note that sounds for more of the time until the next is written without a rest."""
_DIP_DECIBELS, _DIP_FRAMES = 4, 7
"""A note is sounded again where its level lies so far below that within so many frames on both sides."""
_TUNING_NOTES = 7
"""So many notes on each side decide the tuning, which may drift."""


def split_repeated_notes(
    start: Floats, end: Floats, pitch: Floats, loudness: Floats
) -> tuple[Floats, Floats, Floats]:
    """Cut notes at dips in loudness, which is all that separates repeated notes in smooth singing."""
    around = sliding_window_view(np.pad(loudness, _DIP_FRAMES, "edge"), 2 * _DIP_FRAMES + 1)
    lower_peak = np.minimum(around[:, :_DIP_FRAMES].max(axis=1), around[:, _DIP_FRAMES:].max(axis=1))
    is_local_minimum = around.argmin(axis=1) == _DIP_FRAMES
    dips = FRAME_SECONDS * np.flatnonzero(is_local_minimum & (lower_peak - loudness > _DIP_DECIBELS))

    note = start.searchsorted(dips) - 1
    margin = _DIP_FRAMES * FRAME_SECONDS
    dips = dips[(dips > start[note] + margin) & (dips < end[note] - margin)]
    starts, ends = np.sort(np.append(start, dips)), np.sort(np.append(end, dips))
    return starts, ends, pitch[start.searchsorted(starts, "right") - 1]


def transcribe(start: Floats, end: Floats, pitch: Floats) -> Piece:
    """One or more notes as a piece, with a tempo mark at each so that their times in seconds are kept.

    >>> import numpy as np
    >>> from ritornello.formats.audio.transcription import transcribe
    >>> start = np.array([0, 0.52, 0.75, 1.01])
    >>> piece = transcribe(start, start + [0.5, 0.2, 0.2, 1], np.array([60.4, 62.5, 64.6, 65.4]))
    >>> piece.onset.tolist(), np.diff(piece.pitch).tolist()
    ([0.0, 1.0, 1.5, 2.0], [2, 2, 1])
    """
    start, end, pitch = _merge_slides(start, end, pitch)
    gaps = np.diff(start, append=end[-1])
    periods, lengths = _track_tempo(gaps)

    lead, tempos = 0, []  # Silence before the first note becomes whole quarters of rest.
    if start[0] > periods[0] / 2:
        lead = max(round(start[0] / periods[0] / _SIXTEENTHS), 1) * _SIXTEENTHS
        tempos.append(Tempo(0, float(60 / _SIXTEENTHS * lead / start[0])))
    onsets = lead + lengths.cumsum() - lengths
    tempos += map(Tempo, onsets.tolist(), (60 / _SIXTEENTHS * lengths / gaps).tolist())
    sounding = (end - start) / gaps
    return build_piece(
        onset_ticks=onsets,
        duration_ticks=np.where(sounding > _LEGATO_SHARE, lengths, np.ceil(sounding * lengths)),
        pitch=_round_pitches(pitch, end - start),
        ticks_per_quarter=_SIXTEENTHS,
        tempos=tempos,
    )


def _merge_slides(start: Floats, end: Floats, pitch: Floats) -> tuple[Floats, Floats, Floats]:
    """Make each slide the beginning of the note that it leads to."""
    is_long = (end - start > _SLIDE_SECONDS)[:-1]
    is_detached = start[1:] > end[:-1] + _SLIDE_GAP_SECONDS
    kept = np.flatnonzero(np.append(is_long | is_detached, True))
    return start[np.append(0, kept[:-1] + 1)], end[kept], pitch[kept]


def _round_pitches(pitch: Floats, seconds: Floats) -> Ints:
    """Round against the local tuning: the circular mean of the neighbours' fractions of a semitone."""
    phases = np.pad(seconds * np.exp(2j * np.pi * pitch), _TUNING_NOTES)
    window = np.hanning(2 * _TUNING_NOTES + 3)[1:-1]
    tuning = np.unwrap(np.angle(np.convolve(phases, window, "valid"))) / (2 * np.pi)
    rounded: Ints = np.rint(pitch - tuning + np.rint(np.median(tuning))).clip(0, 127).astype(np.int64)
    return rounded


def _track_tempo(gaps: Floats) -> tuple[Floats, Ints]:
    """For each gap between onsets, the seconds in a sixteenth and its length in sixteenths.

    The Viterbi algorithm finds the slowly changing tempo under which the lengths are simplest.
    """
    costs = np.empty((gaps.size, _PERIODS.size))
    lengths = np.empty((gaps.size, _PERIODS.size), np.int64)
    for note, gap in enumerate(gaps):
        misses = (gap - _PERIODS[:, None] * _VALUES) / np.hypot(_JITTER_SECONDS, _JITTER_SHARE * gap)
        value_costs = misses**2 / 2 + _VALUE_COSTS
        costs[note] = value_costs.min(axis=1).clip(max=_MOST_COST)
        to_an_eighth = 2 * np.rint(gap / _PERIODS / 2)
        is_pause = to_an_eighth > _VALUES[-1]
        lengths[note] = np.where(is_pause, to_an_eighth, _VALUES[value_costs.argmin(axis=1)])

    transitions = np.log(_PERIODS / _PERIODS[:, None]) ** 2 / (2 * _TEMPO_CHANGE**2)
    prior = (
        np.log(_PERIODS * _SIXTEENTHS / _USUAL_QUARTER_SECONDS) ** 2
    )  # Of the tempo before the first note.
    costs[0] += (prior[:, None] + transitions).min(axis=0)
    path = viterbi(costs, transitions)
    return _PERIODS[path], lengths[np.arange(gaps.size), path]
