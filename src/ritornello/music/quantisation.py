"""A view of a piece's times with uneven playing evened out.

Times that are written values stay as they are. For the rest, we find how far the playing sits from the
file's own grid, and then give each quarter of each part the simplest subdivision that explains its notes,
allowing for how steady that part is. The beat is not tracked: the playing must follow the file's tempo.
"""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.piece import Piece

_QUARTER = 10_080  # Ticks; every division below is exact.
_WRITTEN_DIVISIONS = (32, 24, 20, 18, 14)
_WRITTEN_SHARE = 0.9
_LARGEST_ROUNDING = 0.004  # Of a written time, in quarters: a third as 0.33.

# The ways to divide a played quarter, and what each costs to choose, in nats.
_DIVISIONS = np.array([1, 2, 4, 3, 6, 8, 5, 12, 16])
_DIVISION_COSTS = np.array([0, 0, 0, 1, 2.5, 2.5, 6, 6, 6])
_USUAL_SPREAD, _LEAST_SPREAD = 0.035, 0.02  # Standard deviations of played onsets, in quarters.

_OFFSET_CHANGE_COST = 12.0
_ONSETS_PER_STEP = 8
_PHASES = 96
_NO_OFFSET_BONUS = 0.8  # For each onset: enough that syncopation is never taken for an offset.


class Quantised(NamedTuple):
    """Times on a grid, row for row with the piece. Within a part, onsets keep their order."""

    onset_ticks: Ints
    duration_ticks: Ints
    ticks_per_quarter: int


def quantise(piece: Piece) -> Quantised:
    """Even out played timing.

    >>> from ritornello.music.piece import build_piece
    >>> played = build_piece(
    ...     onset_ticks=[2, 47, 103, 198],
    ...     duration_ticks=[41, 50, 88, 95],
    ...     pitch=[60, 62, 64, 65],
    ...     ticks_per_quarter=100,
    ... )
    >>> onsets, durations, ticks_per_quarter = quantise(played)
    >>> (onsets / ticks_per_quarter).tolist(), (durations / ticks_per_quarter).tolist()
    ([0.0, 0.5, 1.0, 2.0], [0.5, 0.5, 1.0, 1.0])
    """
    clock = piece.ticks_per_quarter
    if piece.notated or _all_plain(piece):
        return Quantised(piece.onset_ticks, piece.duration_ticks, clock)
    times, lengths = piece.onset, piece.duration
    on_grid = _as_written(times, clock)[1].mean() >= _WRITTEN_SHARE and (times % 0.5 == 0).mean() >= 0.05
    if not on_grid:
        times = times - _offsets(times)
    onsets, durations = np.empty((2, len(piece)), np.int64)
    by_part = np.argsort(piece.part, kind="stable")
    for rows in np.split(by_part, np.flatnonzero(np.diff(piece.part[by_part])) + 1):
        starts, written = _as_written(times[rows], clock)
        played = (written & ~_near_misses(starts, lengths[rows])).mean() < _WRITTEN_SHARE
        onsets[rows] = starts = np.maximum.accumulate(_snap(times[rows]) if played else starts)
        durations[rows] = _durations(starts, lengths[rows], clock, played=played)
    return Quantised(onsets, durations, _QUARTER)


def _all_plain(piece: Piece) -> bool:
    """A quick test for the commonest case: all in 32nd notes, or all in sixteenths and triplets."""
    step = np.gcd.reduce(np.concatenate((piece.onset_ticks, piece.duration_ticks)))
    return any(int(step) * division % piece.ticks_per_quarter == 0 for division in (8, 12))


