"""Finding every occurrence of some letters, in any layout."""

from ritornello.library.engines.suffix_tree.layouts import child_of, first_child, next_sibling, parent_of
from ritornello.library.engines.suffix_tree.records import (
    NEXT_DUPLICATE,
    NONE,
    START,
    depth_of,
    letter_at,
    read,
    visit,
)
from ritornello.library.engines.suffix_tree.state import ROOT, BufferPool
from ritornello.library.engines.suffix_tree.system import byte, word


def search(pool: BufferPool, tree: int, letters: memoryview, found: memoryview) -> int:
    """Put the positions of one or more letters in `found` until it is full, and give their number."""
    top = _descend(pool, pool.state[tree + ROOT], letters)
    node, count = top, 0
    while node != NONE:
        while node > 0:
            node = first_child(pool, node)
        duplicate = node
        while duplicate != NONE:
            if count == len(found):
                return count
            at = visit(pool, duplicate)
            found[count], duplicate = word(pool, at + START), word(pool, at + NEXT_DUPLICATE)
            count += 1
        node = _next_branch(pool, node, top)
    return count


def _descend(pool: BufferPool, node: int, letters: memoryview) -> int:
    """The highest node whose path begins with some letters, or NONE."""
    depth = 0
    while depth < len(letters):
        node = child_of(pool, node, byte(letters, depth))
        if node == NONE:
            return NONE
        stop, start = min(depth_of(pool, node), len(letters)), read(pool, node, START)
        for inside in range(depth + 1, stop):
            if letter_at(pool, start, inside) != letters[inside]:
                return NONE
        depth = stop
    return node


def _next_branch(pool: BufferPool, node: int, top: int) -> int:
    """Where a walk of all below `top` goes on after a node. Climbing spares it a stack."""
    while node != top:
        sibling = next_sibling(pool, node)
        if sibling != NONE:
            return sibling
        node = parent_of(pool, node)
    return NONE
