"""Ranking melodies by similarity to a whole melody: prefilter, align, then re-rank by query expansion."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.similarity.melody_table import Melodies, MelodyTable
from ritornello.similarity.variants.alignment import NoteFeatures, compare
from ritornello.similarity.variants.prefilter import byte_features, for_size, rough_scores

MOST_NOTES = 4_000
"""Only so much of a melody is compared."""
CELL_BUDGET = 28_000_000
"""The alignment cells (pairs of notes) that a shortlist may take: about 3,000 melodies of 70 notes."""
SHORTEST_SHORTLIST = 30
NEIGHBOURS, RERANKED = 5, 200
"""The query's nearest `NEIGHBOURS` are each compared with the best `RERANKED` melodies."""
DUPLICATE = 0.95
"""A melody this similar to the query adds nothing as a neighbour."""

_CELLS_FOR_FEATURES = 50
"""Computing a note's features takes about as long as this many cells."""


class VariantRanking(NamedTuple):
    """Melodies, best first, with the semitones that each lies above the query."""

    melody: Ints
    score: Floats
    similarity: Floats
    shift: Ints


def rank_variants(query: Melodies, table: MelodyTable, at_least: int) -> VariantRanking:
    """Rank a shortlist of at least some size. `query` is one melody, and every melody has a note."""
    if not len(table):
        return VariantRanking(np.arange(0), np.empty(0), np.empty(0), np.arange(0))
    features = NoteFeatures.of(query).features
    chosen = shortlist(query, table, max(at_least, SHORTEST_SHORTLIST))
    compared = [
        compare(features, NoteFeatures.of(melodies)) for melodies in table.batches(chosen, MOST_NOTES)
    ]
    similarity, shift = (np.concatenate(column) for column in zip(*compared, strict=True))
    order = np.argsort(-similarity, kind="stable")
    chosen, similarity, shift = chosen[order], similarity[order], shift[order]
    score = similarity + (1 - similarity.clip(0)) * _through_neighbours(table, chosen, similarity)
    order = np.argsort(-score, kind="stable")
    return VariantRanking(
        melody=chosen[order],
        score=score[order].clip(0, 1),
        similarity=similarity[order].clip(0, 1),
        shift=shift[order],
    )


def shortlist(query: Melodies, table: MelodyTable, at_least: int) -> Ints:
    """The melodies with the best rough scores, as many as fit in `CELL_BUDGET`, in ascending order."""
    sizes = table.count.clip(max=MOST_NOTES)
    cells = sizes * (query.pitch.size + _CELLS_FOR_FEATURES)
    if at_least >= len(table) or cells.sum() <= CELL_BUDGET:
        return np.arange(len(table))
    query_features = byte_features(query)
    scores = [
        rough_scores(query_features, byte_features(melodies), melodies.start)
        for melodies in table.batches(most=MOST_NOTES)
    ]
    rough = for_size(np.concatenate(scores), sizes, query.pitch.size)
    order = np.argsort(-rough, kind="stable")
    within_budget = int(cells[order].cumsum().searchsorted(CELL_BUDGET))
    return np.sort(order[: max(at_least, within_budget)])


def _through_neighbours(table: MelodyTable, ranked: Ints, similarity: Floats) -> Floats:
    """Each melody's similarity to the query by way of its nearest neighbours: the lesser of the two steps.

    Oral variants form chains, so two members of a family may be similar only by way of a third.
    """
    support = np.zeros(len(ranked))
    neighbours = np.flatnonzero((similarity > 0) & (similarity < DUPLICATE))[:NEIGHBOURS]
    if not neighbours.size:
        return support
    sizes = table.count[ranked].clip(max=MOST_NOTES)
    most_notes = CELL_BUDGET // 2 // sizes[neighbours].sum()
    count = int(sizes[:RERANKED].cumsum().searchsorted(most_notes, "right"))
    if count <= neighbours[-1]:
        return support
    reranked = NoteFeatures.of(table.take(ranked[:count], MOST_NOTES))
    links = [compare(reranked.melody(at), reranked)[0].clip(0, similarity[at]) for at in neighbours]
    support[:count] = np.average(links, axis=0, weights=similarity[neighbours] ** 2)
    return support
