"""The `auto` method: lyrics and names where there are any, and the learned model for the rest."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.lyrics_and_names import marked_rows, name_log_odds
from ritornello.melody.model.context import Context, context_of
from ritornello.melody.model.decoding import best_expected_f1, decode
from ritornello.melody.model.network import (
    Weights,
    candidate_graph,
    rank_parts,
    score_notes,
    shipped_weights,
    sigmoid,
    softmax,
)
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.part_features import part_features
from ritornello.melody.skylines import last_of_runs
from ritornello.melody.top_line import top_line
from ritornello.music.piece import Piece

CHUNK_NOTES = 20_000
"""A longer piece is scored in equal chunks of at most this many notes, which bounds the memory."""

_NEARLY_ONE_LINE = 0.95
"""The model is not asked if the top line has this share of the notes."""

_SYLLABLE_LOG_ODDS = 2.0
_TOP_LINE_LOG_ODDS = 4.0
"""In a single part, the top line gains these log-odds times the model's doubt about the whole piece."""


class Prediction(NamedTuple):
    """The melody's rows, and the F1 score that the model expects of them."""

    rows: Ints
    confidence: float


def predict_melody(piece: Piece, weights: Weights | None = None) -> Prediction:
    """The melody of a piece with at least one pitched note, by the shipped weights or others."""
    rows = marked_rows(piece)
    if obvious := _nearly_one_line(piece, rows):
        return obvious
    weights = weights or shipped_weights()
    chosen = []
    expected_correct = expected_length = 0.0
    for notes, context, part_scores in _ranked_chunks(piece, rows, weights):
        graph = candidate_graph(notes, context, part_scores)
        candidates = graph.notes.rows
        log_odds = score_notes(weights, graph) + _SYLLABLE_LOG_ODDS * piece.has_lyric[candidates]
        probability = sigmoid(log_odds)
        if len(notes.parts) == 1:
            on_top = np.isin(candidates, top_line(piece, np.sort(candidates)).rows)
            log_odds += _TOP_LINE_LOG_ODDS * (1 - best_expected_f1(probability)) * on_top
        line = decode(graph.notes, sigmoid(log_odds))
        chosen.append(candidates[line])
        expected_correct += probability[line].sum()
        expected_length += probability.sum()
    rows = np.concatenate(chosen)
    rows = rows[last_of_runs(piece.onset_ticks[rows])]  # Two chunks may share a chord.
    return Prediction(rows, float(2 * expected_correct / (len(rows) + expected_length)))


def part_probabilities(piece: Piece) -> Floats:
    """Each part's probability of being the main melodic one, before its notes are scored one by one."""
    probability = np.zeros(len(piece.parts))
    if piece.pitched_rows.size:
        rows = marked_rows(piece)
        for notes, _, part_scores in _ranked_chunks(piece, rows, shipped_weights()):
            probability[notes.parts] += softmax(part_scores) * len(notes) / len(rows)
    return probability


def _nearly_one_line(piece: Piece, rows: Ints) -> Prediction | None:
    """The top line, if it leaves out hardly anything but unisons."""
    new_onset = np.diff(piece.onset_ticks[rows]) != 0
    new_pitch = np.diff(piece.pitch[rows]) != 0
    distinct_notes = 1 + int(np.count_nonzero(new_onset | new_pitch))
    if 1 + np.count_nonzero(new_onset) < _NEARLY_ONE_LINE * distinct_notes:
        return None
    line = top_line(piece, rows)
    if len(line) < _NEARLY_ONE_LINE * distinct_notes:
        return None
    return Prediction(line.rows, 2 * len(line) / (len(line) + distinct_notes))


def _ranked_chunks(piece: Piece, rows: Ints, weights: Weights) -> Iterator[tuple[NoteTable, Context, Floats]]:
    """Each chunk's notes, their context, and the scores of their parts."""
    for chunk in np.array_split(rows, ceil(len(rows) / CHUNK_NOTES)):
        notes = NoteTable.of(piece, chunk)
        context = context_of(notes)
        part_scores = np.zeros(1)
        if len(notes.parts) > 1:
            part_scores = rank_parts(weights, part_features(piece, notes, context))
            part_scores += name_log_odds(piece, notes.parts)
        yield notes, context, part_scores
