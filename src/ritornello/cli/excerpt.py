"""The options that choose what to analyse in each file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ritornello.validation import bar_range

if TYPE_CHECKING:
    from ritornello.music.piece import Piece


@dataclass(frozen=True)
class Excerpt:
    """`--piece`, `--unfold`, `--bars` and `--part`. They apply in this order."""

    piece: int | None = None
    unfold: bool = False
    bars: str | None = None
    part: str | None = None

    def __post_init__(self) -> None:
        if self.bars is not None:
            bar_range(self.bars, "--bars")

    def of(self, piece: "Piece") -> "Piece":
        """The chosen music of one piece."""
        return (piece.unfolded() if self.unfold else piece).select(self.bars, self.part)


WHOLE_FILE = Excerpt()
