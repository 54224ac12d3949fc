"""Moving the top levels of a tree onto fresh pages, siblings side by side.

Nothing records which suffix links lead to a node, and finding them would mean reading the whole tree. So a
moved node leaves its new address behind, and the construction mends each link when it next follows it.
"""

from ritornello.library.engines.suffix_tree.layouts import adopt_children, first_child, next_sibling, replace
from ritornello.library.engines.suffix_tree.records import (
    DEPTH,
    LINK,
    MOVED,
    NONE,
    allocate,
    edit,
    file_of,
    read,
    visit,
)
from ritornello.library.engines.suffix_tree.state import (
    LEAVES,
    NODES,
    PAGES,
    RECORD_WORDS,
    RECORDS_PER_PAGE,
    ROOT,
    BufferPool,
)


def regroup(pool: BufferPool, tree: int, levels: int, scratch: memoryview) -> None:
    """Move some levels below the root, breadth first. `scratch` has room for one record.

    Moved nodes get consecutive addresses, so the next level's parents need no queue.
    """
    state = pool.state
    for file in range(LEAVES + 1):
        state[tree + file] = state[PAGES + file] * state[RECORDS_PER_PAGE + file]
    done = state[tree + NODES]
    _gather_children(pool, tree, state[tree + ROOT], scratch)
    for _ in range(levels - 1):
        moved = state[tree + NODES]
        for node in range(done + 1, moved + 1):
            _gather_children(pool, tree, node, scratch)
        done = moved


def _gather_children(pool: BufferPool, tree: int, parent: int, scratch: memoryview) -> None:
    child, leaf_depth = first_child(pool, parent), read(pool, parent, DEPTH) + 1
    while child != NONE:
        file, at = file_of(child), visit(pool, child)
        size = pool.state[RECORD_WORDS + file]
        for field in range(size):
            scratch[field] = pool.words[at + field]
        copy = allocate(pool, tree, file, 0, scratch[DEPTH] if file == NODES else leaf_depth)
        at = edit(pool, copy)
        for field in range(size):
            pool.words[at + field] = scratch[field]
        replace(pool, parent, child, copy, False)
        if file == NODES:
            adopt_children(pool, copy)
            at = edit(pool, child)
            pool.words[at + DEPTH], pool.words[at + LINK] = MOVED, copy
        child = next_sibling(pool, copy)
