"""A view of a piece's times with uneven playing evened out.

Times that are written values stay as they are. For the rest, we find how far the playing sits from the
file's own grid, and then give each quarter of each part the simplest subdivision that explains its notes,
allowing for how steady that part is. Where the beat was tracked, the same is done beat by beat.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.bars import GRID_QUARTER, BeatGrid
from ritornello.music.beats.subdivision import subdivide
from ritornello.music.piece import Piece
from ritornello.strings.viterbi import switching_costs, viterbi

_QUARTER = GRID_QUARTER
_EIGHTH, _SIXTEENTH = _QUARTER // 2, _QUARTER // 4

# Telling written times from played ones. Times and lengths are in quarters.
_PLAIN_DIVISIONS = (8, 12)
_WRITTEN_DIVISIONS = (32, 24, 20, 18, 14)
_WRITTEN_SHARE = 0.9
_LEAST_SHARE_ON_EIGHTHS = 0.05
_FLOAT_ERROR = 1e-6
_LEAST_ROUNDING, _LARGEST_ROUNDING = 0.001, 0.004  # Of a written time: a third as 0.33.
_NEAR_MISS_TICKS = _QUARTER // 16
_LONGEST_IN_A_RUN = 0.1

# The ways to divide a played quarter, and what each costs to choose, in nats.
_DIVISIONS = np.array([1, 2, 4, 3, 6, 8, 5, 12, 16])
_DIVISION_COSTS = np.array([0, 0, 0, 1, 2.5, 2.5, 6, 6, 6])
_USUAL_SPREAD, _LEAST_SPREAD = 0.035, 0.02  # Standard deviations of played onsets, in quarters.
_SPREAD_MARGIN = 1.15  # Errors from the nearest slot understate the spread.
_EARLIEST = 1 / 16  # An onset so far before a quarter belongs to it.

# Finding the offset from the grid. An onset's likelihood is a Gaussian peak at each slot, over a floor.
_PEAK_WIDTH, _OFF_GRID_LIKELIHOOD = 0.022, 0.1
_SIXTEENTH_WEIGHTS = {4: 1, 12: 0.35}
_BEAT_WEIGHTS = {1: 1, 2: 0.5, 4: 1, 3: 0.5}
_ON_GRID_TOLERANCE = 0.04
_OFFSET_CHANGE_COST = 12.0
_ONSETS_PER_STEP = 8
_PHASES_PER_QUARTER = 96
_NO_OFFSET_BONUS = 0.8  # For each onset: enough that syncopation is never taken for an offset.

# Durations, in ticks.
_PLAIN_UNIT = _QUARTER // 96  # Halves and thirds are multiples of this; fifths and sevenths are not.
_FINEST_ROUNDING = _QUARTER // 12
_MOST_LEGATO_OVERLAP, _MOST_LEGATO_GAP = _QUARTER // 8, _EIGHTH


class Quantised(NamedTuple):
    """Times on a grid, row for row with the piece. Within a part, onsets keep their order.

    Attributes
    ----------
    onset_ticks, duration_ticks : ndarray of int64
        When each note begins, and how long it lasts.
    ticks_per_quarter : int
        The ticks in a quarter note, which need not be the piece's own.
    """

    onset_ticks: Ints
    duration_ticks: Ints
    ticks_per_quarter: int


def quantise(piece: Piece) -> Quantised:
    """Even out played timing.

    >>> from ritornello.music.building import build_piece
    >>> from ritornello.music.quantisation import quantise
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
    if piece.bars.tracked is not None and len(piece):
        return _on_tracked_beats(piece, piece.bars.tracked)
    if piece.notated or _all_plain(piece):
        return Quantised(piece.onset_ticks, piece.duration_ticks, clock)
    times, lengths = piece.onset, piece.duration
    _, written = _as_written(times, clock)
    on_eighths = times % 0.5 == 0
    if written.mean() < _WRITTEN_SHARE or on_eighths.mean() < _LEAST_SHARE_ON_EIGHTHS:
        times = times - _offsets(times)
    onsets, durations = np.empty((2, len(piece)), np.int64)
    for rows in _rows_by_part(piece):
        starts, written = _as_written(times[rows], clock)
        played = (written & ~_near_misses(starts, lengths[rows])).mean() < _WRITTEN_SHARE
        if played:
            starts = _snap(times[rows])
        onsets[rows] = starts = np.maximum.accumulate(starts)
        durations[rows] = _durations(starts, lengths[rows], clock, played=played)
    return Quantised(onsets, durations, _QUARTER)


