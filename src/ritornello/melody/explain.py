"""Why a melody lies where it does: each part's scores by every method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ritornello.formats.arguments import Music
from ritornello.melody.auto import part_chances
from ritornello.melody.channel_selection import measure_channels
from ritornello.melody.extract import Melody, extract_melody
from ritornello.melody.methods import MelodyMethod
from ritornello.music.results import Json


class PartScores(NamedTuple):
    """One pitched part. `share` is of the melody's notes, and `model` is its chance of being the main one."""

    part: int
    name: str
    notes: int
    share: float
    model: float
    mean_pitch: float
    entropy: float
    mean_velocity: float
    combined: float
    distance: float
    cluster: int


@dataclass(frozen=True, eq=False, repr=False)
class ExplainedMelody(Melody):
    """A melody with the scores of the parts that it was chosen from."""

    scores: tuple[PartScores, ...] = ()

    def to_dict(self) -> Json:
        return super().to_dict() | {"parts": [part._asdict() for part in self.scores]}


def explain_melody(piece: Music, method: MelodyMethod = "auto") -> ExplainedMelody:
    """As `extract_melody`, with the scores of every pitched part that has notes."""
    melody = extract_melody(piece, method)
    piece = melody.piece
    channels = measure_channels(piece)
    parts = channels.part
    measures = (
        np.bincount(piece.part[melody.rows], minlength=len(piece.parts))[parts] / max(len(melody), 1),
        part_chances(piece)[parts],
        *(
            channels.mean_pitch,
            channels.entropy,
            channels.mean_velocity,
            channels.combined,
            channels.distance,
        ),
    )
    columns = (
        parts.tolist(),
        [piece.part_name(part) for part in parts],
        np.bincount(piece.part)[parts].tolist(),
        *(measure.round(4).tolist() for measure in measures),
        channels.cluster.tolist(),
    )
    scores = tuple(map(PartScores._make, zip(*columns, strict=True)))
    return ExplainedMelody(piece, melody.rows, melody.duration_ticks, method, melody.confidence, scores)
