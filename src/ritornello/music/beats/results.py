"""Where a piece's beats and bars fall."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Floats
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Pattern, Result

DOUBTFUL_BELOW = 0.7


@dataclass(frozen=True, eq=False, repr=False)
class Beats(Result):
    """The beats and downbeats of a piece, tracked or else the file's own.

    Saved as MIDI, a tracked performance gets a tempo map that puts the bar lines in their places.

    Attributes
    ----------
    piece : Piece
        The piece with these bars. Give it to a finder to analyse it on them.
    """

    piece: Piece

    def __repr__(self) -> str:
        return f"<{self.heading}: {len(self.beats)}, {'tracked' if self.tracked else 'as in the file'}>"

    @property
    def tracked(self) -> bool:
        """Whether the beats were found in the notes."""
        return self.piece.bars.tracked is not None

    @property
    def too_short(self) -> bool:
        """Whether the piece needed tracking, but has too few notes."""
        return self.piece.bars.too_short

    @property
    def confidence(self) -> float | None:
        """From 0 to 1, how well tracked beats agree with the accents of the notes."""
        grid = self.piece.bars.tracked
        return None if grid is None else grid.confidence

    @property
    def doubtful(self) -> bool:
        """Whether the beats are likely to be wrong in many places."""
        return self.too_short or (self.confidence is not None and self.confidence < DOUBTFUL_BELOW)

    @property
    def warning(self) -> str | None:
        """What to tell someone who is about to rely on these beats, if anything."""
        if self.too_short:
            return "too few notes to track the beat, so the file's own grid is used"
        if self.doubtful:
            return f"the tracked beat is doubtful (confidence {self.confidence:.2f}): try giving the metre"
        return None

    @property
    def beats(self) -> Floats:
        """Every beat, in quarter notes on the file's own clock."""
        return self._beats()[0] / self.piece.ticks_per_quarter

    @property
    def downbeats(self) -> Floats:
        """The first beat of every bar, on the same clock."""
        ticks, _, in_bar = self._beats()
        return np.asarray(ticks[in_bar == 0] / self.piece.ticks_per_quarter)

    @property
    def metre(self) -> str | None:
        """The commonest metre, such as "3/4", or None if the file has none and was not tracked."""
        bars = self.piece.bars
        metres, counts = np.unique([bars.numerator, bars.denominator], axis=1, return_counts=True)
        return "{}/{}".format(*metres[:, counts.argmax()]) if bars.known else None

    @property
    def tempo(self) -> float | None:
        """The median tempo in beats a minute, or None with fewer than two beats."""
        lengths = np.diff(self.piece.seconds(self._beats()[0]))
        return round(60 / float(np.median(lengths)), 1) if lengths.size else None

    def _beats(self) -> tuple[Floats, np.ndarray, np.ndarray]:
        """Each beat's tick, the row of its bar, and its place in that bar from 0."""
        piece, bars = self.piece, self.piece.bars.on_grid()
        origins, lengths = bars.start_ticks - bars.lead_ticks, bars.beat_ticks
        ends = np.append(bars.start_ticks[1:], bars.end_ticks)
        first, stop = (
            np.ceil((edge - origins) / lengths).astype(np.int64) for edge in (bars.start_ticks, ends)
        )
        row = np.repeat(np.arange(len(bars)), stop - first)
        in_bar = np.arange(len(row)) - np.searchsorted(row, row) + first[row]
        ticks = origins[row] + in_bar * lengths[row]
        if piece.bars.tracked is None:
            return ticks, row, in_bar
        # Whole bars were laid over the notes, but nobody played the beats before them or after them.
        onsets = piece.quantised.onset_ticks
        played = (ticks >= onsets[0]) & (ticks <= onsets[-1]) if len(onsets) else ticks >= 0
        return piece.bars.tracked.from_grid(ticks[played]).astype(np.float64), row[played], in_bar[played]

    @property
    def heading(self) -> str:
        return f"Beats of {self.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.piece

    def patterns(self) -> Iterator[Pattern]:
        return iter(())

    def to_dict(self) -> Json:
        return self.piece.identity() | {
            "tracked": self.tracked,
            "metre": self.metre,
            "tempo": self.tempo,
            "confidence": self.confidence,
            "doubtful": self.doubtful,
            "too_short": self.too_short,
            "beats": self.beats.tolist(),
            "downbeats": self.downbeats.tolist(),
        }

    def _table_columns(self) -> Sequence[str]:
        return [*self.piece.identity(), "onset", "seconds", "bar", "beat"]

    def _table_rows(self) -> Iterator[Json]:
        piece, (ticks, row, in_bar) = self.piece, self._beats()
        columns = ticks / piece.ticks_per_quarter, piece.seconds(ticks), piece.bars.number[row], in_bar + 1
        for values in zip(*(column.tolist() for column in columns), strict=True):
            yield dict(zip(self._table_columns(), (*piece.identity().values(), *values), strict=True))
