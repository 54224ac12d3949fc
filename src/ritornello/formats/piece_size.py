"""The limits on a piece's notes and bars, which readers check before they spend time and memory on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NOTES, MAX_REPEATED_NOTES, MAX_RESTED_BARS
from ritornello.music.bars import MAX_BARS
from ritornello.runtime.cancellation import stop_if_cancelled

_lower_limit: ContextVar[tuple[int, str] | None] = ContextVar("lower_limit", default=None)


@contextmanager
def pieces_of_at_most(count: int, refusal: str) -> Iterator[None]:
    """Within this block and thread, a piece with more note heads or bars is refused with these words.

    Tied and doubled notes count each time, and so do the bars of every part.
    """
    token = _lower_limit.set((count, refusal))
    try:
        yield
    finally:
        _lower_limit.reset(token)


def could_be_too_large(characters: int) -> bool:
    """Whether a text is long enough to be worth counting in: a note or a bar takes a character at least."""
    lower = _lower_limit.get()
    return characters > min(MAX_NOTES, MAX_BARS, lower[0] if lower else MAX_BARS)


def check_size(*, notes: int = 0, bars: int = 0, place: str = "") -> None:
    """Refuse a piece that has so many notes or bars. Readers ask often, so here they can be stopped."""
    stop_if_cancelled()
    lower = _lower_limit.get()
    if lower and max(notes, bars) > lower[0]:
        problem = lower[1]
    elif notes > MAX_NOTES:
        problem = f"more than {MAX_NOTES:,} notes"
    elif bars > MAX_BARS:
        problem = f"more than {MAX_BARS:,} bars, counting those of every part"
    else:
        return
    raise ReadError(f"{place}: {problem}" if place else problem)


@dataclass
class Tally:
    """Counts what a score asks for while it is read.

    Repeat signs and multi-bar rests cost far more than their few bytes, so they have limits of their own.
    """

    notes: int = 0
    bars: int = 0
    repeated_notes: int = 0
    rested_bars: int = 0

    def add(self, *, notes: int = 0, bars: int = 0) -> None:
        self.notes += notes
        self.bars += bars
        check_size(notes=self.notes, bars=self.bars)

    def add_repeated(self, notes: int) -> None:
        """Count the notes that a sign for repeating a bar or a beat is about to copy."""
        self.repeated_notes += notes
        if self.repeated_notes > MAX_REPEATED_NOTES:
            raise ReadError(f"bar and beat repeat signs stand for more than {MAX_REPEATED_NOTES:,} notes")
        self.add(notes=notes)

    def add_rested(self, bars: int) -> None:
        """Count the bars that a multi-bar rest is about to add."""
        if self.rested_bars + bars > MAX_RESTED_BARS:  # Left uncounted, since the next piece may be sound.
            raise ReadError(f"the file's multi-bar rests add up to more than {MAX_RESTED_BARS:,} bars")
        self.rested_bars += bars
