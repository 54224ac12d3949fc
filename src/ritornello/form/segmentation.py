"""Segmentation by minimum description length (MDL): a beam search for the sections that return."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.form.parameters import SectionParameters
from ritornello.form.self_similarity import Matrix
from ritornello.runtime.cancellation import until_cancelled
from ritornello.runtime.jit import inline_kernel, kernel

_BEAM = 24
_FEWEST_BARS, _MOST_BARS = 3, 256
_USUAL_BARS = 4.0, 32.0
"""Bounds on the usual length of a section, however short or long the piece."""
_NOTE_FOR_NOTE = 0.97
_WEAKER = 0.75
"""A return that gains less than this share of the one before it may be left out."""
_MOST_MATCHES = 64
_LENGTHS_TRIED = 24
_BLOCK = 32
_CLEARLY_BETTER = 1e-4
_BOUND_SHARE = 0.8
"""The share of its best gain that an unclaimed bar is expected to earn: the search's heuristic."""


class Family(NamedTuple):
    """Passages of `length` bars that are one section; the first is the model."""

    length: int
    starts: list[int]


class _Bars(NamedTuple):
    similarity_before: Matrix
    """Running totals of the similarity along each lag, at `[bar, lag]`, which is how they are read."""
    boundary: Floats
    silent: Flags
    usual: float


def find_form(similarity: Matrix, boundary: Floats, silent: Flags, scale: SectionParameters) -> list[Family]:
    """The families of sections, in order of first appearance. No two sections overlap.

    `similarity` is indexed by lag and bar, and `boundary` gives the strength of each bar line from 0 to 1.
    """
    count = len(silent)
    totals = np.zeros((count + 1, count), np.float32)
    totals[1:] = np.cumsum(similarity, axis=1, dtype=np.float32).T
    bars = _Bars(totals, boundary, silent, float(np.clip(scale.usual_share * (~silent).sum(), *_USUAL_BARS)))
    options = [_options(bars, scale, start) for start in until_cancelled(range(count))]
    # What each bar could earn at best, so that states which have claimed different bars compare fairly.
    bound = np.zeros(count)
    for start, (lengths, gains, places, sizes) in enumerate(options):
        _raise_bound(bound, start, lengths, gains, places, sizes)
    bound_before = np.concatenate([[0.0], np.cumsum(bound)])

    score = np.full((count + 1, _BEAM), -np.inf)
    score[0, 0] = 0.0
    owner = np.zeros((count + 1, _BEAM, count), np.int16)
    for start, option in enumerate(until_cancelled(options)):
        _advance(score, owner, bound_before, start, *option)
    return _families(owner[count, np.argmax(score[count])])


def _families(owner: NDArray[np.int16]) -> list[Family]:
    """Read a state: a section's first bar holds its model's first bar plus one, and its other bars -1."""
    families: dict[int, Family] = {}
    for start in np.flatnonzero(owner > 0).tolist():
        length = 1 + int(np.argmax(np.append(owner[start + 1 :], 0) >= 0))
        families.setdefault(int(owner[start]), Family(length, [])).starts.append(start)
    return list(families.values())


