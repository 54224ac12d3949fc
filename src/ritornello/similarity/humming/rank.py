"""Ranking tunes by how well some passage of each fits a sung query: scale coarsely, then warp."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.similarity.humming.dtw import warp
from ritornello.similarity.humming.linear_scaling import find_places
from ritornello.similarity.humming.pitch_curve import Hum
from ritornello.similarity.melody_table import Shelf

SHORTLIST, SHORTLIST_SHARE = 1_000, 0.06
"""The places that are warped: so many, and so many more for each tune."""
LATER_COST = 0.1
"""What the coarse pass charges for a place after a tune's opening."""
USUAL_PACE, PACE_COST = 0.42, 0.015
"""The seconds that a tune's usual note is expected to last, and the charge for twice or half that."""
HALF_SCORE_COST = 0.5
POOR_SCORE, GOOD_SCORE, CLEAR_LEAD = 0.45, 0.6, 1.2
"""Between the first two, a best score is trusted if it is so many times the fifth."""
TELLING_NOTES = 10
"""With fewer, even a good score needs that lead."""

_PLACES_AT_ONCE = 1_000


class Fits(NamedTuple):
    """Tunes, best first, each with its best place."""

    tune: Ints
    score: Floats
    time: Floats
    pace: Floats


def rank_sung(hum: Hum, shelf: Shelf, at_least: int, *, at_start: bool = False) -> Fits:
    """Rank a shortlist of at least some size. Every tune has a note."""
    if not len(shelf):
        return Fits(np.arange(0), np.empty(0), np.empty(0), np.empty(0))
    found = [find_places(hum.pitch, hum.seconds, tunes) for tunes in shelf.batches()]
    coarse, time, pace = (np.concatenate(column) for column in zip(*found, strict=True))
    coarse[:, 1] += np.inf if at_start else LATER_COST
    best_of_tunes = coarse.argmin(axis=1) + 2 * np.arange(len(shelf))
    order = np.argsort(coarse, axis=None, kind="stable")
    chosen = order[: min(SHORTLIST + int(SHORTLIST_SHARE * len(shelf)), int(np.isfinite(coarse).sum()))]
    chosen = np.union1d(chosen, best_of_tunes[np.argsort(coarse.min(axis=1), kind="stable")[:at_least]])
    tune, time, pace = chosen // 2, time.ravel()[chosen], pace.ravel()[chosen]

    cost = PACE_COST * np.log2(pace / USUAL_PACE) ** 2
    for first in range(0, tune.size, _PLACES_AT_ONCE):
        some = slice(first, first + _PLACES_AT_ONCE)
        cost[some] += warp(hum, shelf.take(tune[some]), time[some], pace[some]).cost
    order = np.argsort(cost, kind="stable")
    order = order[np.sort(np.unique(tune[order], return_index=True)[1])]
    return Fits(tune[order], 0.5 ** (cost[order] / HALF_SCORE_COST), time[order], pace[order])


def is_doubtful(fits: Fits, notes: int) -> bool:
    """Whether the best tune for a query of so many notes fits no better than strangers often do."""
    if not fits.score.size:
        return False
    best, fifth = fits.score[0], fits.score[4:5].sum()
    convincing = best >= GOOD_SCORE and notes >= TELLING_NOTES
    return bool(best < POOR_SCORE or (best < CLEAR_LEAD * fifth and not convincing))
