"""Agglomerative clustering of a sparse graph of similarities, by a variant of average linkage.

In a large collection every tune resembles some stranger, so single linkage would chain them all. Here two
groups join only if the links between them are strong in sum, and also dense.
"""

import heapq

import numpy as np

from ritornello.arrays import Floats, Ints

DENSITY_SHARE = 0.45
"""The density that groups need to join, as a share of the threshold squared."""
LARGER_POWER, MOST_MEMBERS = 0.7, 50
"""A tune is linked to only some of a large family, so that counts as this power of at most so many."""


def density(weight: float, size: int, other_size: int) -> float:
    """The weight of the links between two groups, for each pair of their members."""
    smaller, larger = (size, other_size) if size < other_size else (other_size, size)
    return float(weight / (smaller * min(larger, MOST_MEMBERS) ** LARGER_POWER))


def cluster(count: int, one: Ints, other: Ints, weights: Floats, threshold: float) -> Ints:
    """For each of `count` items, a label that it shares with its group. The densest groups join first.

    Two lone items join if their link reaches the threshold; groups, if their links add up to it.
    """
    least_density = DENSITY_SHARE * threshold**2
    members = [[item] for item in range(count)]
    links: list[dict[int, float]] = [{} for _ in range(count)]
    queue: list[tuple[float, int, int]] = []

    def density_of(a: int, b: int) -> float:
        return density(links[a][b], len(members[a]), len(members[b]))

    def add_link(a: int, b: int, weight: float) -> None:
        links[a][b] = links[b][a] = links[a].get(b, 0) + weight
        if links[a][b] >= threshold:
            offer(a, b)

    def offer(a: int, b: int) -> None:
        if (dense := density_of(a, b)) >= least_density:
            heapq.heappush(queue, (-dense, a, b))

    kept = weights > 0
    for link in zip(one[kept].tolist(), other[kept].tolist(), weights[kept].tolist(), strict=True):
        add_link(*link)
    while queue:
        queued, a, b = heapq.heappop(queue)
        if not (members[a] and members[b]):
            continue
        if density_of(a, b) < -queued:  # One of them has grown meanwhile.
            offer(a, b)
            continue
        if len(members[a]) < len(members[b]):
            a, b = b, a
        members[a] += members[b]
        members[b] = []
        del links[a][b], links[b][a]
        for neighbour, weight in links[b].items():
            del links[neighbour][b]
            add_link(a, neighbour, weight)
        links[b] = {}

    labels = np.empty(count, np.int64)
    for label, group in enumerate(members):
        labels[group] = label
    return labels
