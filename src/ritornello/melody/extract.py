"""The melody of a piece, by the learned model or by one of the classic methods."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ritornello.formats.arguments import Music, as_piece
from ritornello.melody.channel_selection import measure_channels
from ritornello.melody.methods import METHODS, MelodyMethod
from ritornello.melody.skylines import cut_short, revised_skyline, skyline
from ritornello.melody.top_line import is_one_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern
from ritornello.validation import one_of

__all__ = ["METHODS", "Melody", "extract_melody"]

CLEAR_CONFIDENCE = 0.6
"""The least confidence with which a melody counts as clear."""


@dataclass(frozen=True, eq=False, repr=False)
class Melody(Line):
    """The tune of a piece: a `Line` whose onsets strictly ascend.

    Attributes
    ----------
    method : str
        How it was found.
    confidence : float or None
        From 0 to 1, the model's own estimate of its F1 score. Only `auto` gives one.
    """

    method: str = "auto"
    confidence: float | None = None

    @property
    def clear(self) -> bool:
        """False when there is no melody, or the model doubts the one it gives."""
        return len(self) > 0 and (self.confidence is None or self.confidence >= CLEAR_CONFIDENCE)

    @property
    def heading(self) -> str:
        return f"Melody of {self.piece.heading}"

    def patterns(self) -> Iterator[Pattern]:
        if len(self):
            yield Pattern("Melody", f"{len(self)} notes", (Passage(self.piece, self.rows),))

    def to_dict(self) -> Json:
        confidence = None if self.confidence is None else round(self.confidence, 3)
        about = {"method": self.method, "confidence": confidence, "clear": self.clear}
        return self.piece.identity() | about | super().to_dict()


def extract_melody(piece: Music, method: MelodyMethod = "auto") -> Melody:
    """Find the tune of a piece. Drums never count.

    Parameters
    ----------
    piece : path, Piece, Line or Passage
    method : str
        "auto", a learned model that suits bands, piano music and songs alike and returns a piece that is
        already one line untouched; or one of "skyline", "revised-skyline", "top-channel", "entropy-channel",
        "velocity-channel", "combined", "top-rank" and "partial-skyline".

    Returns
    -------
    melody : Melody
        A `Line`, with the `method`, its `confidence`, and whether the melody is `clear`.

    Raises
    ------
    InputError
        If `piece` is not music or the method is unknown.

    Examples
    --------
    >>> import ritornello as rt
    >>> melody = rt.extract_melody(rt.example(), method="skyline")
    >>> melody.pitch[:7].tolist()
    [60, 62, 64, 65, 62, 64, 60]
    """
    one_of(method, "method", METHODS)
    piece = as_piece(piece)
    rows = piece.pitched_rows
    if method == "auto":
        return _automatic(piece)
    if method == "revised-skyline":
        rows = revised_skyline(piece, rows)
        return Melody(piece, rows, piece.duration_ticks[rows], method)
    if method != "skyline":
        rows = rows[np.isin(piece.part[rows], measure_channels(piece).chosen_by(method))]
    rows = skyline(piece, rows)
    return Melody(piece, rows, cut_short(piece, rows), method)


def _automatic(piece: Piece) -> Melody:
    rows = piece.pitched_rows
    if is_one_line(piece, rows):
        return Melody(piece, rows, piece.duration_ticks[rows], confidence=1.0 if len(rows) else 0.0)
    from ritornello.melody.auto import predict_melody

    rows, confidence = predict_melody(piece)
    return Melody(piece, rows, cut_short(piece, rows), confidence=confidence)
