"""The `auto` method: lyrics and names where there are any, and the learned model for the rest."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.keyboard import keyboard_log_odds, with_silences_filled, written_for_keyboard
from ritornello.melody.lyrics_and_names import has_syllable, marked_rows, name_log_odds
from ritornello.melody.model.candidates import candidate_graph, ranked_notes
from ritornello.melody.model.decoding import decode
from ritornello.melody.model.network import Weights, probabilities, score_notes, shipped_weights, softmax
from ritornello.melody.model.note_table import BEAT, NoteTable
from ritornello.melody.model.second_pass import best_of_moments
from ritornello.melody.solo_keyboard import solo_keyboard_chance
from ritornello.melody.top_line import top_line
from ritornello.music.piece import Piece

CHUNK_NOTES = 10_000
"""A longer piece is scored in equal chunks of at most about this many notes, which bounds the memory."""

_NEARLY_ONE_LINE = 0.95
"""The model is not asked if the top line has this share of the notes."""

_TRIO_OR_QUARTET = 3, 4
_LOWER_PART_LOG_ODDS = -1.0
"""Without it, the network lets a quartet's lower parts fill the rests of the tune too readily."""

_ENSEMBLE_TOP_LOG_ODDS = 0.7
"""In a larger ensemble that it has not met, the network leaves the top line too readily."""

_SYLLABLE_LOG_ODDS = 2.0
_NAME_WEIGHT = 3.0
"""A name counts this many times as much for a note, of which the network is surer, as for a part."""


class Prediction(NamedTuple):
    """The melody's rows, each one's probability, and the expected number of melody notes missed near each."""

    rows: Ints
    probability: Floats
    missed: Floats


def predict_melody(piece: Piece, rows: Ints, weights: Weights | None = None) -> Prediction:
    """The melody among at least one row, by the shipped weights or others."""
    rows = marked_rows(piece, rows)
    if obvious := _nearly_one_line(piece, rows):
        return obvious
    keyboard = written_for_keyboard(piece, rows)
    chunks = [
        _predict(piece, chunk, weights or shipped_weights(), keyboard) for chunk in _chunks(piece, rows)
    ]
    return Prediction(*map(np.concatenate, zip(*chunks, strict=True)))


def part_probabilities(piece: Piece, rows: Ints) -> Floats:
    """Each part's probability of being the main melodic one, before its notes are scored one by one."""
    probability = np.zeros(len(piece.parts))
    if rows.size:
        rows = marked_rows(piece, rows)
        for chunk in _chunks(piece, rows):
            notes, _, part_scores = ranked_notes(piece, chunk, shipped_weights())
            probability[notes.parts] += softmax(part_scores) * len(chunk) / len(rows)
    return probability


def _predict(piece: Piece, rows: Ints, weights: Weights, two_staves: bool) -> Prediction:
    ranked = ranked_notes(piece, rows, weights, one_part=two_staves)
    keyboard = float(two_staves)
    if not two_staves and len(ranked.notes.parts) == 1:
        keyboard = solo_keyboard_chance(ranked.notes, ranked.context)
    graph = candidate_graph(piece, ranked, keyboard=keyboard)
    notes = graph.notes
    log_odds = score_notes(weights, graph) + _SYLLABLE_LOG_ODDS * has_syllable(piece)[notes.rows]
    if len(notes.parts) > 1:
        log_odds += _name_penalties(piece, notes, int(ranked.notes.parts[ranked.part_scores.argmax()]))
    if len(ranked.notes.parts) in _TRIO_OR_QUARTET:
        heights = np.bincount(notes.part, notes.pitch) / np.bincount(notes.part)
        log_odds += _LOWER_PART_LOG_ODDS * (heights < heights.max())[notes.part]
    if len(ranked.notes.parts) > max(_TRIO_OR_QUARTET):
        highest = best_of_moments(notes, notes.pitch.astype(np.float64))
        on_top = notes.pitch == notes.pitch[highest][notes.moment]
        log_odds += _ENSEMBLE_TOP_LOG_ODDS * on_top
    if keyboard:
        log_odds += keyboard * keyboard_log_odds(piece, rows, notes, ranked.context)
    probability = probabilities(log_odds, notes.moment)
    if keyboard > 0.5:
        probability = with_silences_filled(notes, ranked.context, probability)
    line, probability, missed = decode(notes, probability)
    return Prediction(notes.rows[line], probability, missed)


def _name_penalties(piece: Piece, notes: NoteTable, leader: int) -> Floats:
    """What a worse name than the leading part's costs each note, while that part plays or is about to."""
    *own, leading = name_log_odds(piece, np.append(notes.parts, leader))
    penalties: Floats = _NAME_WEIGHT * np.minimum(np.array(own) - leading, 0)[notes.part]
    if penalties.any():
        leads = notes.parts[notes.part] == leader
        held_until = np.concatenate([[0], np.maximum.accumulate(notes.end[leads])])
        penalties *= held_until[np.searchsorted(notes.onset[leads], notes.onset + BEAT)] > notes.onset
    return penalties


def _nearly_one_line(piece: Piece, rows: Ints) -> Prediction | None:
    """The top line, if it leaves out hardly anything but unisons. What it leaves out counts as missed."""
    new_onset = np.diff(piece.onset_ticks[rows]) != 0
    new_pitch = np.diff(piece.pitch[rows]) != 0
    distinct_notes = 1 + int(np.count_nonzero(new_onset | new_pitch))
    if 1 + np.count_nonzero(new_onset) < _NEARLY_ONE_LINE * distinct_notes:
        return None
    line = top_line(piece, rows)
    if len(line) < _NEARLY_ONE_LINE * distinct_notes:
        return None
    return Prediction(line.rows, np.ones(len(line)), np.full(len(line), distinct_notes / len(line) - 1))


def _chunks(piece: Piece, rows: Ints) -> list[Ints]:
    """Runs of rows, which never divide the notes of one onset."""
    if len(rows) <= CHUNK_NOTES:
        return [rows]
    onsets, count = piece.onset_ticks[rows], ceil(len(rows) / CHUNK_NOTES)
    starts = np.unique(np.searchsorted(onsets, onsets[np.arange(count) * len(rows) // count]))
    return np.split(rows, starts[1:])
