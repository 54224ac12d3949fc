"""The coarse pass for a sung query: slide it along every tune at every tempo, a byte for each frame."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.similarity.melody_table import LENGTHS, Bytes, Tunes

FRAMES_A_NOTE = 4
PACES = 0.15 * 1.155 ** np.arange(16)
"""The seconds that a tune's usual note may last."""
POINTS, POINTS_A_LINK = 32, 4
"""The query is sampled at so many points, in links that may slip. A whole chain's cost must fit a byte."""
WORST = 6
"""The most that a point costs, in half semitones."""
SLIP_SHARE, SLIP_COST = 0.2, 2
INSIDE = 0.75
"""How much of the query must lie within the tune."""

Words = NDArray[np.uint16]
Sums = NDArray[np.uint32]

_LINKS = POINTS // POINTS_A_LINK
_PACE_COUNT = len(PACES)
_BLOCK = 4096
_STROKE = int(LENGTHS[-1] * FRAMES_A_NOTE)
_NOWHERE = 0xFFFF


class Places(NamedTuple):
    """For each tune, two places where a query may begin: the best at its opening, and the best later on.

    Attributes
    ----------
    cost : ndarray
        Semitones for each point, or infinity where the tune is too short.
    time, pace : ndarray
        The usual notes before the place, and the seconds to each.
    """

    cost: Floats
    time: Floats
    pace: Floats


