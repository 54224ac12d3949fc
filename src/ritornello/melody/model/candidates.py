"""The model's first stage: rank the parts, and lay out the notes of those that may have the tune."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.lyrics_and_names import name_log_odds
from ritornello.melody.model.context import Context, context_of
from ritornello.melody.model.graph import FirstGraph, first_graph
from ritornello.melody.model.network import Weights, rank_parts, softmax
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.part_features import instrument_columns, part_features
from ritornello.music.piece import Piece

_SMALL_ENSEMBLE = 4
"""With no more parts than this, all are candidates."""

MAX_LOG_ODDS_BEHIND = 4.0
"""In a larger one, a part that scores this much less than the best is not."""


class RankedNotes(NamedTuple):
    """Some notes, their context, and a score for each of their parts."""

    notes: NoteTable
    context: Context
    part_scores: Floats


def ranked_notes(piece: Piece, rows: Ints, weights: Weights, *, one_part: bool = False) -> RankedNotes:
    """Rank the parts that some rows belong to, by their notes and their names."""
    notes = NoteTable.of(piece, rows, one_part=one_part)
    context = context_of(notes)
    if len(notes.parts) == 1:
        return RankedNotes(notes, context, np.zeros(1))
    scores = rank_parts(weights, part_features(piece, notes, context)) + name_log_odds(piece, notes.parts)
    return RankedNotes(notes, context, scores)


def candidate_graph(piece: Piece, ranked: RankedNotes, *, keyboard: float) -> FirstGraph:
    """The network's input for the likely parts' notes. `keyboard` is the chance that one player has all."""
    notes, context, scores = ranked
    behind, count = scores - scores.max(), len(scores)
    about_parts = {
        "probability": softmax(scores),
        "score behind the best": np.maximum(behind / 4, -3),
        "odds against the best": np.exp(behind),
        "parts": np.full(count, np.log(count) / 2),
        "only part": np.full(count, count == 1),
        "solo keyboard": np.full(count, keyboard),
        **{name: flags & (count > 1) for name, flags in instrument_columns(piece, notes).items()},
    }
    likely = (behind > -MAX_LOG_ODDS_BEHIND) | (count <= _SMALL_ENSEMBLE)
    if not likely.all():
        kept = np.flatnonzero(likely[notes.part])
        notes, context = notes.take(kept), context.take(kept)
    return first_graph(notes, context, {name: column[likely] for name, column in about_parts.items()})
