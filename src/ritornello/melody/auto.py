"""The `auto` method: lyrics and names where there are any, and the learned model for the rest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.lyrics_and_names import marked_rows, name_odds
from ritornello.melody.model.decoding import best_expected_f1, decode
from ritornello.melody.model.network import (
    Weights,
    likeliest_graph,
    probabilities,
    rank_parts,
    score_notes,
    shares,
    shipped_weights,
)
from ritornello.melody.model.note_table import Texture
from ritornello.melody.model.part_features import part_features, surroundings
from ritornello.melody.skylines import last_of_runs
from ritornello.melody.top_line import top_line
from ritornello.music.piece import Piece

SECTION_NOTES = 20_000
"""A longer piece is judged in equal sections of at most this many notes, which bounds the memory."""

_NEARLY_ONE_LINE = 0.95
_SYLLABLE_ODDS = 2.0
_TOP_LINE_ODDS = 4.0
"""In a single part, the top line gains these log-odds times the model's doubt about the whole piece."""


class Choice(NamedTuple):
    """The melody's rows, and the F1 score that the model expects of them."""

    rows: Ints
    confidence: float


def choose_notes(piece: Piece, weights: Weights | None = None) -> Choice:
    """The melody of a piece with at least one pitched note, by the shipped weights or others."""
    rows = marked_rows(piece)
    if obvious := _nearly_one_line(piece, rows):
        return obvious
    weights = weights or shipped_weights()
    chosen, right, expected = [], 0.0, 0.0
    for texture, around, scores in _ranked_sections(piece, rows, weights):
        graph = likeliest_graph(texture, around, scores)
        candidates = graph.texture.rows
        odds = score_notes(weights, graph) + _SYLLABLE_ODDS * piece.has_lyric[candidates]
        probability = probabilities(odds)
        if len(texture.parts) == 1:
            on_top = np.isin(candidates, top_line(piece, np.sort(candidates)).rows)
            odds += _TOP_LINE_ODDS * (1 - best_expected_f1(probability)) * on_top
        notes = decode(graph.texture, probabilities(odds))
        chosen.append(candidates[notes])
        right += probability[notes].sum()
        expected += probability.sum()
    rows = np.concatenate(chosen)
    rows = rows[last_of_runs(piece.onset_ticks[rows])]  # Two sections may share a chord.
    return Choice(rows, float(2 * right / (len(rows) + expected)))


def part_chances(piece: Piece) -> Floats:
    """Each part's probability of being the main melodic one, before its notes are scored one by one."""
    chances = np.zeros(len(piece.parts))
    if piece.pitched_rows.size:
        rows = marked_rows(piece)
        for texture, _, scores in _ranked_sections(piece, rows, shipped_weights()):
            chances[texture.parts] += shares(scores) * len(texture) / len(rows)
    return chances


def _nearly_one_line(piece: Piece, rows: Ints) -> Choice | None:
    """The top line, if it leaves out hardly anything but unisons."""
    moves = np.diff(piece.onset_ticks[rows]) != 0
    distinct = 1 + int(np.count_nonzero(moves | (np.diff(piece.pitch[rows]) != 0)))
    if 1 + np.count_nonzero(moves) < _NEARLY_ONE_LINE * distinct:
        return None
    line = top_line(piece, rows)
    if len(line) < _NEARLY_ONE_LINE * distinct:
        return None
    return Choice(line.rows, 2 * len(line) / (len(line) + distinct))


def _ranked_sections(piece: Piece, rows: Ints, weights: Weights) -> Iterator[tuple[Texture, Floats, Floats]]:
    """Each section's texture, its notes' surroundings and its parts' scores."""
    for section in np.array_split(rows, -(-len(rows) // SECTION_NOTES)):
        texture = Texture.of(piece, section)
        around, scores = surroundings(texture), np.zeros(1)
        if len(texture.parts) > 1:
            scores = rank_parts(weights, part_features(piece, texture, around)) + name_odds(
                piece, texture.parts
            )
        yield texture, around, scores
