import random

import numpy as np
import pytest

from ritornello.library.engines.suffix_tree import pager
from ritornello.library.engines.suffix_tree.records import DEPTH
from ritornello.library.engines.suffix_tree.settings import POLICIES
from ritornello.library.engines.suffix_tree.state import HITS, MISSES, NODES
from tests.library.engines.suffix_tree.texts import SMALL, grow, random_lines, text_of


def naive_misses(policy, size, requests, depths):
    ranked, leaving, misses = [], [], 0
    for page in requests:
        if page not in ranked + leaving:
            misses += 1
            if len(ranked + leaving) == size:
                leaving.pop(0)
            ranked.append(page)
            if policy != "top-q" or len(ranked) > size * 4 // 5:
                leaving.append(max(ranked, key=depths.get))
                ranked.remove(leaving[-1])
        elif policy == "lru":
            leaving.remove(page)
            leaving.append(page)
    return misses


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("size", [1, 2, 10])
def test_hits_and_misses_equal_a_naive_buffer(tmp_path, policy, size):
    design = SMALL | {"policy": policy, "buffer_pages": size}
    tree = grow(tmp_path, design, text_of(random_lines(150)))
    pool = tree.store.open_pool()
    words = np.fromfile(tmp_path / "nodes", np.int32).reshape(-1, 512)
    nodes = words[:, 4 : 4 + 72 * 7].reshape(len(words), 72, 7)[:-1]
    depths = {page: int(8 * depth) for page, depth in enumerate(nodes[:, :, DEPTH].mean(1))}
    requests = random.Random(size).choices(list(depths), k=600)
    for page in requests:
        pager.fetch(pool, NODES, page, 0)
    misses = naive_misses(policy, size, requests, depths)
    assert (pool.state[HITS], pool.state[MISSES]) == (len(requests) - misses, misses)
