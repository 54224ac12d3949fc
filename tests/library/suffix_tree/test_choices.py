"""Each setting does what it says, and users can reach it."""

import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ritornello
from ritornello.errors import InputError
from ritornello.library.engines.suffix_tree import pager
from ritornello.library.engines.suffix_tree.engine import SuffixTree
from ritornello.library.engines.suffix_tree.insertion_order import Lines, plan
from ritornello.library.engines.suffix_tree.layouts import first_child, next_sibling, parent_of
from ritornello.library.engines.suffix_tree.records import DEPTH, LINK, MOVED, START, TAG, file_of, read
from ritornello.library.engines.suffix_tree.settings import LAYOUTS, POLICIES, Design
from ritornello.library.engines.suffix_tree.state import (
    HITS,
    LEAVES,
    MISSES,
    NODES,
    QUEUES,
    RECORD_WORDS,
    RECORDS_A_PAGE,
    ROOT,
    TREE_ROW,
    TREES,
)
from ritornello.library.library import Library
from tests.library.suffix_tree.texts import SMALL, grow, random_lines, text_of
from tests.library.tunes import FATE, write_collection


def children(pool, node):
    child = first_child(pool, node)
    while child:
        yield child
        child = next_sibling(pool, child)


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


def planned(lines, counts=None, **settings):
    design = Design(**settings)
    counts = np.zeros((design.trees, 5), np.int64) if counts is None else counts
    turns, counts = plan(Lines(text_of(lines), 5), counts, design)
    return [turn.tolist() for turn in turns], counts


def test_the_line_farthest_from_the_mean_goes_first():
    lines = [[1, 1, 1, 2], [1, 1, 1, 1], [3, 4], [1, 2, 2]]
    assert planned(lines)[0] == [[0, 1, 2, 3]]
    assert planned(lines, order="farthest")[0] == [[2, 3, 1, 0]]


def test_a_forest_parts_lines_by_their_letters():
    lines = [[1, 2, 1], [3, 4], [2, 1], [4, 4, 3], [1, 1, 2, 2], [3, 3, 4]]
    turns, counts = planned(lines, trees=2)
    assert sorted(turns) == [[0, 2, 4], [1, 3, 5]]
    assert planned([[4, 3, 3]], counts, trees=2)[0] == [[0] if 1 in turn else [] for turn in turns]


def test_a_forest_grown_a_line_at_a_time_uses_every_tree():
    counts = None
    for line in ([1, 2], [3, 4], [1, 1, 2]):
        counts = planned([line], counts, trees=2)[1]
    assert counts.tolist() == [[0, 3, 2, 0, 0], [0, 0, 0, 1, 1]]


@pytest.mark.parametrize(("regroup", "together"), [(0, False), (3, True)])
def test_regrouping_puts_the_top_levels_on_few_pages(tmp_path, regroup, together):
    tree = grow(tmp_path, SMALL | {"regroup": regroup}, text_of(random_lines(200)))
    pool = tree.store.open_pool()
    level, top = [pool.state[TREES + ROOT]], []
    for _ in range(3):
        top += (level := [child for node in level if node > 0 for child in children(pool, node)])
    pages = {(node > 0, (abs(node) - 1) // pool.state[RECORDS_A_PAGE + file_of(node)]) for node in top}
    assert (len(pages) <= len(top) // pool.state[RECORDS_A_PAGE + NODES] + 2) == together


def test_the_command_takes_and_remembers_every_setting(run, tmp_path):
    chosen = {
        "layout": "list",
        "policy": "top-q",
        "page_size": 8192,
        "buffer_pages": 7,
        "order": "farthest",
        "attach": "tail",
        "trees": 2,
        "alphabet": "folded",
        "regroup": 2,
    }
    options = [word for name, value in chosen.items() for word in ("--setting", f"{name}={value}")]
    files, library = write_collection(tmp_path / "tunes", 3), tmp_path / "library"
    assert run("index", library, files[0], "--engine", "suffix-tree", *options).status == 0
    assert run("index", library, *files).status == 0
    assert Library(library).info().settings == chosen
    assert run("search", library, FATE, "--json").json[0]["total"] == 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"layout": "tree"}, "layout must be one of array, list, paal, got 'tree'"),
        ({"page_size": 1000}, "one of 2048, 4096, 8192, 16384"),
        ({"buffer_pages": 0}, "a whole number from 1 up"),
        ({"buffer_pages": True}, "a whole number"),
        ({"buffer_pages": "9" * 5000}, "a whole number"),
        ({"trees": 2.5}, "from 1 to 64"),
        ({"regroup": -1}, "from 0 to 8"),
        ({"pages": 4}, "no setting 'pages': choose from layout, policy"),
    ],
)
def test_wrong_settings_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        SuffixTree.settle(settings)


def test_a_vast_buffer_takes_only_what_it_needs(tmp_path):
    tree = grow(tmp_path, {"buffer_pages": 10**15}, text_of(random_lines(50)))
    assert tree.store.manifest.misses == 0


def test_one_tune_and_one_search_do_not_load_numba(tmp_path):
    grow(tmp_path, {}, text_of(random_lines(500)))
    script = (
        "import sys; from pathlib import Path; from tests.library.suffix_tree.texts import *;"
        "tree = grow(Path(sys.argv[1]), {}, text_of([SYMBOLS * 15]));"
        "assert len(tree.find(SYMBOLS)) >= 15 and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, cwd=Path(__file__).parents[3])


def test_an_edit_to_any_module_outdates_the_compiled_code(tmp_path):
    source = Path(ritornello.__file__).parent
    copy = shutil.copytree(source, tmp_path / "ritornello", ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "from ritornello.library.engines.suffix_tree import compiled;"
        "from ritornello.library.engines.suffix_tree import settings as design, eviction as policies;"
        "from ritornello.library.engines.suffix_tree import state as pool;"
        "print(compiled.run_compiled(policies.evict, pool.make_pool(design.Design(), 1, 0)))"
    )

    def head_of_the_exit_queue():
        return int(subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stdout)

    assert head_of_the_exit_queue() == QUEUES
    edited = copy / "library" / "engines" / "suffix_tree" / "settings.py"
    edited.write_text(edited.read_text().replace("MOST_TREES = 64", "MOST_TREES = 100"))
    assert head_of_the_exit_queue() == QUEUES + 36 * TREE_ROW
