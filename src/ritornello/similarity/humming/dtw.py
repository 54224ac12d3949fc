"""The fine pass for a sung query: dynamic time warping (DTW) in a Sakoe-Chiba band round a coarse match.

The warping alternates with a fit of the singer's key, of its drift, and of how far the intervals are shrunk
or stretched. Costs are in semitones for each frame.
"""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import float_kernel, kernel
from ritornello.similarity.humming.pitch_curve import PitchCurve
from ritornello.similarity.melody_table import (
    LENGTHS,
    LEVELS_PER_DOUBLING,
    USUAL_LEVEL,
    Bytes,
    Melodies,
    Singles,
)

FRAMES, BAND, ROUNDS = 96, 16, 3
"""The query is cut into so many frames, which may each move by so many."""
TOLERANCE, MAX_COST = 0.25, 3.0
"""What a frame may be out for nothing, and the most that it costs."""
SLIP_COST, PAUSE_SLIP_COST = 1.1, 0.3
"""For a step off the diagonal, in a sung frame and in a pause."""
PAUSE_WEIGHT = 0.5
ATTACK_COST = 1.2
"""For a full attack where the melody has no new note."""
OPENING_COST, PHRASE_START_COST, NOTE_START_COST, MID_NOTE_COST = 0.0, 0.05, 0.08, 0.11
"""For beginning where the melody does, after a long note or a rest, at another note, and within a note."""
SCALE_RIDGE, DRIFT_RIDGE, SCALE_COST = 4.0, 0.1, 0.3
"""The first two are ridge penalties. The last is charged for all the shrinking or stretching needed."""
LEAST_SCALE, MOST_SCALE = 0.7, 1.15

_SILENT = -99
"""The pitch of a frame outside the melody."""
_OUTSIDE_BAND = 1e9
_WIDTH = 2 * BAND + 1
_PITCH, _WEIGHT, _ATTACK, _SLIP = range(4)


class Warping(NamedTuple):
    """For each match its cost, and for each frame there the melody's note (or -1) and the error in pitch."""

    cost: Floats
    note: Ints
    error: Singles


def frame_middles(curve: PitchCurve) -> Ints:
    """Where in the query each of the `FRAMES` lies."""
    return ((np.arange(FRAMES) + 0.5) * curve.pitch.size / FRAMES).astype(np.int64)


