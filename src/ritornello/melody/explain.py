"""Why a melody lies where it does: each part's scores by every method."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ritornello.formats.arguments import Music
from ritornello.melody.auto import part_probabilities
from ritornello.melody.channel_selection import measure_channels
from ritornello.melody.extract import Melody, extract_melody
from ritornello.melody.key_switches import musical_rows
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
    note_counts = np.bincount(piece.part)
    shares = np.bincount(piece.part[melody.rows], minlength=len(piece.parts)) / max(len(melody), 1)
    probabilities = part_probabilities(piece, musical_rows(piece))
    combined = channels.combined
    scores = tuple(
        PartScores(
            part=part,
            name=piece.part_name(part),
            notes=int(note_counts[part]),
            share=_rounded(shares[part]),
            model=_rounded(probabilities[part]),
            mean_pitch=_rounded(channels.mean_pitch[at]),
            entropy=_rounded(channels.entropy[at]),
            mean_velocity=_rounded(channels.mean_velocity[at]),
            combined=_rounded(combined[at]),
            distance=_rounded(channels.distance[at]),
            cluster=int(channels.cluster[at]),
        )
        for at, part in enumerate(channels.part.tolist())
    )
    return ExplainedMelody(
        **{field.name: getattr(melody, field.name) for field in fields(Melody)}, scores=scores
    )


def _rounded(score: np.float64) -> float:
    return float(score.round(4))
