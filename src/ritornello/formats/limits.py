"""What the readers refuse. Each limit is far above real music; `MAX_BARS` is in `music.bars`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_ARCHIVE_RATIO = 200
ARCHIVE_BYTES_ALWAYS_ALLOWED = 512 * 2**20
"""An archive may unpack to this, or to `MAX_ARCHIVE_RATIO` times its own size if that is more."""
MAX_ARCHIVE_MEMBERS = 1_000_000
MAX_ARCHIVE_NESTING = 3
MAX_NOTES = 5_000_000
MAX_REPEATED_NOTES = 500_000
MAX_RESTED_BARS = 200_000
MAX_PARTS = 4_096
MAX_NESTING = 100
MAX_QUARTERS = 100_000_000
"""No note lies further from time 0, so that ticks fit 64 bits with room to spare."""
LONGEST_CAUSE = 100
"""The characters of a library's own message that an error quotes: it may hold any amount of the file."""

_unpacking_cap: ContextVar[int] = ContextVar("unpacking_cap")


@contextmanager
def unpacking_at_most(size: int) -> Iterator[None]:
    """Within this block and thread, no archive or zipped score may unpack to more bytes than this."""
    token = _unpacking_cap.set(size)
    try:
        yield
    finally:
        _unpacking_cap.reset(token)


def capped(size: int) -> int:
    """A limit on unpacked bytes, or that of `unpacking_at_most` if it is lower."""
    return min(size, _unpacking_cap.get(size))
