"""Internal nodes, leaves and text, each in pages of their own.

The nth internal node has the address n and the nth leaf -n, counting from 1. `visit`, `edit` and `allocate`
each ask the pager once, which is one hit or miss, and their results hold until it is asked again.
"""

from ritornello.library.engines.suffix_tree.pager import append_page, count_record, fetch
from ritornello.library.engines.suffix_tree.state import (
    DIRTY,
    FIRST_WORD,
    HEADER,
    LEAVES,
    NODES,
    PAGES,
    RECORD_WORDS,
    RECORDS_PER_PAGE,
    TEXT,
    BufferPool,
)
from ritornello.library.engines.suffix_tree.system import byte, word

NONE = 0

TAG = 0
"""The first letter of the edge that leads here. The layout may add flags."""
START = 1
"""A position in the text at which the path from the root to here is spelt."""
NEXT = 2
"""The layout's way to siblings and the parent."""
NEXT_DUPLICATE = 3
"""Of a leaf: another record, of another line that ends in the same suffix."""
DEPTH = 3
"""Of an internal node: the number of letters from the root."""
LINK = 4
"""Of an internal node: the suffix link."""
CHILDREN = 5
"""Of an internal node: the layout's way to children, from here on."""

LEAF_WORDS = NEXT_DUPLICATE + 1
LEAF_DEPTH = 1 << 40
"""The depth of a leaf, whose edge is open."""

MOVED = -1
"""The depth in a record whose node is now at the address in its `LINK`."""


def visit(pool: BufferPool, node: int) -> int:
    """The index in `pool.words` of a record."""
    return _find(pool, node, 0)


def edit(pool: BufferPool, node: int) -> int:
    """As `visit`, in order to change the record."""
    return _find(pool, node, 1)


def read(pool: BufferPool, node: int, field: int) -> int:
    return word(pool, visit(pool, node) + field)


def write(pool: BufferPool, node: int, field: int, value: int) -> None:
    pool.words[edit(pool, node) + field] = value


def depth_of(pool: BufferPool, node: int) -> int:
    return read(pool, node, DEPTH) if node > 0 else LEAF_DEPTH


def file_of(node: int) -> int:
    return NODES if node > 0 else LEAVES


def allocate(pool: BufferPool, tree: int, file: int, start: int, depth: int) -> int:
    """A new record on one of a tree's own pages. A leaf's depth is that of its first letter."""
    state = pool.state
    number, capacity = state[tree + file], state[RECORDS_PER_PAGE + file]
    if number % capacity == 0:
        number = append_page(pool, file, depth) * capacity
    state[tree + file] = number + 1
    frame = fetch(pool, file, number // capacity, depth)
    state[frame + DIRTY] = 1
    count_record(pool, frame, depth)
    at = state[frame + FIRST_WORD] + HEADER + number % capacity * state[RECORD_WORDS + file]
    pool.words[at + START] = start
    if file == LEAVES:
        return -number - 1
    pool.words[at + DEPTH] = depth
    return number + 1


def letter_at(pool: BufferPool, start: int, depth: int) -> int:
    """The letter at some depth of the suffix that begins at a position."""
    position, capacity = start + depth, pool.state[RECORDS_PER_PAGE + TEXT]
    frame = fetch(pool, TEXT, position // capacity, depth)
    return byte(pool.letters, 4 * (pool.state[frame + FIRST_WORD] + HEADER) + position % capacity)


def append_text(pool: BufferPool, letters: memoryview, base: int) -> None:
    """Store letters after the `base` that are stored."""
    state, done = pool.state, 0
    capacity = state[RECORDS_PER_PAGE + TEXT]
    while done < len(letters):
        place, used = divmod(base + done, capacity)
        if place == state[PAGES + TEXT]:
            append_page(pool, TEXT, LEAF_DEPTH)
        frame = fetch(pool, TEXT, place, LEAF_DEPTH)
        state[frame + DIRTY] = 1
        at, size = 4 * (state[frame + FIRST_WORD] + HEADER) + used, min(capacity - used, len(letters) - done)
        for offset in range(size):
            pool.letters[at + offset] = letters[done + offset]
        done += size


def _find(pool: BufferPool, node: int, changing: int) -> int:
    state, file, number = pool.state, file_of(node), abs(node) - 1
    place = number // state[RECORDS_PER_PAGE + file]
    slot = number - place * state[RECORDS_PER_PAGE + file]
    frame = fetch(pool, file, place, 0)
    state[frame + DIRTY] |= changing
    return state[frame + FIRST_WORD] + HEADER + slot * state[RECORD_WORDS + file]
