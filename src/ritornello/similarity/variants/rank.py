"""Ranking tunes by likeness to a whole melody: sift, align, and then ask the nearest relatives."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.similarity.melody_table import Shelf, Tunes
from ritornello.similarity.variants.alignment import Described, compare
from ritornello.similarity.variants.prefilter import sift, sketch

MOST_NOTES = 4_000
"""Only so much of a melody is compared."""
CELLS = 28_000_000
"""The pairs of notes that a shortlist may cost."""
FEWEST = 30
"""The shortest shortlist."""
RELATIVES, REVIEWED = 5, 200
"""So many of the best tunes are each compared with so many."""
COPY = 0.95
"""A tune as like the query as this has nothing to add as a relative."""

_CELLS_TO_DESCRIBE = 50
_SIZE_POWER = 0.25


class Ranking(NamedTuple):
    """Tunes, best first, with the semitones that each lies above the query."""

    tune: Ints
    score: Floats
    likeness: Floats
    shift: Ints


def rank_variants(query: Tunes, shelf: Shelf, at_least: int) -> Ranking:
    """Rank a shortlist of at least some size. `query` is one tune, and every tune has a note."""
    if not len(shelf):
        return Ranking(np.arange(0), np.empty(0), np.empty(0), np.arange(0))
    features = Described.of(query).features
    chosen = shortlist(query, shelf, max(at_least, FEWEST))
    compared = [compare(features, Described.of(tunes)) for tunes in shelf.batches(chosen, MOST_NOTES)]
    likeness, shift = (np.concatenate(column) for column in zip(*compared, strict=True))
    order = np.argsort(-likeness, kind="stable")
    chosen, likeness, shift = chosen[order], likeness[order], shift[order]
    score = likeness + (1 - likeness.clip(0)) * _through_relatives(shelf, chosen, likeness)
    order = np.argsort(-score, kind="stable")
    return Ranking(chosen[order], score[order].clip(0, 1), likeness[order].clip(0, 1), shift[order])


def shortlist(query: Tunes, shelf: Shelf, at_least: int) -> Ints:
    """The most promising tunes that `CELLS` pays for, ascending."""
    sizes = shelf.count.clip(max=MOST_NOTES)
    cells = sizes * (query.pitch.size + _CELLS_TO_DESCRIBE)
    if at_least >= len(shelf) or cells.sum() <= CELLS:
        return np.arange(len(shelf))
    ours = sketch(query)
    scores = [sift(ours, sketch(tunes), tunes.start) for tunes in shelf.batches(most=MOST_NOTES)]
    promise = np.concatenate(scores) / np.maximum(sizes, query.pitch.size) ** _SIZE_POWER
    order = np.argsort(-promise, kind="stable")
    return np.sort(order[: max(at_least, int(cells[order].cumsum().searchsorted(CELLS)))])


def _through_relatives(shelf: Shelf, ranked: Ints, likeness: Floats) -> Floats:
    """How like the query's nearest relatives each tune is. A link is as strong as its weaker half.

    Oral variants form chains, so two members of a family may be alike only by way of a third.
    """
    support = np.zeros(len(ranked))
    relatives = np.flatnonzero((likeness > 0) & (likeness < COPY))[:RELATIVES]
    if not relatives.size:
        return support
    sizes = shelf.count[ranked].clip(max=MOST_NOTES)
    affordable = int(sizes[:REVIEWED].cumsum().searchsorted(CELLS // 2 // sizes[relatives].sum(), "right"))
    if affordable <= relatives[-1]:
        return support
    reviewed = Described.of(shelf.take(ranked[:affordable], MOST_NOTES))
    links = [compare(reviewed.tune(at), reviewed)[0].clip(0, likeness[at]) for at in relatives]
    support[:affordable] = np.average(links, axis=0, weights=likeness[relatives] ** 2)
    return support
