import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import config

from ritornello.strings.maximal_pairs import find, scan
from tests.strings import naive

pytestmark = pytest.mark.parametrize("method", ["scan", "jumps"])

STEP, LEAP, UNISON = 1, 2, 4


def pairs_in(masks, min_length, **options):
    found = find.find_pairs(find.SetString.of([np.array(masks)]), min_length, **options)
    listed = list(map(tuple, found.T.tolist()))
    assert listed == sorted(set(listed), key=lambda triple: (-triple[0], triple))
    return set(listed)


@given(st.lists(st.tuples(st.integers(0, 15), st.integers(0, 7)), max_size=25))
def test_any_sets_in_two_schemes_equal_the_definition(method, masks):
    sets = [
        {(bit, other) for bit in range(4) for other in range(3) if one >> bit & two >> other & 1}
        for one, two in masks
    ]
    string = find.SetString.of(np.array(masks, np.int64).reshape(-1, 2).T)
    found = find.find_pairs(string, 1, method=method)
    assert sorted(map(tuple, found.T.tolist())) == sorted(naive.maximal_pairs(sets))


@pytest.mark.parametrize("min_length", [1, 2, 5, 9, 15, 16, 17, 33, 64, 70])
@pytest.mark.parametrize("size", [128, 193])
def test_long_runs_across_words(method, size, min_length):
    masks = random.Random(size + min_length).choices(
        [STEP | LEAP, STEP, LEAP, UNISON], [90, 30, 2, 1], k=size
    )
    assert pairs_in(masks, min_length, method=method) == naive.maximal_pairs(masks, min_length)
    assert pairs_in(masks, min_length, holes=True, method=method) == naive.holes(masks, min_length)


def test_runs_that_cross_from_tile_to_tile(method, monkeypatch):
    if config.DISABLE_JIT:  # Python needs a short string.
        monkeypatch.setattr(scan, "_LANE", 12)
    rng = random.Random(0)
    masks = rng.choices([1, 2, 4, 8, 16], k=64 * scan._LANE + 900 if method == "scan" else 1_500)
    edge = min(64 * scan._LANE, len(masks) - 500)
    for first, second in (edge - 90, edge + 131), (edge - 7, edge + 300), (edge, edge + 400):
        masks[second : second + 95] = masks[first : first + 95]
    string, expected = np.array(masks), set()
    for distance in range(1, 600):
        changes = np.flatnonzero(
            np.diff(string[distance:] == string[:-distance], prepend=False, append=False)
        )
        runs = zip(changes[::2].tolist(), changes[1::2].tolist(), strict=True)
        expected |= {(stop - start, start, start + distance) for start, stop in runs if stop - start >= 20}
    assert len(expected) >= 3
    assert pairs_in(masks, 20, method=method) == expected
