"""Ranking melodies by how well some passage of each fits a sung query: linear scaling, then DTW."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.similarity.humming.dtw import warp
from ritornello.similarity.humming.linear_scaling import find_matches
from ritornello.similarity.humming.pitch_curve import PitchCurve
from ritornello.similarity.melody_table import MelodyTable

SHORTLIST, SHORTLIST_SHARE = 1_000, 0.06
"""How many matches go on to DTW, and how many more for each melody."""
LATER_COST = 0.1
"""What the coarse pass charges for a match after a melody's opening."""
USUAL_PACE, PACE_COST = 0.42, 0.015
"""The seconds that a melody's usual note is expected to last, and the charge for twice or half that."""
HALF_SCORE_COST = 0.5
"""Each such cost halves the score."""
POOR_SCORE, GOOD_SCORE, CLEAR_LEAD = 0.45, 0.6, 1.2
"""Between the first two, a best score is trusted if it is so many times the fifth."""
ENOUGH_NOTES = 10
"""With fewer, even a good score needs that lead."""

_MATCHES_PER_BATCH = 1_000


class HumRanking(NamedTuple):
    """Melodies, best first, each with its best match."""

    melody: Ints
    score: Floats
    time: Floats
    pace: Floats


def rank_hummed(
    curve: PitchCurve, table: MelodyTable, at_least: int, *, at_start: bool = False
) -> HumRanking:
    """Rank a shortlist of at least some size. Every melody has a note."""
    if not len(table):
        return HumRanking(np.arange(0), np.empty(0), np.empty(0), np.empty(0))
    found = [find_matches(curve.pitch, curve.seconds, melodies) for melodies in table.batches()]
    coarse, time, pace = (np.concatenate(column) for column in zip(*found, strict=True))
    coarse[:, 1] += np.inf if at_start else LATER_COST
    best_of_each = coarse.argmin(axis=1) + 2 * np.arange(len(table))
    order = np.argsort(coarse, axis=None, kind="stable")
    shortlist_size = SHORTLIST + int(SHORTLIST_SHARE * len(table))
    shortlist = order[: min(shortlist_size, int(np.isfinite(coarse).sum()))]
    best_melodies = np.argsort(coarse.min(axis=1), kind="stable")[:at_least]
    chosen = np.union1d(shortlist, best_of_each[best_melodies])
    melody, time, pace = chosen // 2, time.ravel()[chosen], pace.ravel()[chosen]

    cost = PACE_COST * np.log2(pace / USUAL_PACE) ** 2
    for first in range(0, melody.size, _MATCHES_PER_BATCH):
        some = slice(first, first + _MATCHES_PER_BATCH)
        cost[some] += warp(curve, table.take(melody[some]), time[some], pace[some]).cost
    order = np.argsort(cost, kind="stable")
    _, first_of_each = np.unique(melody[order], return_index=True)
    order = order[np.sort(first_of_each)]
    score = 0.5 ** (cost[order] / HALF_SCORE_COST)
    return HumRanking(melody=melody[order], score=score, time=time[order], pace=pace[order])


def is_doubtful(ranking: HumRanking, notes: int) -> bool:
    """Whether the best melody for a query of so many notes fits no better than unrelated ones often do."""
    if not ranking.score.size:
        return False
    best, fifth = ranking.score[0], ranking.score[4:5].sum()
    if best < POOR_SCORE:
        return True
    if best >= GOOD_SCORE and notes >= ENOUGH_NOTES:
        return False
    return bool(best < CLEAR_LEAD * fifth)