def warp(curve: PitchCurve, melodies: Melodies, time: Floats, pace: Floats) -> Warping:
    """Fit a query to each melody, from a time in usual notes, at a pace in seconds to a usual note."""
    middles = frame_middles(curve)
    weight = np.where(curve.voiced[middles], 1, PAUSE_WEIGHT)
    attack = np.maximum.reduceat(curve.attack, np.arange(FRAMES) * curve.pitch.size // FRAMES)
    slip = np.where(curve.voiced[middles], SLIP_COST, PAUSE_SLIP_COST)
    query = np.array([curve.pitch[middles], weight / weight.mean(), ATTACK_COST * attack, slip], np.float32)
    breaks = (melodies.level >= USUAL_LEVEL + LEVELS_PER_DOUBLING - 1) | melodies.before_rest
    entry = np.where(np.roll(breaks, 1), PHRASE_START_COST, NOTE_START_COST)
    entry[melodies.start[:-1]] = OPENING_COST
    notes = np.empty((len(melodies), FRAMES + 2 * BAND), np.int64)
    _sample(melodies.level, melodies.start, LENGTHS, time, curve.seconds / FRAMES / pace, notes)

    pitches = np.where(notes < 0, np.float32(_SILENT), melodies.pitch[notes])
    begins = np.pad((notes[:, 1:] != notes[:, :-1]) & (notes[:, 1:] >= 0), ((0, 0), (2, 1)))
    held = ~(begins[:, :-2] | begins[:, 1:-1] | begins[:, 2:])
    starts = np.where(held | (notes < 0), MID_NOTE_COST, entry[notes])[:, :_WIDTH]
    cost, paths = np.empty(len(melodies)), np.empty((len(melodies), FRAMES), np.int64)
    errors = np.empty(paths.shape, np.float32)
    _warp(query, pitches, held.astype(np.float32), (FRAMES * starts).astype(np.float32), cost, paths, errors)
    note = np.take_along_axis(notes, paths, axis=1)
    return Warping(cost, np.where(note < 0, -1, note - melodies.start[:-1, None]), errors)


@kernel
def _sample(level: Bytes, start: Ints, lengths: Floats, time: Floats, step: Floats, notes: Ints) -> None:
    """The note at each frame and in the band's margins, or -1 outside the melody."""
    for melody in range(time.size):
        note, next_onset = start[melody] - 1, 0.0
        for frame in range(notes.shape[1]):
            now = time[melody] + (frame - BAND + 0.5) * step[melody]
            while note < start[melody + 1] and now >= next_onset:
                note += 1
                next_onset += lengths[level[min(note, level.size - 1)]]
            notes[melody, frame] = note if start[melody] <= note < start[melody + 1] else -1


@float_kernel
def _fit(query: Singles, pitch: Singles, path: Ints, error: Singles) -> tuple[float, float, float]:
    """One round of iteratively reweighted ridge regression. Gives the scale, key and drift.

    It fits y, the sung pitch less the written one, to x, the written pitch, and z, the time.
    """
    total = x = z = y = xx = zz = xz = xy = zy = 0.0
    for i in range(FRAMES):
        written, when = pitch[path[i]], i / FRAMES - 0.5
        above = query[_PITCH, i] - written
        weight = (written >= 0) * query[_WEIGHT, i] / (1 + error[i] ** 2)
        total += weight
        x, z, y = x + weight * written, z + weight * when, y + weight * above
        xx, zz, xz = xx + weight * written * written, zz + weight * when * when, xz + weight * written * when
        xy, zy = xy + weight * written * above, zy + weight * when * above
    total += 1e-12
    x, z, y = x / total, z / total, y / total
    xx, zz = xx / total - x * x + SCALE_RIDGE, zz / total - z * z + DRIFT_RIDGE
    xz, xy, zy = xz / total - x * z, xy / total - x * y, zy / total - z * y
    scale = min(max(1 + (xy * zz - zy * xz) / (xx * zz - xz * xz), LEAST_SCALE), MOST_SCALE)
    drift = (zy - (scale - 1) * xz) / zz
    key = y - (scale - 1) * x - drift * z
    for i in range(FRAMES):
        error[i] = query[_PITCH, i] - drift * (i / FRAMES - 0.5) - scale * pitch[path[i]] - key
    return scale, key, drift


@float_kernel
def _fill(query: Singles, pitch: Singles, held: Singles, drift: float, table: Singles) -> None:
    """Fill the DTW table. A frame of the query advances the melody by one frame, or slips to 0 or 2."""
    single = np.float32
    for i in range(FRAMES):
        sung = single(query[_PITCH, i] - drift * (i / FRAMES - 0.5))
        weight, attack, slip = query[_WEIGHT, i], query[_ATTACK, i], query[_SLIP, i]
        for j in range(_WIDTH):
            miss = min(max(abs(pitch[i + j] - sung) - single(TOLERANCE), single(0)), single(MAX_COST))
            before = min(table[i, j + 1], min(table[i, j], table[i, j + 2]) + slip)
            table[i + 1, j + 1] = before + weight * miss + attack * held[i + j]


@kernel
def _traceback(query: Singles, table: Singles, path: Ints) -> float:
    j = 1
    for other in range(2, _WIDTH + 1):
        if table[FRAMES, other] < table[FRAMES, j]:
            j = other
    cost = float(table[FRAMES, j])
    for i in range(FRAMES - 1, -1, -1):
        path[i] = i + j - 1
        if min(table[i, j - 1], table[i, j + 1]) + query[_SLIP, i] < table[i, j]:
            j += -1 if table[i, j - 1] < table[i, j + 1] else 1
    return cost / FRAMES


@kernel
def _warp(
    query: Singles,
    pitches: Singles,
    held: Singles,
    starts: Singles,
    cost: Floats,
    paths: Ints,
    errors: Singles,
) -> None:
    table = np.full((FRAMES + 1, _WIDTH + 2), _OUTSIDE_BAND, np.float32)
    expected = np.empty(pitches.shape[1], np.float32)
    for match in range(cost.size):
        pitch, path, error = pitches[match], paths[match], errors[match]
        for j in range(_WIDTH):
            table[0, j + 1] = starts[match, j]
        for i in range(FRAMES):
            path[i], error[i] = i + BAND, 0
        _fit(query, pitch, path, error)
        for _ in range(ROUNDS):
            _fit(query, pitch, path, error)
            scale, key, drift = _fit(query, pitch, path, error)
            for j in range(pitch.size):
                expected[j] = scale * pitch[j] + key
            _fill(query, expected, held[match], drift, table)
            cost[match] = _traceback(query, table, path) + SCALE_COST * abs(scale - 1)
        _fit(query, pitch, path, error)
