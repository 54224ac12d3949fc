import pytest

from ritornello.library.engines.suffix_tree.layouts import parent_of
from ritornello.library.engines.suffix_tree.records import DEPTH, LINK, MOVED, START, read
from ritornello.library.engines.suffix_tree.settings import LAYOUTS
from ritornello.library.engines.suffix_tree.state import ROOT, TREES
from tests.library.engines.suffix_tree.texts import assert_indexes, children, grow, random_lines, text_of


@pytest.mark.parametrize("layout", LAYOUTS)
def test_parents_and_suffix_links_are_right(tmp_path, layout):
    texts = [text_of(random_lines(count, count)) for count in (5, 12, 4)]
    tree = grow(tmp_path, {"layout": layout, "regroup": 2}, *texts)
    pool = tree.store.open_pool()
    text, nodes = b"".join(texts), [pool.state[TREES + ROOT]]

    def path(node):
        while read(pool, node, DEPTH) == MOVED:
            node = read(pool, node, LINK)
        return text[read(pool, node, START) :][: read(pool, node, DEPTH)]

    for node in nodes:
        below = list(children(pool, node))
        assert len(below) >= 2
        assert {parent_of(pool, child) for child in below} == {node}
        assert path(read(pool, node, LINK)) == path(node)[1:]
        nodes += [child for child in below if child > 0]
    assert len(nodes) > 200


every_layout = pytest.mark.parametrize("layout", LAYOUTS)


@every_layout
def test_a_node_that_the_last_letter_of_a_line_makes_gets_its_link(tmp_path, layout):
    text = text_of([b"\x80\x82", b"\x80", b"\x80\x7e\x80"])
    assert_indexes(grow(tmp_path, {"layout": layout}, text), text)


def test_one_note_repeated_costs_linear_work(tmp_path):
    text = text_of([b"\x80" * 20_000] * 2)
    tree = grow(tmp_path, {}, text)
    assert tree.store.manifest.hits < 30 * len(text)
    assert sorted(tree.find(b"\x80" * 19_999).tolist()) == [0, 1, 20_002, 20_003]
    assert len(tree.find(b"\x80")) == 40_000
