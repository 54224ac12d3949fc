import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import config

from ritornello.library.engines.suffix_tree.engine import SuffixTree
from ritornello.library.engines.suffix_tree.settings import LAYOUTS, PAGE_SIZES, POLICIES
from ritornello.library.library import Library
from tests.library.engines.suffix_tree.texts import (
    SMALL,
    SYMBOLS,
    assert_indexes,
    grow,
    random_lines,
    scan,
    text_of,
)
from tests.library.tunes import places, write_pitches

every_layout = pytest.mark.parametrize("layout", LAYOUTS)


every_policy = pytest.mark.parametrize("policy", POLICIES)


designs = st.fixed_dictionaries(
    {
        "buffer_pages": st.integers(1, 5),
        "page_size": st.just(2048),
        "order": st.sampled_from(["given", "farthest"]),
        "attach": st.sampled_from(["head", "tail"]),
        "trees": st.integers(1, 3),
        "alphabet": st.sampled_from(["full", "folded"]),
        "regroup": st.integers(0, 3),
    }
)


runs = st.lists(st.sampled_from(SYMBOLS[:4]), max_size=8).map(bytes)


@st.composite
def related_lines(draw):
    """Lines made of a few runs, so that many are equal or end alike."""
    parts = st.sampled_from(draw(st.lists(runs, min_size=1, max_size=4)))
    return draw(st.lists(st.lists(parts, max_size=4).map(b"".join), min_size=1, max_size=10))


@every_layout
@every_policy
@settings(max_examples=2 if config.DISABLE_JIT else 15)
@given(design=designs, lines=related_lines(), absent=st.lists(runs, max_size=4), data=st.data())
def test_finding_equals_a_scan(layout, policy, design, lines, absent, data):
    first, second = (data.draw(st.integers(0, len(lines))) for _ in range(2))
    texts = [text_of(part) for part in (lines[:first], random_lines(90), lines[first:], lines[second:])]
    queries = {line[at : at + size] for line in lines for at in range(len(line)) for size in (2, 5, 40)}
    chosen = design | {"layout": layout, "policy": policy}
    with tempfile.TemporaryDirectory() as folder, closing(grow(Path(folder), chosen, *texts)) as tree:
        assert sum(tree.store.manifest.pages) > 6 * design["buffer_pages"]
        assert tree.covered == sum(map(len, texts))
        assert_indexes(tree, b"".join(texts), [*queries, *absent])
        tree.check()


@every_layout
@every_policy
@settings(max_examples=2 if config.DISABLE_JIT else 3)
@given(design=designs, lines=related_lines(), data=st.data())
def test_a_library_equals_a_scan_through_removal_and_compacting(layout, policy, design, lines, data):
    lines = [b"\x82\x7e" + line for line in [*lines[:4], lines[0]]] + [bytes([130, 126, 128, 129, 127] * 3)]
    lines = dict(enumerate(line.replace(b"\x8c", b"\x7f") for line in lines))
    gone = data.draw(st.sets(st.sampled_from(list(lines)), min_size=1, max_size=2))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        chosen = design | {"layout": layout, "policy": policy, "buffer_pages": 1}
        for number, line in lines.items():
            pitches = [60 + sum(line[:at]) - 128 * at for at in range(len(line) + 1)]
            with Library(folder / "library", engine="suffix-tree", settings=chosen) as library:
                library.add(write_pitches(folder / f"{number}.csv", pitches), jobs=1)
        with Library(folder / "library") as library:
            library.remove([folder / f"{number}.csv" for number in gone])
            for _ in range(2):
                for query in (b"\x82\x7e", lines[0], lines[0][-2:]):
                    typed = " ".join(str(symbol - 128) for symbol in query)
                    expected = [(str(n), at) for n in lines if n not in gone for at in scan(lines[n], query)]
                    assert sorted(places(library.search(typed, syntax="intervals", limit=0))) == expected
                library.compact(jobs=1)


@pytest.mark.parametrize("page_size", PAGE_SIZES)
def test_every_page_size(tmp_path, page_size):
    text = text_of(random_lines(700))
    tree = grow(tmp_path, {"page_size": page_size, "buffer_pages": 8, "regroup": 2}, text)
    assert_indexes(tree, text)
    assert (tmp_path / "nodes").stat().st_size == page_size * tree.store.manifest.pages[0]


def test_every_symbol_is_found(tmp_path):
    text = text_of([bytes(range(1, 256))])
    tree = grow(tmp_path, {"layout": "array"}, text)
    assert all(symbol - 1 in tree.find(bytes([symbol])) for symbol in range(1, 256))


def test_nothing_to_index(tmp_path):
    for texts in ([], [b"\0\0"], [b""]):
        tree = grow(tmp_path, {"trees": 2, "order": "farthest", "regroup": 1}, *texts)
        assert (tree.find(b"\x80").tolist(), tree.count(b"\x80")) == ([], 0)
        tree.check()
    assert tree.covered == 2


def test_counts_are_exact_when_small_and_near_when_large(tmp_path):
    text = text_of(random_lines(300))
    tree = grow(tmp_path, {"trees": 2}, text)
    assert tree.count(SYMBOLS[2:5]) == len(scan(text, SYMBOLS[2:5])) > 0
    assert tree.count(SYMBOLS[:2]) == pytest.approx(len(scan(text, SYMBOLS[:2])), rel=0.2)


def test_a_writer_finds_what_it_has_added(tmp_path):
    tree, text = SuffixTree(tmp_path, SMALL | {"regroup": 3}, writing=True), b""
    for seed in range(3):
        tree.add(more := text_of(random_lines(20 - 5 * seed, seed)))
        assert_indexes(tree, text := text + more)
        tree.optimise()
        assert_indexes(tree, text)
