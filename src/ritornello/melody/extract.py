"""The melody of a piece, by the learned model or by one of the classic methods."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ritornello.arrays import Floats
from ritornello.formats.arguments import Music, as_piece
from ritornello.melody.channel_selection import measure_channels
from ritornello.melody.key_switches import musical_rows
from ritornello.melody.methods import METHODS, MelodyMethod
from ritornello.melody.skylines import cut_short, revised_skyline, skyline
from ritornello.melody.stretches import Stretch, expected_f1, find_stretches
from ritornello.melody.top_line import is_one_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern
from ritornello.validation import one_of

if TYPE_CHECKING:
    from ritornello.melody.model.network import Weights

__all__ = ["METHODS", "Melody", "Stretch", "extract_melody"]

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
    probability : ndarray of float64, or None
        For each note, the chance that it, or a double of it in another octave, is the tune. Only from `auto`.
    missed : ndarray of float64, or None
        For each note, the expected number of the tune's notes left out near it. Only from `auto`.
    """

    method: str = "auto"
    confidence: float | None = None
    probability: Floats | None = None
    missed: Floats | None = None

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """The melody cut at rests and changes of part, with each stretch's parts and confidence."""
        return tuple(find_stretches(self, self.probability, self.missed))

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
        probabilities = None if self.probability is None else self.probability.round(3).tolist()
        details = {"probabilities": probabilities, "stretches": [each.to_dict() for each in self.stretches]}
        return self.piece.identity() | about | super().to_dict() | details


def extract_melody(piece: Music, method: MelodyMethod = "auto") -> Melody:
    """Find the tune of a piece. Drums and a sampler's key switches never count.

    Parameters
    ----------
    piece : path, Piece, Line or Passage
    method : str
        "auto", a learned model that suits bands, orchestras, piano music and songs alike and returns a
        piece that is already one line untouched; or one of "skyline", "revised-skyline", "top-channel",
        "entropy-channel", "velocity-channel", "combined", "top-rank" and "partial-skyline".

    Returns
    -------
    melody : Melody
        A `Line`, with the `method`, its `confidence`, whether the melody is `clear`, and its `stretches`.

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
    if method == "auto":
        return automatic_melody(piece)
    rows = musical_rows(piece)
    if method == "revised-skyline":
        rows = revised_skyline(piece, rows)
        return Melody(piece, rows, piece.duration_ticks[rows], method)
    if method != "skyline":
        music = piece if len(rows) == len(piece.pitched_rows) else piece.take(rows)
        rows = rows[np.isin(piece.part[rows], measure_channels(music).chosen_by(method))]
    rows = skyline(piece, rows)
    return Melody(piece, rows, cut_short(piece, rows), method)


def automatic_melody(piece: Piece, weights: "Weights | None" = None) -> Melody:
    """The melody by `auto`, with the shipped weights or others."""
    rows = musical_rows(piece)
    if is_one_line(piece, rows):
        confidence, durations = 1.0 if len(rows) else 0.0, piece.duration_ticks[rows]
        return Melody(piece, rows, durations, "auto", confidence, np.ones(len(rows)), np.zeros(len(rows)))
    from ritornello.melody.auto import predict_melody

    rows, probability, missed = predict_melody(piece, rows, weights)
    confidence = expected_f1(probability, missed)
    return Melody(piece, rows, cut_short(piece, rows), "auto", confidence, probability, missed)
