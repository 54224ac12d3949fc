"""The buffer pool: pages in and out of a fixed number of frames, counted and checksummed.

Nothing is pinned, so a frame holds its page only until the next `fetch` or `append_page`. A committed page is
never overwritten from here: its changed form goes to the journal. After an error the pool is of no more use.
"""

from ritornello.library.engines.suffix_tree.eviction import (
    GREATEST_DEPTH,
    admit,
    evict,
    note_rank,
    note_use,
    rank_of,
)
from ritornello.library.engines.suffix_tree.state import (
    BUCKET_MASK,
    BUCKETS,
    CHAIN,
    CHECKSUM,
    COMMITTED,
    DEPTH_SUM,
    DIGEST,
    DIRTY,
    FAULT,
    FILE_COUNT,
    FIRST_FRAME,
    FIRST_WORD,
    FRAME_ROW,
    FRAMES,
    FRAMES_USED,
    GENERATION,
    HITS,
    JOURNAL,
    MISSES,
    PAGE,
    PAGE_WORDS,
    PAGES,
    RECORDS,
    SLOTS,
    WRITES,
    WRITTEN_IN,
    BufferPool,
)
from ritornello.library.engines.suffix_tree.system import checksum, read_page, word, write_page


class UnreadablePageError(Exception):
    """The page in the field FAULT is missing, torn, or from a later commit."""


class UnwritablePageError(Exception):
    """The frame in the field FAULT could not be written."""


def fetch(pool: BufferPool, file: int, place: int, depth: int) -> int:
    """The frame that holds a page. One without nodes is ranked by the depth at which it is wanted."""
    state, page = pool.state, place * FILE_COUNT + file
    frame = state[_bucket(pool, page)]
    while frame and state[frame + PAGE] != page:
        frame = state[frame + CHAIN]
    if not frame:
        return _load(pool, page, depth)
    state[HITS] += 1
    note_use(pool, frame)
    return frame


def append_page(pool: BufferPool, file: int, depth: int) -> int:
    """Add a page of zeros to a file, and give its place. This reads nothing, so it is no miss."""
    state = pool.state
    place = state[PAGES + file]
    state[PAGES + file] += 1
    frame = _claim_frame(pool, place * FILE_COUNT + file)
    first = state[frame + FIRST_WORD]
    for at in range(first, first + state[PAGE_WORDS]):
        pool.words[at] = 0
    state[frame + DIRTY] = 1
    admit(pool, frame, rank_of(depth, 1))
    return place


def count_record(pool: BufferPool, frame: int, depth: int) -> None:
    """Enter a new node or leaf in its page's mean depth."""
    first = pool.state[frame + FIRST_WORD]
    pool.words[first + RECORDS] += 1
    pool.words[first + DEPTH_SUM] += min(depth, GREATEST_DEPTH)
    note_rank(pool, frame, rank_of(word(pool, first + DEPTH_SUM), word(pool, first + RECORDS)))


def flush(pool: BufferPool) -> None:
    """Write every changed page."""
    for number in range(pool.state[FRAMES_USED]):
        write_back(pool, FIRST_FRAME + number * FRAME_ROW)


def write_back(pool: BufferPool, frame: int) -> None:
    """Checksum a frame's page and write it, if it has changed."""
    state = pool.state
    if not state[frame + DIRTY]:
        return
    page, first = state[frame + PAGE], state[frame + FIRST_WORD]
    file, place = page % FILE_COUNT, page // FILE_COUNT
    if place < state[COMMITTED + file]:
        slot = state[SLOTS] + page
        if not state[slot]:
            state[PAGES + JOURNAL] += 1
            state[slot] = state[PAGES + JOURNAL]
        file, place = JOURNAL, state[slot] - 1
    pool.words[first + WRITTEN_IN] = state[GENERATION]
    new_checksum = checksum(pool, first, page)
    state[DIGEST] ^= word(pool, first + CHECKSUM) ^ new_checksum
    pool.words[first + CHECKSUM] = new_checksum
    if not write_page(pool, first, file, place):
        state[FAULT] = frame
        raise UnwritablePageError
    state[WRITES] += 1
    state[frame + DIRTY] = 0


def read_digest(pool: BufferPool) -> int:
    """Read every page, and give the exclusive or of their checksums."""
    digest = 0
    for file in range(JOURNAL):
        for place in range(pool.state[PAGES + file]):
            digest ^= word(pool, pool.state[fetch(pool, file, place, 0) + FIRST_WORD] + CHECKSUM)
    return digest


def _bucket(pool: BufferPool, page: int) -> int:
    return pool.state[BUCKETS] + (page & pool.state[BUCKET_MASK])


def _load(pool: BufferPool, page: int, depth: int) -> int:
    state = pool.state
    state[MISSES] += 1
    frame = _claim_frame(pool, page)
    file, place, first = page % FILE_COUNT, page // FILE_COUNT, state[frame + FIRST_WORD]
    if place < state[COMMITTED + file] and state[state[SLOTS] + page]:
        file, place = JOURNAL, state[state[SLOTS] + page] - 1
    if (
        not read_page(pool, first, file, place)
        or word(pool, first + CHECKSUM) != checksum(pool, first, page)
        or word(pool, first + WRITTEN_IN) > state[GENERATION]
    ):
        state[FAULT] = page
        raise UnreadablePageError
    records = word(pool, first + RECORDS)
    admit(pool, frame, rank_of(word(pool, first + DEPTH_SUM), records) if records else rank_of(depth, 1))
    return frame


def _claim_frame(pool: BufferPool, page: int) -> int:
    """An unused or emptied frame, entered in the hash table under a page."""
    state = pool.state
    if state[FRAMES_USED] < state[FRAMES]:
        frame = FIRST_FRAME + state[FRAMES_USED] * FRAME_ROW
        state[frame + FIRST_WORD] = state[FRAMES_USED] * state[PAGE_WORDS]
        state[FRAMES_USED] += 1
    else:
        frame = evict(pool)
        write_back(pool, frame)
        link = _bucket(pool, state[frame + PAGE])
        while state[link] != frame:
            link = state[link] + CHAIN
        state[link] = state[frame + CHAIN]
    bucket = _bucket(pool, page)
    state[frame + PAGE], state[frame + CHAIN] = page, state[bucket]
    state[bucket] = frame
    return frame
