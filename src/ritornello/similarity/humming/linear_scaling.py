"""The coarse pass for a sung query: linear scaling, which slides it along every melody at every tempo.

The query is cut into segments that may each slip a little. Frames and costs are bytes, for SIMD instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.similarity.melody_table import LENGTHS, Bytes, Melodies

FRAMES_PER_NOTE = 4
PACES = 0.15 * 1.155 ** np.arange(16)
"""The seconds that a melody's usual note may last."""
POINTS, POINTS_PER_SEGMENT = 32, 4
"""The query is sampled at so many points, in segments that may slip. The whole cost must fit a byte."""
MAX_COST = 6
"""The most that a point costs, in half semitones."""
SLIP_SHARE, SLIP_COST = 0.2, 2
"""How far the segments may slip in all, as a share of the query's length, and the cost of each slip."""
LEAST_OVERLAP = 0.75
"""How much of the query must lie within the melody."""

Words = NDArray[np.uint16]
Sums = NDArray[np.uint32]

_SEGMENTS = POINTS // POINTS_PER_SEGMENT
_PACE_COUNT = len(PACES)
_BLOCK = 4096
_LONGEST_NOTE_FRAMES = int(LENGTHS[-1] * FRAMES_PER_NOTE)
_NO_MATCH = 0xFFFF


class Matches(NamedTuple):
    """For each melody, two times at which a query may begin: the best at its opening, and the best later on.

    Attributes
    ----------
    cost : ndarray
        Semitones for each point, or infinity where the melody is too short.
    time, pace : ndarray
        The usual notes before the match, and the seconds to each.
    """

    cost: Floats
    time: Floats
    pace: Floats


