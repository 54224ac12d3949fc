"""The fine pass for a sung query: time warping in a band around the place that the coarse pass found.

The warping alternates with a fit of the singer's key, of its drift, and of how far the intervals are shrunk
or stretched. Costs are in semitones for each frame.
"""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import float_kernel, kernel
from ritornello.similarity.humming.pitch_curve import Hum
from ritornello.similarity.melody_table import LENGTHS, LONGEST, STEPS, Bytes, Singles, Tunes

FRAMES, BAND, ROUNDS = 96, 16, 3
"""The query is cut into so many frames, which may each move by so many."""
TOLERANCE, WORST = 0.25, 3.0
"""What a frame may be out for nothing, and the most that it costs."""
SLIP_COST, PAUSE_SLIP_COST = 1.1, 0.3
ATTACK_COST = 1.2
"""For a full attack where the tune has no new note."""
START_COSTS = 0.0, 0.05, 0.08, 0.11
"""For beginning where the tune does, after a long note or a rest, at any other note, and within a note."""
SPREAD_STIFFNESS, DRIFT_STIFFNESS, SPREAD_COST = 4.0, 0.1, 0.3
"""The first two are ridge penalties. The last is charged for all the shrinking or stretching needed."""
LEAST_SPREAD, MOST_SPREAD = 0.7, 1.15

_SILENT = -99
_WIDTH = 2 * BAND + 1
_PITCH, _WEIGHT, _ATTACK, _SLIP = range(4)


class Warped(NamedTuple):
    """For each place its cost, and for each frame there the tune's note (or -1) and the error in pitch."""

    cost: Floats
    note: Ints
    error: Singles


def frame_middles(hum: Hum) -> Ints:
    """Where in the query each of the `FRAMES` lies."""
    return ((np.arange(FRAMES) + 0.5) * hum.pitch.size / FRAMES).astype(np.int64)


def warp(hum: Hum, tunes: Tunes, time: Floats, pace: Floats) -> Warped:
    """Fit a query to each tune, from a time in usual notes, at a pace in seconds to a usual note."""
    middles = frame_middles(hum)
    weight = np.where(hum.voiced[middles], 1, 0.5)
    attack = np.maximum.reduceat(hum.attack, np.arange(FRAMES) * hum.pitch.size // FRAMES)
    slip = np.where(hum.voiced[middles], SLIP_COST, PAUSE_SLIP_COST)
    query = np.array([hum.pitch[middles], weight / weight.mean(), ATTACK_COST * attack, slip], np.float32)
    breaks = (tunes.level >= LONGEST + STEPS - 1) | tunes.before_rest
    entry = np.where(np.roll(breaks, 1), START_COSTS[1], START_COSTS[2])
    entry[tunes.start[:-1]] = START_COSTS[0]
    notes = np.empty((len(tunes), FRAMES + 2 * BAND), np.int64)
    _sample(tunes.level, tunes.start, LENGTHS, time, hum.seconds / FRAMES / pace, notes)

    pitches = np.where(notes < 0, np.float32(_SILENT), tunes.pitch[notes])
    begins = np.pad((notes[:, 1:] != notes[:, :-1]) & (notes[:, 1:] >= 0), ((0, 0), (2, 1)))
    held = ~(begins[:, :-2] | begins[:, 1:-1] | begins[:, 2:])
    starts = np.where(held | (notes < 0), START_COSTS[3], entry[notes])[:, :_WIDTH]
    cost, paths = np.empty(len(tunes)), np.empty((len(tunes), FRAMES), np.int64)
    errors = np.empty(paths.shape, np.float32)
    _warp(query, pitches, held.astype(np.float32), (FRAMES * starts).astype(np.float32), cost, paths, errors)
    note = np.take_along_axis(notes, paths, axis=1)
    return Warped(cost, np.where(note < 0, -1, note - tunes.start[:-1, None]), errors)


@kernel
def _sample(level: Bytes, start: Ints, lengths: Floats, time: Floats, step: Floats, notes: Ints) -> None:
    """The note at each frame and in the band's margins, or -1 outside the tune."""
    for tune in range(time.size):
        note, next_onset = start[tune] - 1, 0.0
        for frame in range(notes.shape[1]):
            while note < start[tune + 1] and time[tune] + (frame - BAND + 0.5) * step[tune] >= next_onset:
                note += 1
                next_onset += lengths[level[min(note, level.size - 1)]]
            notes[tune, frame] = note if start[tune] <= note < start[tune + 1] else -1


@float_kernel
def _fit(query: Singles, pitch: Singles, path: Ints, error: Singles) -> tuple[float, float, float]:
    """Weighted ridge regression of the sung pitch on the tune's and on time. Known errors weigh less."""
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
    xx, zz = xx / total - x * x + SPREAD_STIFFNESS, zz / total - z * z + DRIFT_STIFFNESS
    xz, xy, zy = xz / total - x * z, xy / total - x * y, zy / total - z * y
    spread = min(max(1 + (xy * zz - zy * xz) / (xx * zz - xz * xz), LEAST_SPREAD), MOST_SPREAD)
    drift = (zy - (spread - 1) * xz) / zz
    key = y - (spread - 1) * x - drift * z
    for i in range(FRAMES):
        error[i] = query[_PITCH, i] - drift * (i / FRAMES - 0.5) - spread * pitch[path[i]] - key
    return spread, key, drift


@float_kernel
def _fill(query: Singles, pitch: Singles, held: Singles, drift: float, table: Singles) -> None:
    """Row by row within the band. A frame of the query advances the tune by one frame, or slips to 0 or 2."""
    f = np.float32
    for i in range(FRAMES):
        sung = f(query[_PITCH, i] - drift * (i / FRAMES - 0.5))
        weight, attack, slip = query[_WEIGHT, i], query[_ATTACK, i], query[_SLIP, i]
        for j in range(_WIDTH):
            miss = min(max(abs(pitch[i + j] - sung) - f(TOLERANCE), f(0)), f(WORST))
            before = min(table[i, j + 1], min(table[i, j], table[i, j + 2]) + slip)
            table[i + 1, j + 1] = before + weight * miss + attack * held[i + j]


@kernel
def _trace(query: Singles, table: Singles, path: Ints) -> float:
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
    table, expected = (
        np.full((FRAMES + 1, _WIDTH + 2), 1e9, np.float32),
        np.empty(pitches.shape[1], np.float32),
    )
    for place in range(cost.size):
        pitch, path, error = pitches[place], paths[place], errors[place]
        for j in range(_WIDTH):
            table[0, j + 1] = starts[place, j]
        for i in range(FRAMES):
            path[i], error[i] = i + BAND, 0
        _fit(query, pitch, path, error)
        for _ in range(ROUNDS):
            _fit(query, pitch, path, error)
            spread, key, drift = _fit(query, pitch, path, error)
            for j in range(pitch.size):
                expected[j] = spread * pitch[j] + key
            _fill(query, expected, held[place], drift, table)
            cost[place] = _trace(query, table, path) + SPREAD_COST * abs(spread - 1)
        _fit(query, pitch, path, error)
