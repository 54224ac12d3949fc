"""What the tables of `pairs`, `prototypes` and `bars` share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from ritornello.cli.parameters import Option
from ritornello.cli.terminal import place, say

if TYPE_CHECKING:
    from ritornello.music.piece import Piece
    from ritornello.music.results import Passage

TableRows = Annotated[
    int,
    Option("--limit", min=0, metavar="N", help="Rows in the table; 0 means all. JSON always holds all."),
]


def bar_range(passage: "Passage") -> str:
    """Where a passage begins, as bar:beat, and the bar of its last note if that is another."""
    return place(passage) + (f"–{passage.last_bar}" if passage.last_bar != passage.bar else "")


def listed(items: Sequence[str], total: int) -> str:
    """The first few of `total` things.

    >>> listed(["1:1", "5:1"], 7)
    '1:1, 5:1 and 5 more'
    """
    return ", ".join(items) + (f" and {total - len(items):,} more" if total > len(items) else "")


def print_nothing(piece: "Piece", advice: str) -> None:
    """Say that nothing was found, and what to try, unless no option could help."""
    say(advice if piece.pitched_rows.size else "No melody: no pitched notes.")


def print_rest(count: int) -> None:
    """Say how many rows the table left out."""
    if count:
        say(f"{count:,} more: --limit 0 shows all.")