def find_matches(pitch: Floats, seconds: float, melodies: Melodies) -> Matches:
    """Match an unbroken curve of MIDI pitches, in whatever key."""
    times = (np.arange(POINTS) + 0.5) / POINTS
    points = 2 * pitch[(times * pitch.size).astype(np.int64)]
    levels = np.rint(points - points.mean()).astype(np.int64).astype(np.uint8)
    spans = np.maximum(np.rint(seconds / PACES * FRAMES_PER_NOTE), 2).astype(np.int64)
    offsets = (times * spans[:, None]).astype(np.int64)
    slips = np.rint(spans * SLIP_SHARE / _SEGMENTS).astype(np.int64)

    margin = int(slips[0]) * _SEGMENTS
    most = int(np.bincount(melodies.level, minlength=LENGTHS.size) @ LENGTHS * FRAMES_PER_NOTE) + len(
        melodies
    )
    frames = np.zeros(margin + most + _BLOCK + margin + spans[0] + _LONGEST_NOTE_FRAMES, np.uint8)
    bounds, sums = np.empty(len(melodies) + 1, np.int64), np.empty(frames.size + 1, np.uint32)
    _render_frames(
        melodies.pitch,
        melodies.level,
        melodies.start,
        LENGTHS * FRAMES_PER_NOTE,
        margin,
        frames,
        sums,
        bounds,
    )

    best, where = np.full((len(melodies), 2), _NO_MATCH, np.int64), np.zeros((len(melodies), 2), np.int64)
    first_melodies = bounds.searchsorted(np.arange(margin, bounds[-1], _BLOCK), "right") - 1
    _slide(frames, sums, bounds, first_melodies, levels, offsets, spans, slips, best, where)
    cost = np.where(best == _NO_MATCH, np.inf, best // _PACE_COUNT / (2 * POINTS))
    return Matches(cost=cost, time=where / FRAMES_PER_NOTE, pace=PACES[best % _PACE_COUNT])


@kernel
def _render_frames(
    pitch: Bytes,
    level: Bytes,
    start: Ints,
    widths: Floats,
    margin: int,
    frames: Bytes,
    sums: Sums,
    bounds: Ints,
) -> None:
    """Lay the melodies end to end as frames in half semitones, and sum them.

    Each note is drawn at full length and then partly covered by the next, which spares a branch.
    """
    frame = margin
    for melody in range(start.size - 1):
        bounds[melody] = frame
        time = frame + 0.5
        for note in range(np.uint64(start[melody]), np.uint64(start[melody + 1])):
            height = 2 * pitch[note]
            for ahead in range(_LONGEST_NOTE_FRAMES):
                frames[np.uint64(frame + ahead)] = height
            time += widths[level[note]]
            frame = int(time)
    bounds[-1] = frame
    total = sums[0] = np.int64(0)
    for at in range(frames.size):
        total += np.int64(frames[at])
        sums[at + 1] = total


@inline_kernel
def _distance(frame: np.uint8, key: np.uint8, level: np.uint8) -> np.uint8:
    """The absolute difference modulo 256, up to `MAX_COST`."""
    above = np.uint8(np.int64(frame) - key - level)
    return min(min(above, np.uint8(-np.int64(above))), np.uint8(MAX_COST))


@kernel
def _moving_average(sums: Sums, span: int, keys: Bytes) -> None:
    """The mean of the `span` frames from each frame on, which fixes the key."""
    later, share = sums[span:], np.float32(1 / span)
    for j in range(keys.size):
        keys[j] = np.int32(np.float32(np.int32(later[j] - sums[j])) * share + np.float32(0.5))


@kernel
def _segment_costs(
    frames: Bytes, keys: Bytes, offsets: Ints, levels: Bytes, slip: int, after: Bytes, cost: Bytes
) -> None:
    """The cost of four points from each frame, and of the segments after them, on time or slipped."""
    on_time, late = after[slip:], after[2 * slip :]
    a, b, c, d = frames[offsets[0] :], frames[offsets[1] :], frames[offsets[2] :], frames[offsets[3] :]
    level_a, level_b, level_c, level_d = levels[0], levels[1], levels[2], levels[3]
    for j in range(cost.size):
        rest = min(on_time[j], np.uint8(min(after[j], late[j]) + SLIP_COST))
        near = _distance(a[j], keys[j], level_a) + _distance(b[j], keys[j], level_b)
        cost[j] = rest + near + _distance(c[j], keys[j], level_c) + _distance(d[j], keys[j], level_d)


@kernel
def _keep_least(cost: Bytes, pace: int, room: Words, needed: int, least: Words) -> None:
    """Keep the least cost at each frame, unless too little of the melody is left there."""
    for j in range(least.size):
        barred = np.uint16(_NO_MATCH * (room[j] < np.uint16(needed)))
        least[j] = min(least[j], np.uint16(np.int64(cost[j]) * _PACE_COUNT + pace | barred))


@kernel
def _measure_room(bounds: Ints, melody: int, block: int, room: Words, least: Words) -> None:
    """The frames left in its melody after each frame of a block, which begins in `melody`."""
    for j in range(_BLOCK):
        least[j], room[j] = _NO_MATCH, 0
    while melody < bounds.size - 1 and bounds[melody] < block + _BLOCK:
        end = bounds[melody + 1] - block
        for j in range(np.uint64(max(bounds[melody] - block, 0)), np.uint64(min(max(end, 0), _BLOCK))):
            room[j] = min(end - np.int64(j), _NO_MATCH)
        melody += 1


@kernel
def _keep_best_per_melody(
    bounds: Ints, melody: int, block: int, least: Words, best: Ints, where: Ints
) -> None:
    """Keep the best of each melody in a block."""
    for j in range(min(_BLOCK, bounds[-1] - block)):
        while bounds[melody + 1] <= block + j:
            melody += 1
        frame = block + j - bounds[melody]
        later = int(frame >= FRAMES_PER_NOTE)
        if least[j] < best[melody, later]:
            best[melody, later], where[melody, later] = least[j], frame


@kernel
def _slide(
    frames: Bytes,
    sums: Sums,
    bounds: Ints,
    first_melodies: Ints,
    levels: Bytes,
    offsets: Ints,
    spans: Ints,
    slips: Ints,
    best: Ints,
    where: Ints,
) -> None:
    """Find each melody's least `cost * paces + pace`, and its frame, chaining the segments from the last.

    Frames are taken in blocks that stay in the cache. Each block begins in one of `first_melodies`.
    """
    keys = np.empty(_BLOCK + 2 * bounds[0], np.uint8)
    cost, after = np.empty_like(keys), np.empty_like(keys)
    least, room = np.empty(_BLOCK, np.uint16), np.empty(_BLOCK, np.uint16)
    for number, melody in enumerate(first_melodies):
        block = bounds[0] + number * _BLOCK
        _measure_room(bounds, melody, block, room, least)
        for pace in range(spans.size):
            slip, span = slips[pace], spans[pace]
            reach = slip * _SEGMENTS
            origin = block - reach
            _moving_average(sums[origin:], span, keys[: _BLOCK + 2 * reach])
            cost[:] = 0
            for segment in range(_SEGMENTS - 1, -1, -1):
                cost, after = after, cost
                point = segment * POINTS_PER_SEGMENT
                inset = (_SEGMENTS - segment) * slip
                found = cost[: _BLOCK + 2 * (reach - inset)]
                _segment_costs(
                    frames[origin + inset :],
                    keys[inset:],
                    offsets[pace, point:],
                    levels[point:],
                    slip,
                    after,
                    found,
                )
            _keep_least(cost, pace, room, int(LEAST_OVERLAP * span), least)
        _keep_best_per_melody(bounds, melody, block, least, best, where)
