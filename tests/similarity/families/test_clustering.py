from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.similarity.families.clustering import DENSITY_SHARE, cluster, density


def groups_of(count, links, threshold=0.4):
    one, other = np.array(list(links), np.int64).reshape(-1, 2).T
    labels = cluster(count, one, other, np.array(list(links.values())), threshold)
    return sorted(np.flatnonzero(labels == label).tolist() for label in set(labels.tolist()))


def naive_groups(count, links, threshold):
    """Weigh every pair of groups anew before each merge."""
    groups = [[item] for item in range(count)]
    while True:
        choices = []
        for a, b in combinations(groups, 2):
            weight = sum(links.get((min(i, j), max(i, j)), 0) for i in a for j in b)
            if weight >= threshold:
                choices.append((density(weight, len(a), len(b)), a, b))
        dense, a, b = max(choices, default=(0, [], []))
        if dense < DENSITY_SHARE * threshold**2:
            return sorted(map(sorted, groups))
        groups = [group for group in groups if group not in (a, b)] + [a + b]


@given(st.integers(1, 14), st.integers(0, 1000), st.sampled_from([0.2, 0.4, 0.7]))
def test_clustering_agrees_with_the_naive_one(count, seed, threshold):
    rng = np.random.default_rng(seed)
    links = {pair: rng.random() ** 2 for pair in combinations(range(count), 2) if rng.random() < 0.4}
    assert groups_of(count, links, threshold) == naive_groups(count, links, threshold)


def test_one_link_does_not_chain_two_families_but_weak_links_add_up():
    links = dict.fromkeys([*combinations(range(4), 2), *combinations(range(4, 8), 2)], 0.7)
    links |= {(3, 4): 0.45, (0, 8): 0.2, (1, 8): 0.2, (2, 8): 0.2, (9, 10): 0.3}
    assert groups_of(11, links) == [[0, 1, 2, 3, 8], [4, 5, 6, 7], [9], [10]]
