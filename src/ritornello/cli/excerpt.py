"""The options that choose what to analyse in each file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ritornello.music.beats.time_signature import TimeSignature, parse_time_signature
from ritornello.validation import bar_range

if TYPE_CHECKING:
    from ritornello.music.piece import Piece


@dataclass(frozen=True)
class Excerpt:
    """`--piece`, `--metre` and `--track`, `--unfold`, `--bars` and `--part`. They apply in this order."""

    piece: int | None = None
    unfold: bool = False
    bars: str | None = None
    part: str | None = None
    metre: str | None = None
    track: bool | None = None

    def __post_init__(self) -> None:
        if self.bars is not None:
            bar_range(self.bars, "--bars")
        self._time_signature()

    def _time_signature(self) -> TimeSignature | None:
        return None if self.metre is None else parse_time_signature(self.metre, "--metre")

    def of(self, piece: "Piece") -> "Piece":
        """The chosen music of one piece."""
        if self.metre is not None or self.track is not None:
            from ritornello.music.beats.choosing import with_chosen_bars

            piece = with_chosen_bars(piece, self._time_signature(), self.track)
        return (piece.unfolded() if self.unfold else piece).select(self.bars, self.part)


WHOLE_FILE = Excerpt()
