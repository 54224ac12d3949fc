"""From a collection of melodies to its families, each with a typical member."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.similarity.families import clustering
from ritornello.similarity.families.links import Links, find_links
from ritornello.similarity.families.weights import link_weights
from ritornello.similarity.melody_table import MelodyTable
from ritornello.similarity.variants.alignment import NoteFeatures

MOST_NOTES = 300
"""Variants are told by so many of their first notes, and duplicates by all."""


class Grouping(NamedTuple):
    """Families of two melodies or more, the largest first and each with its typical member first.

    `original` gives for each melody the first that has the same intervals and rhythm, which may be itself.
    """

    families: list[Ints]
    original: Ints


def group_melodies(
    table: MelodyTable, threshold: float, jobs: int = 1, cluster: str | None = None
) -> Grouping:
    """Every melody must have a note."""
    if not len(table):
        return Grouping([], np.arange(0))
    original = _originals(table)
    distinct, copy_of = np.unique(original, return_inverse=True)
    melodies = table.take(distinct, MOST_NOTES)
    features = NoteFeatures.of_batches(table.batches(distinct, MOST_NOTES))
    links = find_links(melodies, features, jobs, cluster)
    weights = link_weights(links, np.diff(melodies.start))
    labels = clustering.cluster(len(distinct), links.one, links.other, weights, threshold)
    order = np.lexsort((-_centrality(links, labels)[copy_of], labels[copy_of]))
    groups = np.split(order, np.flatnonzero(np.diff(labels[copy_of][order])) + 1)
    families = sorted(
        (group for group in groups if len(group) > 1), key=lambda group: (-len(group), group.min())
    )
    return Grouping(families, original)


def _originals(table: MelodyTable) -> Ints:
    seen: dict[bytes, int] = {}
    original = np.empty(len(table), np.int64)
    for melody, (first, count) in enumerate(zip(table.first.tolist(), table.count.tolist(), strict=True)):
        notes = slice(first, first + count)
        content = (table.pitch[notes] - table.pitch[first]).tobytes() + table.ratio[notes][:-2].tobytes()
        original[melody] = seen.setdefault(content, melody)  # The last note may be held for any time.
    return original


def _centrality(links: Links, labels: Ints) -> Floats:
    """The sum of each melody's similarities within its family, which is greatest for the medoid."""
    within = links.similarity.clip(0) * (labels[links.one] == labels[links.other])
    ends = np.concatenate([links.one, links.other])
    return np.bincount(ends, np.tile(within, 2), len(labels)).astype(np.float64)