def _rows_by_part(piece: Piece) -> list[Ints]:
    by_part = np.argsort(piece.part, kind="stable")
    return np.split(by_part, np.flatnonzero(np.diff(piece.part[by_part])) + 1)


def _on_tracked_beats(piece: Piece, grid: BeatGrid) -> Quantised:
    onsets = subdivide(piece.seconds(piece.onset_ticks), piece.seconds(grid.ticks), grid)
    lengths = (
        grid.to_grid(piece.onset_ticks + piece.duration_ticks) - grid.to_grid(piece.onset_ticks)
    ) / _QUARTER
    durations = np.empty_like(onsets)
    for rows in _rows_by_part(piece):
        durations[rows] = _durations(onsets[rows], lengths[rows], _QUARTER, played=True, overlap=_SIXTEENTH)
    return Quantised(onsets, durations, _QUARTER)


def _all_plain(piece: Piece) -> bool:
    """A quick test for the commonest case: all in 32nd notes, or all in sixteenths and triplets."""
    step = np.gcd.reduce(np.concatenate((piece.onset_ticks, piece.duration_ticks)))
    return any(int(step) * division % piece.ticks_per_quarter == 0 for division in _PLAIN_DIVISIONS)


def _as_written(times: Floats, clock: int) -> tuple[Ints, Flags]:
    """Times as ticks, and which of them are written values, as nearly as the file's clock can give one."""
    ticks = np.rint(times * _QUARTER).astype(np.int64)
    best = np.full(times.size, np.inf)
    rounding = np.clip(1 / clock, _LEAST_ROUNDING, _LARGEST_ROUNDING)
    for division in _WRITTEN_DIVISIONS:
        slots = np.rint(times * division).astype(np.int64)
        error = np.abs(times - slots / division)
        # Thirds in a few decimal places, or sevenths in 480 ticks, cannot be exact.
        tolerance = np.where(slots * clock % division, rounding, _FLOAT_ERROR)
        nearer = error < np.minimum(tolerance, best)
        ticks[nearer], best[nearer] = slots[nearer] * (_QUARTER // division), error[nearer]
    return ticks, best < np.inf


def _near_misses(onsets: Ints, lengths: Floats) -> Flags:
    """Notes just off an eighth, and too long for a quick run. A coarse clock makes them look written."""
    nearest_eighth = (onsets + _EIGHTH // 2) // _EIGHTH * _EIGHTH
    close = (onsets != nearest_eighth) & (np.abs(onsets - nearest_eighth) <= _NEAR_MISS_TICKS)
    misses: Flags = close & (lengths > _LONGEST_IN_A_RUN)
    return misses


def _wrap(times: Floats, period: float) -> Floats:
    """The distance past the nearest multiple of a period."""
    return times - period * np.rint(times / period)


def _log_likelihood(times: Floats, weights: Mapping[int, float]) -> Floats:
    """How well times suit a grid, given the weight of each division of the quarter."""
    peaks = (
        weight * np.exp(-0.5 * (_wrap(times, 1 / each) / _PEAK_WIDTH) ** 2)
        for each, weight in weights.items()
    )
    return np.log(sum(peaks, np.full(times.shape, _OFF_GRID_LIKELIHOOD)))


def _offsets(times: Floats) -> Floats:
    """How far each onset's stretch of the piece lies from the grid. A fermata or a splice may change it."""
    distinct, rows = np.unique(times, return_inverse=True)
    offsets = np.empty_like(distinct)
    offset = 0.0
    for start, stop, phase in _steady_stretches(distinct):
        stretch = distinct[start:stop]
        errors = _wrap(stretch - phase, 1 / 4)
        near = np.sort(errors[np.abs(errors) < _ON_GRID_TOLERANCE])
        if near.size:
            phase += near[near.size // 2]  # An onset's own error, so that exact times come out exact.
        # The sixteenths are placed; which of them, or of the triplets, is the beat?
        choices = offset + _wrap(phase + np.arange(12) / 12 - offset, 1)
        fits = [_log_likelihood(stretch - choice, _BEAT_WEIGHTS).mean() for choice in choices]
        offset = choices[np.argmax(fits + _NO_OFFSET_BONUS * (np.abs(choices) < _ON_GRID_TOLERANCE))]
        offsets[start:stop] = offset
    return offsets[rows]


def _steady_stretches(times: Floats) -> list[tuple[int, int, float]]:
    """Cut onsets into `(start, stop, phase)`, each at one phase against the sixteenths (Viterbi)."""
    phases = np.arange(_PHASES_PER_QUARTER // 4) / _PHASES_PER_QUARTER
    onset_step = np.arange(times.size) // _ONSETS_PER_STEP
    onset_phase = np.rint(times * _PHASES_PER_QUARTER).astype(np.int64) % phases.size
    counts = np.zeros((onset_step[-1] + 1, phases.size))
    np.add.at(counts, (onset_step, onset_phase), 1)
    fits = counts @ _log_likelihood(phases[:, None] - phases, _SIXTEENTH_WEIGHTS)
    path = viterbi(-fits, switching_costs(phases.size, _OFFSET_CHANGE_COST), prefer_staying=True)
    changes = np.flatnonzero(path[1:] != path[:-1]) + 1
    return [
        (start * _ONSETS_PER_STEP, stop * _ONSETS_PER_STEP, float(phases[path[start]]))
        for start, stop in pairwise([0, *changes.tolist(), len(path)])
    ]


def _snap(times: Floats) -> Ints:
    """One part's played onsets on the grid. A first pass learns how late and how unsteady the part is."""
    _, quarter, sizes = np.unique(np.floor(times + _EARLIEST), return_inverse=True, return_counts=True)
    prior = _DIVISION_COSTS[:, None] + np.log(_DIVISIONS)[:, None] * sizes
    lag, spread = 0.0, _USUAL_SPREAD
    for _ in range(2):
        misses = (_wrap(times - lag, 1 / division) / spread for division in _DIVISIONS)
        costs = prior + [np.bincount(quarter, miss**2 / 2) for miss in misses]
        division = _DIVISIONS[costs.argmin(axis=0)][quarter]
        slots = np.rint((times - lag) * division).astype(np.int64)
        errors = times - slots / division
        lag = float(np.median(errors))
        spread = max(_SPREAD_MARGIN * float(errors.std()), _LEAST_SPREAD)
    ticks: Ints = slots * (_QUARTER // division)
    return ticks


def _durations(
    onsets: Ints, lengths: Floats, clock: int, *, played: bool, overlap: int = _MOST_LEGATO_OVERLAP
) -> Ints:
    """One part's durations. A note released close to a later onset lasts until that onset."""
    ticks, written = _as_written(lengths, clock)
    starts = np.unique(onsets)
    # Sequencers shorten notes to 80 or 90 per cent, which only looks like a length in quintuplets.
    is_plain = ticks % _PLAIN_UNIT == 0
    ends_at_an_onset = np.isin(onsets + ticks, starts)
    begins_in_a_tuplet = onsets % _PLAIN_UNIT > 0
    written &= is_plain | ends_at_an_onset | begins_in_a_tuplet
    if not played and written.mean() >= _WRITTEN_SHARE:
        return ticks

    beyond_every_end = starts[-1] + (ticks.max() // _QUARTER + 2) * _QUARTER
    starts = np.append(starts, beyond_every_end)
    following = np.searchsorted(starts, onsets, side="right")
    rounded = _round_durations(ticks, onsets, starts[following])

    midpoints = (starts[1:] + starts[:-1]) // 2
    nearest_to_end = np.maximum(np.searchsorted(midpoints, onsets + ticks), following)
    legato = starts[nearest_to_end] - onsets
    gap = legato - ticks
    is_legato = (gap >= -overlap) & (gap < np.minimum(legato // 4, _MOST_LEGATO_GAP))
    return np.where(is_legato, legato, rounded)


def _round_durations(ticks: Ints, onsets: Ints, next_onsets: Ints) -> Ints:
    """Round to the grid that a note and the next lie on, upwards from a third, since releases come early."""
    unit = np.gcd(np.gcd(onsets, next_onsets), _QUARTER)
    unit[unit % _SIXTEENTH == 0] = _SIXTEENTH
    unit = np.maximum(unit, np.minimum(next_onsets - onsets, _FINEST_ROUNDING))
    rounded: Ints = np.maximum((ticks + 2 * unit // 3) // unit, 1) * unit
    return rounded
