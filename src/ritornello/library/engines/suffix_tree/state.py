"""All that the algorithms work on: the buffered pages, and one array of everything else.

The array, `BufferPool.state`, holds in turn some scalar fields, a row for each tree, the heads of the
policies' queues, a row for each frame, a hash table of the frames, and each committed page's place in the
journal. A tree, a queue or a frame is known by the index at which its row begins.
"""

from typing import NamedTuple

import numpy as np

from ritornello.errors import LimitError
from ritornello.library.engines.suffix_tree.settings import MOST_TREES, POLICIES, TreeSettings

FILES = ("nodes", "leaves", "text", "journal")
NODES, LEAVES, TEXT, JOURNAL = range(len(FILES))
"""A page is known by `len(FILES)` times its place in its file, plus the file."""

FILE_COUNT = len(FILES)

# The words at the start of each page.
CHECKSUM, WRITTEN_IN, RECORDS, DEPTH_SUM, HEADER = range(5)

# Fields that describe the settings and the machine.
PAGE_WORDS, POLICY, FRAMES, LAYOUT, AT_HEAD, BUCKETS, BUCKET_MASK, SLOTS, ADDRESS, READ, WRITE = range(11)
# Fields that change.
GENERATION, DIGEST, FRAMES_USED, RANKED, DEEPEST, HITS, MISSES, WRITES, FAULT = range(11, 20)
# Fields with a value for each file.
DESCRIPTOR, PAGES, COMMITTED, RECORD_WORDS, RECORDS_PER_PAGE, TREES = range(
    20, 20 + 6 * FILE_COUNT, FILE_COUNT
)

# A tree's row: the next free record among NODES and among LEAVES, then its root.
ROOT, TREE_ROW = 2, 3

# A frame's row. The head of a queue has the first two fields alone.
OLDER, NEWER, PAGE, FIRST_WORD, DIRTY, RANK, CHAIN, FRAME_ROW = range(8)
QUEUE_ROW = 2
RANKS = 256
QUEUES = TREES + MOST_TREES * TREE_ROW
FIRST_FRAME = QUEUES + (RANKS + 1) * QUEUE_ROW


class BufferPool(NamedTuple):
    """Memory views, which Python indexes faster than arrays. Compiled, they are pointers with no length."""

    state: memoryview
    words: memoryview
    """The buffered pages as int32."""
    letters: memoryview
    """The same memory as bytes."""


def make_pool(settings: TreeSettings, frames: int, longest_file: int) -> BufferPool:
    """An empty buffer of some frames, for files of up to some committed pages."""
    bucket_count = FILE_COUNT << (frames - 1).bit_length()
    buckets = FIRST_FRAME + frames * FRAME_ROW
    try:  # Zeros take up no memory until they are used.
        state = np.zeros(buckets + bucket_count + FILE_COUNT * longest_file, np.int64)
        words = np.zeros(frames * settings.page_size // 4, np.int32)
    except MemoryError as error:
        raise LimitError(f"{frames:,} pages do not fit in memory: rebuild with fewer buffer_pages") from error
    state[PAGE_WORDS], state[FRAMES] = settings.page_size // 4, frames
    state[POLICY], state[ADDRESS] = POLICIES.index(settings.policy), words.ctypes.data
    state[BUCKETS], state[BUCKET_MASK], state[SLOTS] = buckets, bucket_count - 1, buckets + bucket_count
    heads = np.arange(QUEUES, FIRST_FRAME, QUEUE_ROW)
    state[heads + OLDER] = state[heads + NEWER] = heads
    return BufferPool(state.data, words.data, words.view(np.uint8).data)
