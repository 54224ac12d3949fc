import pytest

from ritornello.library.engines.suffix_tree.records import file_of
from ritornello.library.engines.suffix_tree.state import NODES, RECORDS_PER_PAGE, ROOT, TREES
from tests.library.engines.suffix_tree.texts import SMALL, children, grow, random_lines, text_of


@pytest.mark.parametrize(("regroup", "together"), [(0, False), (3, True)])
def test_regrouping_puts_the_top_levels_on_few_pages(tmp_path, regroup, together):
    tree = grow(tmp_path, SMALL | {"regroup": regroup}, text_of(random_lines(200)))
    pool = tree.store.open_pool()
    level, top = [pool.state[TREES + ROOT]], []
    for _ in range(3):
        top += (level := [child for node in level if node > 0 for child in children(pool, node)])
    pages = {(node > 0, (abs(node) - 1) // pool.state[RECORDS_PER_PAGE + file_of(node)]) for node in top}
    assert (len(pages) <= len(top) // pool.state[RECORDS_PER_PAGE + NODES] + 2) == together
