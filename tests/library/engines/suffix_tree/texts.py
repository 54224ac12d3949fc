"""Texts for the suffix tree's tests, and the scan that it must agree with."""

import random
from contextlib import closing

from ritornello.library.engines.protocol import FOLD
from ritornello.library.engines.suffix_tree.engine import SuffixTree
from ritornello.library.engines.suffix_tree.layouts import first_child, next_sibling

SYMBOLS = bytes([128, 130, 126, 140, 129, 65, 191])
SMALL = {"page_size": 2048, "buffer_pages": 3}


def text_of(lines):
    return b"".join(bytes(line) + b"\0\0" for line in lines)


def random_lines(count, seed=0):
    rng = random.Random(seed)
    weights = [8, 8, 4, 2, 1, 1, 1]
    return [bytes(rng.choices(SYMBOLS, weights, k=rng.randrange(60))) for _ in range(count)]


def grow(folder, settings, *texts):
    """Add each text with a writer of its own."""
    folder.mkdir(exist_ok=True)
    for text in texts:
        with closing(SuffixTree(folder, settings, writing=True)) as tree:
            tree.add(text)
    return SuffixTree(folder, settings, writing=False)


def scan(text, symbols, folded=False):
    if folded:
        text, symbols = text.translate(FOLD), symbols.translate(FOLD)
    found = [text.find(symbols)]
    while found[-1] >= 0:
        found.append(text.find(symbols, found[-1] + 1))
    return found[:-1]


def assert_indexes(tree, text, queries=()):
    """Single symbols alone reach every leaf."""
    for query in {*queries, *(bytes([symbol]) for symbol in SYMBOLS), SYMBOLS[:2], SYMBOLS[:4]} - {b""}:
        assert sorted(tree.find(query).tolist()) == scan(text, query, tree.folded)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def children(pool, node):
    child = first_child(pool, node)
    while child:
        yield child
        child = next_sibling(pool, child)


OLD, NEW = text_of(random_lines(60)), text_of(random_lines(8, seed=1))
