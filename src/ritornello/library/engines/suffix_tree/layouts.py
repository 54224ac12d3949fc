"""The three ways to join a node to its children and its parent, behind one set of functions.

- array: `CHILDREN` begins a slot for each letter, and `NEXT` is the parent.
- list: `CHILDREN` is the first child and `NEXT` the next sibling, or in the last sibling the parent.
- paal: the list, with the parent's address appended to every record.
"""

from ritornello.library.engines.suffix_tree.records import (
    CHILDREN,
    LEAF_WORDS,
    NEXT,
    NONE,
    TAG,
    edit,
    file_of,
    read,
    visit,
    write,
)
from ritornello.library.engines.suffix_tree.settings import LAYOUTS, TreeSettings
from ritornello.library.engines.suffix_tree.state import (
    AT_HEAD,
    HEADER,
    LAYOUT,
    LEAVES,
    NODES,
    PAGE_WORDS,
    RECORD_WORDS,
    RECORDS_PER_PAGE,
    TEXT,
    BufferPool,
)
from ritornello.library.engines.suffix_tree.system import word

ARRAY, LIST, PAAL = range(len(LAYOUTS))

# The parts of a record's TAG.
_LETTER = 0xFF
_NEXT_IS_PARENT = 0x100


def set_layout(pool: BufferPool, settings: TreeSettings) -> None:
    """Tell a new pool how large its records are."""
    state, layout = pool.state, LAYOUTS.index(settings.layout)
    state[LAYOUT], state[AT_HEAD] = layout, int(settings.attach == "head")
    node_words = CHILDREN + (settings.letter_count if layout == ARRAY else 1)
    for file, words in ((NODES, node_words), (LEAVES, LEAF_WORDS)):
        state[RECORD_WORDS + file] = words + (layout == PAAL)
        state[RECORDS_PER_PAGE + file] = (state[PAGE_WORDS] - HEADER) // state[RECORD_WORDS + file]
    state[RECORDS_PER_PAGE + TEXT] = 4 * (state[PAGE_WORDS] - HEADER)


def child_of(pool: BufferPool, node: int, letter: int) -> int:
    """The child whose edge begins with a letter, or NONE."""
    if pool.state[LAYOUT] == ARRAY:
        return read(pool, node, CHILDREN + letter)
    child = read(pool, node, CHILDREN)
    while child != NONE:
        at = visit(pool, child)
        if word(pool, at + TAG) & _LETTER == letter:
            break
        child = _listed_after(pool, at)
    return child


def first_child(pool: BufferPool, node: int) -> int:
    return _next_in_array(pool, node, 0) if pool.state[LAYOUT] == ARRAY else read(pool, node, CHILDREN)


def next_sibling(pool: BufferPool, node: int) -> int:
    at = visit(pool, node)
    if pool.state[LAYOUT] == ARRAY:
        return _next_in_array(pool, word(pool, at + NEXT), (word(pool, at + TAG) & _LETTER) + 1)
    return _listed_after(pool, at)


def parent_of(pool: BufferPool, node: int) -> int:
    at = visit(pool, node)
    if pool.state[LAYOUT] == PAAL:
        return word(pool, at + _parent_field(pool, node))
    while not word(pool, at + TAG) & _NEXT_IS_PARENT:
        at = visit(pool, word(pool, at + NEXT))
    return word(pool, at + NEXT)


def attach(pool: BufferPool, parent: int, child: int, letter: int) -> None:
    """Add a child under a letter that the parent lacks."""
    following = NONE
    if pool.state[LAYOUT] == ARRAY:
        write(pool, parent, CHILDREN + letter, child)
    elif pool.state[AT_HEAD]:
        at = edit(pool, parent)
        following = word(pool, at + CHILDREN)
        pool.words[at + CHILDREN] = child
    else:
        _list_after(pool, parent, _listed_before(pool, parent, NONE), child)
    _set_links(pool, child, letter, parent, following)


def replace(pool: BufferPool, parent: int, old: int, new: int, to_head: bool) -> None:
    """Put a new child under the letter of an old one: in its place, or at the head of the list."""
    at = visit(pool, old)
    letter, following = word(pool, at + TAG) & _LETTER, _listed_after(pool, at)
    if pool.state[LAYOUT] == ARRAY:
        attach(pool, parent, new, letter)
        return
    before = _listed_before(pool, parent, old)
    if to_head and before != NONE:
        _list_after(pool, parent, before, following)
        attach(pool, parent, new, letter)
    else:
        _list_after(pool, parent, before, new)
        _set_links(pool, new, letter, parent, following)


def adopt_children(pool: BufferPool, node: int) -> None:
    """Give a node's children its address, after it has moved."""
    child = first_child(pool, node)
    while child != NONE:
        at = visit(pool, child)
        letter, following = word(pool, at + TAG) & _LETTER, _listed_after(pool, at)
        if following == NONE or pool.state[LAYOUT] == PAAL:
            _set_links(pool, child, letter, node, following)
        child = _next_in_array(pool, node, letter + 1) if pool.state[LAYOUT] == ARRAY else following


def _set_links(pool: BufferPool, child: int, letter: int, parent: int, following: int) -> None:
    """Write a child's letter, next sibling and parent."""
    at = edit(pool, child)
    _set_next(pool, at, letter, parent, following)
    if pool.state[LAYOUT] == PAAL:
        pool.words[at + _parent_field(pool, child)] = parent


def _set_next(pool: BufferPool, at: int, letter: int, parent: int, following: int) -> None:
    pool.words[at + TAG] = letter | _NEXT_IS_PARENT if following == NONE else letter
    pool.words[at + NEXT] = parent if following == NONE else following


def _parent_field(pool: BufferPool, node: int) -> int:
    return pool.state[RECORD_WORDS + file_of(node)] - 1


def _next_in_array(pool: BufferPool, node: int, letter: int) -> int:
    """The first child from some letter on."""
    at = visit(pool, node)
    for slot in range(at + CHILDREN + letter, at + pool.state[RECORD_WORDS + NODES]):
        if word(pool, slot) != NONE:
            return word(pool, slot)
    return NONE


def _listed_after(pool: BufferPool, at: int) -> int:
    return NONE if word(pool, at + TAG) & _NEXT_IS_PARENT else word(pool, at + NEXT)


def _listed_before(pool: BufferPool, parent: int, child: int) -> int:
    """The sibling before a child, or NONE before the first. The last comes before NONE."""
    before, sibling = NONE, read(pool, parent, CHILDREN)
    while sibling != child:
        before, sibling = sibling, _listed_after(pool, visit(pool, sibling))
    return before


def _list_after(pool: BufferPool, parent: int, before: int, child: int) -> None:
    if before == NONE:
        write(pool, parent, CHILDREN, child)
    else:
        at = edit(pool, before)
        _set_next(pool, at, word(pool, at + TAG) & _LETTER, parent, child)
