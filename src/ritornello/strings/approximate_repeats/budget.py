"""Limits on the work of finding approximate patterns, so that nothing hangs or exhausts memory."""

import math
import time

from ritornello.errors import LimitError
from ritornello.runtime.cancellation import stop_if_cancelled

WORD_BYTES = 8
MAX_CELLS = 10_000_000
"""A string's length times the longest segment's."""
MAX_TABLE_BYTES = 500_000_000
MAX_STEPS = 300_000_000_000
"""Words of edit table filled for one string: a few minutes of one core."""


def refuse_if(too_much: bool, what: str) -> None:
    """Stop a search that is too large, saying what would make it smaller."""
    if too_much:
        raise LimitError(f"{what}: lower --max-length, raise --similarity or choose a shorter line")


def check_table_size(words: int) -> None:
    """Refuse an edit table of too many 64-bit words."""
    refuse_if(WORD_BYTES * words > MAX_TABLE_BYTES, "the edit table would need too much memory")


class Deadline:
    """A time after which to give up; never, if `seconds` is None."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = seconds
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def check(self) -> None:
        """Raise `LimitError` if the time has passed."""
        stop_if_cancelled()
        if time.monotonic() > self._end:
            raise LimitError(
                f"no answer within {self._seconds:g} s: raise the similarity or lower the greatest length"
            )