def find_places(curve: Floats, seconds: float, tunes: Tunes) -> Places:
    """Match an unbroken curve of MIDI pitches, in whatever key."""
    times = (np.arange(POINTS) + 0.5) / POINTS
    points = 2 * curve[(times * curve.size).astype(np.int64)]
    levels = np.rint(points - points.mean()).astype(np.int64).astype(np.uint8)
    spans = np.maximum(np.rint(seconds / PACES * FRAMES_A_NOTE), 2).astype(np.int64)
    offsets = (times * spans[:, None]).astype(np.int64)
    slips = np.rint(spans * SLIP_SHARE / _LINKS).astype(np.int64)

    margin = int(slips[0]) * _LINKS
    most = int(np.bincount(tunes.level, minlength=LENGTHS.size) @ LENGTHS * FRAMES_A_NOTE) + len(tunes)
    frames = np.zeros(margin + most + _BLOCK + margin + spans[0] + _STROKE, np.uint8)
    bounds, sums = np.empty(len(tunes) + 1, np.int64), np.empty(frames.size + 1, np.uint32)
    _draw(tunes.pitch, tunes.level, tunes.start, LENGTHS * FRAMES_A_NOTE, margin, frames, sums, bounds)

    best, where = np.full((len(tunes), 2), _NOWHERE, np.int64), np.zeros((len(tunes), 2), np.int64)
    owners = bounds.searchsorted(np.arange(margin, bounds[-1], _BLOCK), "right") - 1
    _slide(frames, sums, bounds, owners, levels, offsets, spans, slips, best, where)
    cost = np.where(best == _NOWHERE, np.inf, best // _PACE_COUNT / (2 * POINTS))
    return Places(cost, where / FRAMES_A_NOTE, PACES[best % _PACE_COUNT])


@kernel
def _draw(
    pitch: Bytes,
    level: Bytes,
    start: Ints,
    widths: Floats,
    margin: int,
    frames: Bytes,
    sums: Sums,
    bounds: Ints,
) -> None:
    """Lay the tunes end to end as frames in half semitones, and sum them.

    Each note is drawn at full length and then partly covered by the next, which spares a branch.
    """
    frame = margin
    for tune in range(start.size - 1):
        bounds[tune] = frame
        time = frame + 0.5
        for note in range(np.uint64(start[tune]), np.uint64(start[tune + 1])):
            height = 2 * pitch[note]
            for ahead in range(_STROKE):
                frames[np.uint64(frame + ahead)] = height
            time += widths[level[note]]
            frame = int(time)
    bounds[-1] = frame
    total = sums[0] = 0
    for at in range(frames.size):
        total += frames[at]
        sums[at + 1] = total


@inline_kernel
def _miss(frame: np.uint8, key: np.uint8, level: np.uint8) -> np.uint8:
    """Bytes wrap round, so that the processor takes 32 or more at once."""
    above = np.uint8(frame - key - level)
    return min(min(above, np.uint8(-above)), np.uint8(WORST))


@kernel
def _average(sums: Sums, span: int, keys: Bytes) -> None:
    """The mean of the `span` frames from each frame on, which fixes the key."""
    later, share = sums[span:], np.float32(1 / span)
    for j in range(keys.size):
        keys[j] = np.int32(np.float32(np.int32(later[j] - sums[j])) * share + np.float32(0.5))


@kernel
def _link(
    frames: Bytes, keys: Bytes, offsets: Ints, levels: Bytes, slip: int, after: Bytes, cost: Bytes
) -> None:
    """The cost of four points from each frame, and of the links after them, on time or slipped."""
    on_time, late = after[slip:], after[2 * slip :]
    a, b, c, d = frames[offsets[0] :], frames[offsets[1] :], frames[offsets[2] :], frames[offsets[3] :]
    level_a, level_b, level_c, level_d = levels[0], levels[1], levels[2], levels[3]
    for j in range(cost.size):
        rest = min(on_time[j], np.uint8(min(after[j], late[j]) + SLIP_COST))
        near = _miss(a[j], keys[j], level_a) + _miss(b[j], keys[j], level_b)
        cost[j] = rest + near + _miss(c[j], keys[j], level_c) + _miss(d[j], keys[j], level_d)


@kernel
def _keep_least(cost: Bytes, pace: int, room: Words, needed: int, least: Words) -> None:
    for j in range(least.size):
        barred = np.uint16(_NOWHERE * (room[j] < np.uint16(needed)))
        least[j] = min(least[j], np.uint16(cost[j] * _PACE_COUNT + pace | barred))


@kernel
def _measure_room(bounds: Ints, tune: int, block: int, room: Words, least: Words) -> None:
    """The frames left in its tune after each frame of a block, which begins in `tune`."""
    for j in range(_BLOCK):
        least[j], room[j] = _NOWHERE, 0
    while tune < bounds.size - 1 and bounds[tune] < block + _BLOCK:
        end = bounds[tune + 1] - block
        for j in range(np.uint64(max(bounds[tune] - block, 0)), np.uint64(min(max(end, 0), _BLOCK))):
            room[j] = min(end - np.int64(j), _NOWHERE)
        tune += 1


@kernel
def _record(bounds: Ints, tune: int, block: int, least: Words, best: Ints, where: Ints) -> None:
    """Keep the best of each tune in a block."""
    for j in range(min(_BLOCK, bounds[-1] - block)):
        while bounds[tune + 1] <= block + j:
            tune += 1
        frame = block + j - bounds[tune]
        later = int(frame >= FRAMES_A_NOTE)
        if least[j] < best[tune, later]:
            best[tune, later], where[tune, later] = least[j], frame


@kernel
def _slide(
    frames: Bytes,
    sums: Sums,
    bounds: Ints,
    owners: Ints,
    levels: Bytes,
    offsets: Ints,
    spans: Ints,
    slips: Ints,
    best: Ints,
    where: Ints,
) -> None:
    """Find each tune's least `cost * paces + pace`, and its frame, chaining the links from the last.

    Frames are taken in blocks that stay in the cache. `owners` are the tunes in which the blocks begin.
    """
    keys = np.empty(_BLOCK + 2 * bounds[0], np.uint8)
    cost, after = np.empty_like(keys), np.empty_like(keys)
    least, room = np.empty(_BLOCK, np.uint16), np.empty(_BLOCK, np.uint16)
    for number, tune in enumerate(owners):
        block = bounds[0] + number * _BLOCK
        _measure_room(bounds, tune, block, room, least)
        for pace in range(spans.size):
            slip, span = slips[pace], spans[pace]
            reach = slip * _LINKS
            origin = block - reach
            _average(sums[origin:], span, keys[: _BLOCK + 2 * reach])
            cost[:] = 0
            for link in range(_LINKS - 1, -1, -1):
                cost, after = after, cost
                k, inset = link * POINTS_A_LINK, (_LINKS - link) * slip
                found = cost[: _BLOCK + 2 * (reach - inset)]
                _link(
                    frames[origin + inset :], keys[inset:], offsets[pace, k:], levels[k:], slip, after, found
                )
            _keep_least(cost, pace, room, int(INSIDE * span), least)
        _record(bounds, tune, block, least, best, where)
