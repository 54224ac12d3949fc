"""Ukkonen's online construction, for any number of lines and any layout.

As in the thesis, the active point is a depth and the node at or below it. From inside an edge, the way to
the next suffix is up to the parent, across its suffix link, and down again.
"""

from ritornello.library.engines.suffix_tree.layouts import attach, child_of, parent_of, replace
from ritornello.library.engines.suffix_tree.records import (
    DEPTH,
    LINK,
    MOVED,
    NEXT_DUPLICATE,
    NONE,
    START,
    allocate,
    depth_of,
    edit,
    letter_at,
    read,
    visit,
    write,
)
from ritornello.library.engines.suffix_tree.settings import END
from ritornello.library.engines.suffix_tree.state import AT_HEAD, LEAVES, NODES, ROOT, BufferPool
from ritornello.library.engines.suffix_tree.system import byte, word


def insert_lines(pool: BufferPool, tree: int, letters: memoryview, base: int, starts: memoryview) -> None:
    """Add the suffixes of the lines that begin at `starts` in some letters, which are stored from `base`."""
    if pool.state[tree + ROOT] == NONE:
        root = allocate(pool, tree, NODES, 0, 0)
        write(pool, root, LINK, root)
        pool.state[tree + ROOT] = root
    for line in range(len(starts)):
        _insert_line(pool, tree, letters, base, starts[line])


def _insert_line(pool: BufferPool, tree: int, letters: memoryview, base: int, suffix: int) -> None:
    """The first `depth` letters of `suffix` are in the tree, and end at or above `node`."""
    node, depth, needs_link = pool.state[tree + ROOT], 0, NONE
    while letters[suffix] != END:
        letter = byte(letters, suffix + depth)
        at_node, edge_letter = depth == depth_of(pool, node), END
        if at_node:
            if needs_link != NONE:
                write(pool, needs_link, LINK, node)
                needs_link = NONE
            match = child_of(pool, node, letter)
        else:
            edge_letter = letter_at(pool, read(pool, node, START), depth)
            match = node if edge_letter == letter else NONE
        if match != NONE and letter != END:
            node, depth = match, depth + 1
            continue

        above = node if at_node else parent_of(pool, node)
        leaf = allocate(pool, tree, LEAVES, base + suffix, depth + 1)
        if match != NONE:
            _add_duplicate(pool, match, leaf)
        elif at_node:
            attach(pool, node, leaf, letter)
        else:
            split = allocate(pool, tree, NODES, base + suffix, depth)
            replace(pool, above, node, split, pool.state[AT_HEAD] != 0)
            attach(pool, split, node, edge_letter)
            attach(pool, split, leaf, letter)
            if needs_link != NONE:
                write(pool, needs_link, LINK, split)
            needs_link = split
        suffix, depth = suffix + 1, max(depth - 1, 0)
        node = _follow_suffix_link(pool, above, letters, suffix, depth)
    if needs_link != NONE:
        write(pool, needs_link, LINK, node)


def _add_duplicate(pool: BufferPool, leaf: int, duplicate: int) -> None:
    at = edit(pool, leaf)
    others = word(pool, at + NEXT_DUPLICATE)
    pool.words[at + NEXT_DUPLICATE] = duplicate
    write(pool, duplicate, NEXT_DUPLICATE, others)


def _follow_suffix_link(pool: BufferPool, above: int, letters: memoryview, suffix: int, depth: int) -> int:
    """Follow a suffix link, then go down by first letters alone to some depth (the skip/count trick)."""
    node = read(pool, above, LINK)
    at = visit(pool, node)
    reached = word(pool, at + DEPTH)
    while reached == MOVED:
        node = word(pool, at + LINK)
        write(pool, above, LINK, node)
        at = visit(pool, node)
        reached = word(pool, at + DEPTH)
    while reached < depth:
        node = child_of(pool, node, byte(letters, suffix + reached))
        reached = depth_of(pool, node)
    return node
