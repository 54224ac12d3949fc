import pytest

from ritornello.library.engines.suffix_tree.records import TAG, read
from ritornello.library.engines.suffix_tree.state import LEAVES, NODES, RECORD_WORDS, ROOT, TREES
from tests.library.engines.suffix_tree.texts import children, grow, text_of


@pytest.mark.parametrize(
    ("design", "sizes"),
    [
        ({"layout": "array"}, [536, 16]),
        ({"layout": "array", "alphabet": "folded"}, [72, 16]),
        ({"layout": "list"}, [24, 16]),
        ({"layout": "paal"}, [28, 20]),
    ],
)
def test_record_sizes(tmp_path, design, sizes):
    state = grow(tmp_path, design).store.open_pool().state
    assert [4 * state[RECORD_WORDS + file] for file in (NODES, LEAVES)] == sizes


@pytest.mark.parametrize(("attach", "expected"), [("head", [3, 4, 2]), ("tail", [2, 3, 4])])
def test_where_new_nodes_join_their_list(tmp_path, attach, expected):
    tree = grow(tmp_path, {"attach": attach}, text_of([b"\x81", b"\x82", b"\x83", b"\x82\x81"]))
    pool = tree.store.open_pool()
    assert [read(pool, child, TAG) & 0xFF for child in children(pool, pool.state[TREES + ROOT])] == expected