def _options(bars: _Bars, scale: SectionParameters, start: int) -> tuple[Ints, Floats, Ints, Ints]:
    """The likeliest lengths for a model at `start`, each with its statements' gains, places and count."""
    lengths = np.arange(_FEWEST_BARS, min(_MOST_BARS, (len(bars.silent) - start) // 2) + 1)
    lengths = lengths[:0] if bars.silent[start] else lengths
    gains, places = np.zeros((len(lengths), _MOST_MATCHES)), np.zeros((len(lengths), _MOST_MATCHES), np.int64)
    sizes = np.zeros(len(lengths), np.int64)
    _list_returns(bars, scale, start, lengths, gains, places, sizes)
    promise = np.where(sizes > 1, gains.sum(axis=1), 0.0)
    best = np.argsort(-promise, kind="stable")[: min(_LENGTHS_TRIED, int((promise > 0).sum()))]
    return lengths[best], gains[best], places[best], sizes[best]


@kernel
def _list_returns(
    bars: _Bars, scale: SectionParameters, start: int, lengths: Ints, gains: Floats, places: Ints, sizes: Ints
) -> None:
    totals, boundary, silent, usual = bars
    count = len(silent)
    gain_at, ceilings = np.empty(count, np.float64), np.empty(count // _BLOCK + 1, np.float64)
    for row in range(len(lengths)):
        length = lengths[row]
        cost = scale.entry_cost - scale.square_reward * (length & (length - 1) == 0)
        # A passage played again at once, note for note, is a strain between repeat signs: it stays whole.
        strain = totals[start + length, length] - totals[start, length] >= _NOTE_FOR_NOTE * length
        if not (strain and length > usual):
            cost += scale.length_cost * np.log2(length / usual) ** 2
        for place in range(start, count - length + 1):
            edges = scale.boundary_reward * (boundary[place] + boundary[place + length] - 1)
            mean_similarity = (totals[start + length, place - start] - totals[start, place - start]) / length
            explained = (mean_similarity - scale.least_similarity) / (1 - scale.least_similarity)
            gain_at[place] = length * explained * (place > start) + usual * (edges - cost)
            if place > start and (place < start + length or silent[place] or explained <= 0):
                gain_at[place] = 0.0
        gains[row, 0], places[row, 0], sizes[row] = gain_at[start], start, 1
        gain_at[start] = 0.0
        for block in range(len(ceilings)):
            ceilings[block] = np.inf
        while sizes[row] < _MOST_MATCHES:
            best = _first_best(gain_at, ceilings, start + length, count - length + 1)
            if best < 0:
                break
            gains[row, sizes[row]], places[row, sizes[row]] = gain_at[best], best
            sizes[row] += 1
            for place in range(max(best - length + 1, start), min(best + length, count)):
                gain_at[place] = 0.0


@inline_kernel
def _first_best(gains: Floats, ceilings: Floats, first: int, stop: int) -> int:
    """The earliest place with about the highest gain, or -1 if none gains.

    `ceilings` bound the gains of each block of places, and are lowered for the next call.
    """
    best, to_beat = -1, _CLEARLY_BETTER
    for block in range(first // _BLOCK, (stop - 1) // _BLOCK + 1):
        if ceilings[block] > to_beat:
            highest = 0.0
            for place in range(max(block * _BLOCK, first), min((block + 1) * _BLOCK, stop)):
                highest = max(highest, gains[place])
                if gains[place] > to_beat:
                    best, to_beat = place, gains[place] + _CLEARLY_BETTER
            ceilings[block] = highest
    return best


@kernel
def _raise_bound(bound: Floats, start: int, lengths: Ints, gains: Floats, places: Ints, sizes: Ints) -> None:
    for row in range(len(lengths)):
        total = 0.0
        for index in range(sizes[row]):
            total += gains[row, index]
        for index in range(sizes[row]):
            for bar in range(places[row, index], places[row, index] + lengths[row]):
                bound[bar] = max(bound[bar], _BOUND_SHARE * total / (sizes[row] * lengths[row]))


@kernel
def _offer(score: Floats, owner: NDArray[np.int16], bar: int, value: float, state: NDArray[np.int16]) -> None:
    """Pass over the bars already claimed, and keep a state if it is among the best to have come as far."""
    while bar < len(state) and state[bar] != 0:
        bar += 1
    worst = 0
    for slot in range(_BEAM):
        if abs(score[bar, slot] - value) < 1e-9:
            return
        worst = slot if score[bar, slot] < score[bar, worst] else worst
    if value > score[bar, worst]:
        score[bar, worst] = value
        for index in range(len(state)):
            owner[bar, worst, index] = state[index]


@kernel
def _advance(
    score: Floats,
    owner: NDArray[np.int16],
    bound_before: Floats,
    start: int,
    lengths: Ints,
    gains: Floats,
    places: Ints,
    sizes: Ints,
) -> None:
    """Extend each state that has reached `start`: leave that bar unexplained, or begin a family there."""
    count = owner.shape[2]
    state, free = np.empty(count, np.int16), np.empty(count + 1, np.int64)
    free[count] = 0
    for slot in range(_BEAM):
        before = owner[start, slot]
        if score[start, slot] == -np.inf:
            continue
        skipped = score[start, slot] - (bound_before[start + 1] - bound_before[start])
        _offer(score, owner, start + 1, skipped, before)
        for bar in range(count - 1, start - 1, -1):
            free[bar] = 0 if before[bar] else free[bar + 1] + 1
        for row in range(len(lengths)):
            length, value, placed = lengths[row], score[start, slot], 0
            if free[start] < length:
                continue
            for bar in range(count):
                state[bar] = before[bar]
            for index in range(sizes[row]):
                place = places[row, index]
                # The weaker returns may be better left to a longer section that contains them.
                if placed > 1 and gains[row, index] < _WEAKER * gains[row, index - 1]:
                    _offer(score, owner, start + length, value, state)
                if free[place] >= length:
                    value += gains[row, index] - (bound_before[place + length] - bound_before[place])
                    for bar in range(place, place + length):
                        state[bar] = start + 1 if bar == place else -1
                    placed += 1
            if placed > 1:
                _offer(score, owner, start + length, value, state)
