"""The lines in which to look for themes: each part's voices, separated where the file does not."""

from itertools import combinations

import numpy as np

from ritornello.arrays import Ints
from ritornello.melody.top_line import is_one_line, top_line
from ritornello.music.piece import Piece

_PLAYED_BLOCK_CHORDS, _PLAYED_TRUST = 0.85, 0.4
"""Detached playing makes notes end together, and leaves rests that are not written."""
_MOST_VOICES = 5
_SAME_VOICE = 0.95
_BAND_PARTS = 5
_BOWED = frozenset((*range(40, 46), 48, 49))
_ORCHESTRAL = _BOWED | {0, 6, 8, 9, 13, 14, 19, 46, 47, 52, 53, *range(56, 62), *range(68, 74)}
"""General MIDI programs: keyboards, tuned percussion, harp, voices, brass and woodwind."""
_DRUM_KIT = 0.1
"""A drum kit plays more than this share of the notes, and an orchestra's percussion less."""
_BLOCK_CHORDS = 0.6
"""A part is chordal, not contrapuntal, when this share of its lower notes begin and end with one above."""
_INTERRUPTION = 24.0
"""What cutting off a held note costs a voice, in semitones of leap."""
_HOMING = 0.25
"""What each semitone away from a voice's own register costs it."""
_ENTRY = 8.0
"""What coming in after a rest costs a voice, in semitones of leap."""


def is_band(piece: Piece) -> bool:
    """Whether this is a played arrangement whose accompaniment loops, as an orchestra's does not."""
    if piece.notated:
        return False
    sounding = [piece.parts[part] for part in np.flatnonzero(np.bincount(piece.part))]
    programs = {part.program or 0 for part in sounding if not part.drums}
    drum_notes = len(piece) - len(piece.pitched_rows)
    if programs <= _ORCHESTRAL and programs & _BOWED and drum_notes < _DRUM_KIT * len(piece):
        return False
    return drum_notes > 0 or len(programs) >= _BAND_PARTS


def voices_of(piece: Piece, melody: Ints) -> list[Ints]:
    """The rows of each voice, with ascending onsets. A note may belong to several of them."""
    if piece.bars.tracked is None:
        return _voices(piece, melody, played=False)
    # A performance is parted as it would be written, where chords begin together.
    order = np.lexsort((piece.part, piece.pitch, piece.on_grid.onset_ticks))
    voices = _voices(piece.on_grid.take(order), np.sort(np.argsort(order)[melody]), played=True)
    return [np.sort(order[voice]) for voice in voices]


def _voices(piece: Piece, melody: Ints, *, played: bool) -> list[Ints]:
    rows = piece.pitched_rows
    voices: list[Ints] = []
    for part in np.unique(piece.part[rows]):
        in_part = rows[piece.part[rows] == part]
        top = top_line(piece, in_part).rows
        voices.append(top)
        if not is_one_line(piece, in_part):
            inner = _inner_voices(piece, in_part, played=played)
            voices += [voice for voice in inner if np.isin(voice, top).mean() < _SAME_VOICE]
    # With both hands in one part, the top line falls to the accompaniment at each rest in the tune.
    mixed = len(melody) > 0 and not np.ptp(piece.part[rows])
    if mixed and len(np.setxor1d(melody, voices[0])) > (1 - _SAME_VOICE) * len(melody):
        voices.append(melody)
    return voices


def _inner_voices(piece: Piece, rows: Ints, *, played: bool) -> list[Ints]:
    written = np.unique(piece.voice[rows])
    if len(written) > 1:
        return [top_line(piece, rows[piece.voice[rows] == voice]).rows for voice in written]
    onsets = piece.quantised.onset_ticks[rows]
    ends = onsets + piece.quantised.duration_ticks[rows]
    order = np.lexsort((piece.pitch[rows], onsets))
    rows, onsets, ends = rows[order], onsets[order], ends[order]
    together = onsets[1:] == onsets[:-1]
    if (together & (ends[1:] == ends[:-1])).sum() > (
        _PLAYED_BLOCK_CHORDS if played else _BLOCK_CHORDS
    ) * together.sum():
        return [np.sort(rows[np.concatenate([[True], ~together])])]  # The bass.
    streams = separate(onsets, ends, piece.pitch[rows].astype(np.int64), _PLAYED_TRUST if played else 1.0)
    return [np.sort(rows[streams == stream]) for stream in np.unique(streams[streams >= 0])]


def separate(onsets: Ints, ends: Ints, pitch: Ints, trust: float = 1.0) -> Ints:
    """A voice for each note, from 0 for the lowest, or -1 for the filling of a thick chord.

    Notes come ordered by onset and pitch. Each chord goes to the free voices nearest in pitch, uncrossed.
    `trust` scales what it costs to cut a note short or to enter after a rest.

    >>> separate(np.array([0, 0, 1, 2]), np.array([2, 1, 2, 3]), np.array([48, 72, 71, 50])).tolist()
    [0, 1, 1, 0]
    """
    sounding = np.searchsorted(onsets, onsets, "right") - np.searchsorted(np.sort(ends), onsets, "right")
    count = int(np.clip(np.quantile(sounding, 0.9, method="higher"), 1, _MOST_VOICES))
    home = np.quantile(pitch, (np.arange(count) + 0.5) / count).tolist()
    last, free_at = list(home), [int(onsets[0]) - 1] * count
    choices = [list(combinations(range(count), size)) for size in range(count + 1)]
    streams = np.full(len(pitch), -1)
    pitches, stops = pitch.tolist(), ends.tolist()
    starts = np.flatnonzero(np.diff(onsets, prepend=onsets[0] - 1)).tolist()
    for first, after in zip(starts, [*starts[1:], len(pitch)], strict=True):
        now, chord = int(onsets[first]), list(range(first, after))
        if len(chord) > count:
            chord = [first, *chord[len(chord) - count + 1 :]] if count > 1 else chord[-1:]
        entry = [trust * (_INTERRUPTION if free > now else _ENTRY * (free < now)) for free in free_at]
        costs = [
            [
                abs(pitches[note] - last[voice]) + _HOMING * abs(pitches[note] - home[voice])
                for voice in range(count)
            ]
            for note in chord
        ]
        best = min(
            choices[len(chord)],
            key=lambda voices: sum(cost[v] + entry[v] for cost, v in zip(costs, voices, strict=True)),
        )
        for note, voice in zip(chord, best, strict=True):
            streams[note], last[voice], free_at[voice] = voice, pitches[note], stops[note]
    return streams
