import numpy as np

from ritornello.library.engines.suffix_tree.insertion_order import Lines, assign_lines
from ritornello.library.engines.suffix_tree.settings import TreeSettings
from tests.library.engines.suffix_tree.texts import text_of


def planned(lines, counts=None, **settings):
    design = TreeSettings(**settings)
    counts = np.zeros((design.trees, 5), np.int64) if counts is None else counts
    orders, counts = assign_lines(Lines(text_of(lines), 5), counts, design)
    return [order.tolist() for order in orders], counts


def test_the_line_farthest_from_the_mean_goes_first():
    lines = [[1, 1, 1, 2], [1, 1, 1, 1], [3, 4], [1, 2, 2]]
    assert planned(lines)[0] == [[0, 1, 2, 3]]
    assert planned(lines, order="farthest")[0] == [[2, 3, 1, 0]]


def test_a_forest_parts_lines_by_their_letters():
    lines = [[1, 2, 1], [3, 4], [2, 1], [4, 4, 3], [1, 1, 2, 2], [3, 3, 4]]
    orders, counts = planned(lines, trees=2)
    assert sorted(orders) == [[0, 2, 4], [1, 3, 5]]
    assert planned([[4, 3, 3]], counts, trees=2)[0] == [[0] if 1 in order else [] for order in orders]


def test_a_forest_grown_a_line_at_a_time_uses_every_tree():
    counts = None
    for line in ([1, 2], [3, 4], [1, 1, 2]):
        counts = planned([line], counts, trees=2)[1]
    assert counts.tolist() == [[0, 3, 2, 0, 0], [0, 0, 0, 1, 1]]
