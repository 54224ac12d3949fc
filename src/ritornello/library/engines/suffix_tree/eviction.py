"""Which page leaves a full buffer: always the oldest in the *exit queue*.

- FIFO: a page joins that queue when it is read.
- LRU: it also goes to the back whenever it is used.
- TOP-Q: four fifths of the frames wait in queues ranked by the mean depth of their pages' nodes, and a page
  of the deepest rank moves to the exit queue to make room.
"""

from ritornello.library.engines.suffix_tree.settings import POLICIES
from ritornello.library.engines.suffix_tree.state import (
    DEEPEST,
    FRAMES,
    NEWER,
    OLDER,
    POLICY,
    QUEUE_ROW,
    QUEUES,
    RANK,
    RANKED,
    RANKS,
    BufferPool,
)

LRU, FIFO, TOP_Q = range(len(POLICIES))
EXIT = 0
_RANKS_PER_LETTER = 8
GREATEST_DEPTH = (RANKS - 1) // _RANKS_PER_LETTER
"""Deeper nodes count as this deep."""


def rank_of(depth_sum: int, records: int) -> int:
    return 1 + min(_RANKS_PER_LETTER * depth_sum // records, RANKS - 1)


def admit(pool: BufferPool, frame: int, rank: int) -> None:
    """Take in a frame that has just been filled."""
    state = pool.state
    if state[POLICY] != TOP_Q:
        _join(pool, frame, EXIT)
        return
    _join(pool, frame, rank)
    if state[RANKED] < 4 * state[FRAMES] // 5:
        state[RANKED] += 1
        return
    while _oldest(pool, state[DEEPEST]) == _head(state[DEEPEST]):
        state[DEEPEST] -= 1
    deepest = _oldest(pool, state[DEEPEST])
    _leave(pool, deepest)
    _join(pool, deepest, EXIT)


def note_use(pool: BufferPool, frame: int) -> None:
    if pool.state[POLICY] == LRU:
        _leave(pool, frame)
        _join(pool, frame, EXIT)


def note_rank(pool: BufferPool, frame: int, rank: int) -> None:
    """Follow a change in a page's mean depth."""
    if pool.state[frame + RANK] != EXIT and pool.state[frame + RANK] != rank:
        _leave(pool, frame)
        _join(pool, frame, rank)


def evict(pool: BufferPool) -> int:
    """Give up a frame of a full buffer."""
    frame = _oldest(pool, EXIT)
    _leave(pool, frame)
    return frame


def _head(rank: int) -> int:
    """Each queue is a ring through its head."""
    return QUEUES + rank * QUEUE_ROW


def _oldest(pool: BufferPool, rank: int) -> int:
    return pool.state[_head(rank) + NEWER]


def _join(pool: BufferPool, frame: int, rank: int) -> None:
    state, head = pool.state, _head(rank)
    newest = state[head + OLDER]
    state[frame + OLDER], state[frame + NEWER], state[frame + RANK] = newest, head, rank
    state[newest + NEWER] = state[head + OLDER] = frame
    if rank > state[DEEPEST]:
        state[DEEPEST] = rank


def _leave(pool: BufferPool, frame: int) -> None:
    state = pool.state
    older, newer = state[frame + OLDER], state[frame + NEWER]
    state[older + NEWER], state[newer + OLDER] = newer, older