def _as_written(times: Floats, clock: int) -> tuple[Ints, Flags]:
    """Times as ticks, and which of them are written values, as nearly as the file's clock can give one."""
    ticks = np.rint(times * _QUARTER).astype(np.int64)
    best = np.full(times.size, np.inf)
    for division in _WRITTEN_DIVISIONS:
        slots = np.rint(times * division).astype(np.int64)
        error = np.abs(times - slots / division)
        # Thirds in a few decimal places, or sevenths in 480 ticks, cannot be exact.
        rounding = np.where(slots * clock % division, np.clip(1 / clock, 1e-3, _LARGEST_ROUNDING), 1e-6)
        nearer = error < np.minimum(rounding, best)
        ticks[nearer], best[nearer] = slots[nearer] * (_QUARTER // division), error[nearer]
    return ticks, best < np.inf


def _near_misses(onsets: Ints, lengths: Floats) -> Flags:
    """Notes just off an eighth, and too long for a quick run. A coarse clock makes them look written."""
    eighth = _QUARTER // 2
    aims = (onsets + eighth // 2) // eighth * eighth
    close = (onsets != aims) & (np.abs(onsets - aims) <= _QUARTER // 16)
    misses: Flags = close & (lengths > 0.1)
    return misses


def _wrap(times: Floats, period: float) -> Floats:
    """The distance past the nearest multiple of a period."""
    return times - period * np.rint(times / period)


def _fit(times: Floats, weights: dict[int, float]) -> Floats:
    """How well times suit a grid, as a log likelihood, given the weight of each division of the quarter."""
    peaks = (
        weight * np.exp(-0.5 * (_wrap(times, 1 / each) / 0.022) ** 2) for each, weight in weights.items()
    )
    return np.log(sum(peaks, np.full(times.shape, 0.1)))


def _offsets(times: Floats) -> Floats:
    """How far each onset's stretch of the piece lies from the grid. A fermata or a splice may change it."""
    distinct, rows = np.unique(times, return_inverse=True)
    offsets = np.empty_like(distinct)
    offset = 0.0
    for start, stop, phase in _steady_stretches(distinct):
        stretch = distinct[start:stop]
        errors = _wrap(stretch - phase, 1 / 4)
        if (near := np.sort(errors[np.abs(errors) < 0.04])).size:
            phase += near[near.size // 2]  # An onset's own error, so that exact times come out exact.
        # The sixteenths are placed; which of them, or of the triplets, is the beat?
        choices = offset + _wrap(phase + np.arange(12) / 12 - offset, 1)
        fits = [_fit(stretch - choice, {1: 1, 2: 0.5, 4: 1, 3: 0.5}).mean() for choice in choices]
        offset = choices[np.argmax(fits + _NO_OFFSET_BONUS * (np.abs(choices) < 0.04))]
        offsets[start:stop] = offset
    return offsets[rows]


def _steady_stretches(times: Floats) -> list[tuple[int, int, float]]:
    """Cut onsets into `(start, stop, phase)`, each at one phase against the sixteenths (Viterbi)."""
    phases = np.arange(_PHASES // 4) / _PHASES
    table = _fit(phases[:, None] - phases, {4: 1, 12: 0.35})
    steps = np.arange(times.size) // _ONSETS_PER_STEP
    counts = np.zeros((steps[-1] + 1, phases.size))
    np.add.at(counts, (steps, np.rint(times * _PHASES).astype(np.int64) % phases.size), 1)
    score, since = np.zeros(phases.size), np.zeros(phases.size, np.int64)
    leaders = []
    for step, fit in enumerate(counts @ table):
        changed = score.max() - _OFFSET_CHANGE_COST
        since[score < changed] = step
        score = np.maximum(score, changed) + fit
        leaders.append((int(since[score.argmax()]), float(phases[score.argmax()])))
    stretches = []
    stop = len(leaders)
    while stop:
        start, phase = leaders[stop - 1]
        stretches.append((start * _ONSETS_PER_STEP, stop * _ONSETS_PER_STEP, phase))
        stop = start
    return stretches[::-1]


def _snap(times: Floats) -> Ints:
    """One part's played onsets on the grid. A first pass learns how late and how unsteady the part is."""
    _, quarter, sizes = np.unique(np.floor(times + 1 / 16), return_inverse=True, return_counts=True)
    prior = _DIVISION_COSTS[:, None] + np.log(_DIVISIONS)[:, None] * sizes
    lag, spread = 0.0, _USUAL_SPREAD
    for _ in range(2):
        misses = (_wrap(times - lag, 1 / division) / spread for division in _DIVISIONS)
        costs = prior + [np.bincount(quarter, miss**2 / 2) for miss in misses]
        division = _DIVISIONS[costs.argmin(axis=0)][quarter]
        slots = np.rint((times - lag) * division).astype(np.int64)
        errors = times - slots / division
        lag, spread = float(np.median(errors)), max(1.15 * float(errors.std()), _LEAST_SPREAD)
    ticks: Ints = slots * (_QUARTER // division)
    return ticks


def _durations(onsets: Ints, lengths: Floats, clock: int, *, played: bool) -> Ints:
    """One part's durations. A note released close to a later onset lasts until that onset."""
    ticks, written = _as_written(lengths, clock)
    starts = np.unique(onsets)
    # Sequencers shorten notes to 80 or 90 per cent, which only looks like a length in quintuplets.
    written &= (
        (ticks % (_QUARTER // 96) == 0) | np.isin(onsets + ticks, starts) | (onsets % (_QUARTER // 96) > 0)
    )
    if not played and written.mean() >= _WRITTEN_SHARE:
        return ticks
    starts = np.append(starts, starts[-1] + (ticks.max() // _QUARTER + 2) * _QUARTER)
    following = np.searchsorted(starts, onsets, side="right")
    unit = np.gcd(np.gcd(onsets, starts[following]), _QUARTER)
    unit[unit % (_QUARTER // 4) == 0] = _QUARTER // 4
    unit = np.maximum(unit, np.minimum(starts[following] - onsets, _QUARTER // 12))
    rounded = np.maximum((ticks + 2 * unit // 3) // unit, 1) * unit
    nearest = np.maximum(np.searchsorted((starts[1:] + starts[:-1]) // 2, onsets + ticks), following)
    legato = starts[nearest] - onsets
    gap = legato - ticks
    joins = (gap >= -_QUARTER // 8) & (gap < np.minimum(legato // 4, _QUARTER // 2))
    return np.where(joins, legato, rounded)
