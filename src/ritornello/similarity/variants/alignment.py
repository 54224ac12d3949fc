"""Smith-Waterman alignment of two melodies note by note, in any key.

After van Kranenburg, "A Computational Approach to Content-Based Retrieval of Folk Song Melodies": two notes
score by pitch, metric weight and place in the phrase, and gaps are affine (Gotoh). The alignment is local,
with a bonus for reaching both beginnings and another for both ends, so a variant and a quotation both count.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import float_kernel, kernel
from ritornello.similarity.melody_table import LEVELS_PER_DOUBLING, USUAL_LEVEL, Melodies, Singles, notes_of
from ritornello.similarity.variants.metric_weight import metric_weights, phrase_positions
from ritornello.similarity.variants.transposition import likely_shifts

Scores = NDArray[np.int32]

WEAKEST_MATCH, STRONGEST_MATCH = 25, 175
"""The score of two notes that agree in every feature, by metric weight: variants keep the stressed notes."""
GAP_OPENING, GAP_EXTENSION, WHOLE_BONUS = 100, 25, 300
WEIGHT_SHARE, PHRASE_SHARE, LENGTH_SHARE = 0.5, 0.15, 0.15
"""The share of a match that is lost to opposite weights, opposite ends of a phrase, or a doubled length."""
LONGER_SHARE = 0.25
"""Similarity is the score over a geometric mean of the two perfect scores. The greater counts this much."""

NEAR_MISS, PER_SEMITONE, MISMATCH = 0.55, 0.17, -0.6
"""As shares of a match: a wrong pitch scores the first, less the second a semitone, down to the third."""
OTHER_DIRECTION = 0.7
"""What is left of a positive score if the two notes are reached from different directions."""

PITCH, DIRECTION, WEIGHT, PHRASE, LENGTH, FULL_SCORE = _FEATURES = range(6)
_LENGTH_RANGE = -1.5, 2
"""In doublings of the usual note."""
_BLOCK = 2048
_IMPOSSIBLE = -(2**30)


class NoteFeatures(NamedTuple):
    """Melodies with a row for each feature of a note. Weight, phrase and length are times their shares."""

    features: Singles
    start: Ints

    @classmethod
    def of(cls, melodies: Melodies) -> Self:
        """Every melody must have a note."""
        features = np.empty((len(_FEATURES), melodies.pitch.size), np.float32)
        features[PITCH] = melodies.pitch
        features[DIRECTION] = np.sign(np.diff(features[PITCH], prepend=0))
        features[DIRECTION, melodies.start[:-1]] = 0
        weights = metric_weights(melodies)
        features[WEIGHT] = WEIGHT_SHARE * weights
        features[FULL_SCORE] = np.rint(WEAKEST_MATCH + (STRONGEST_MATCH - WEAKEST_MATCH) * weights)
        features[PHRASE] = PHRASE_SHARE * phrase_positions(melodies)
        doublings = melodies.level / LEVELS_PER_DOUBLING - USUAL_LEVEL / LEVELS_PER_DOUBLING
        features[LENGTH] = LENGTH_SHARE * doublings.clip(*_LENGTH_RANGE)
        return cls(features, melodies.start)

    @classmethod
    def of_batches(cls, batches: Iterable[Melodies]) -> Self:
        """The same as `of`, in less memory. There must be a batch."""
        parts = [cls.of(melodies) for melodies in batches]
        sizes = np.concatenate([np.diff(part.start) for part in parts])
        return cls(np.concatenate([part.features for part in parts], axis=1), np.append(0, sizes.cumsum()))

    def melody(self, number: int) -> Singles:
        return self.features[:, self.start[number] : self.start[number + 1]].copy()

    def take(self, chosen: Ints) -> Self:
        notes, start = notes_of(self.start, chosen)
        return self._replace(features=self.features.take(notes, axis=1), start=start)


def compare(query: Singles, others: NoteFeatures) -> tuple[Floats, Ints]:
    """Each melody's similarity to the query (at most 1; below 0 if unrelated), and its semitones above."""
    sizes = np.diff(others.start)
    shifts = likely_shifts(query[PITCH], others.features[PITCH], others.start)
    tried = np.ones(shifts.shape, np.bool_)
    tried[:, 2] = (shifts[:, 2:] != shifts[:, :2]).all(axis=1)
    melody, shift = np.nonzero(tried)[0], shifts[tried]
    found = np.empty(melody.size, np.int64)
    block = sizes[melody].cumsum() // _BLOCK
    for first, stop in pairwise([*np.flatnonzero(np.diff(block, prepend=-1)), melody.size]):
        found[first:stop] = _scores(query, others, melody[first:stop], shift[first:stop], rows=2)[0]
    scores = np.full(shifts.shape, _IMPOSSIBLE)
    scores[tried] = found
    ours = query[FULL_SCORE].sum(dtype=np.float64)
    theirs = np.add.reduceat(others.features[FULL_SCORE], others.start[:-1], dtype=np.float64)
    shorter, longer = np.minimum(ours, theirs), np.maximum(ours, theirs)
    similarity = scores.max(axis=1) / (shorter * (longer / shorter) ** LONGER_SHARE)
    return similarity, shifts[np.arange(sizes.size), scores.argmax(axis=1)]


def align(query: Singles, others: NoteFeatures, melody: int, shift: int) -> tuple[Ints, Ints]:
    """The notes of the query and of one other melody that the best alignment pairs; at least one pair."""
    _, table = _scores(query, others, np.array([melody]), np.array([shift]), rows=query.shape[1] + 1)
    row, column = table.shape[0] - 1, table.shape[1] - 1
    if table[1:, 1:].max() > table[row, column] + WHOLE_BONUS:
        row = 1 + int(table[1:, 1:].max(axis=1).argmax())
        column = 1 + int(table[row, 1:].argmax())
    pairs = np.zeros((2, min(table.shape)), np.int64)
    count = max(_traceback(table, row, column, pairs), 1)
    return pairs[0, :count][::-1], pairs[1, :count][::-1]


def _scores(
    query: Singles, others: NoteFeatures, melodies: Ints, shifts: Ints, rows: int
) -> tuple[Ints, Scores]:
    """Fill one table for several melodies side by side, since long rows vectorise and short ones do not.

    Each melody has a column before its first note. Rows are reused if there are too few.
    """
    widths = others.start[melodies + 1] - others.start[melodies] + 1
    edges = np.concatenate([[0], widths.cumsum()])
    notes = np.arange(edges[-1]) + (others.start[melodies] - 1 - edges[:-1]).repeat(widths)
    features = others.features.take(notes, axis=1)
    features[PITCH] -= shifts.repeat(widths)
    table, best = np.empty((rows, notes.size), np.int32), np.zeros(notes.size, np.int32)
    _fill(query, features, edges, table, best)
    whole = table[query.shape[1] % rows, edges[1:] - 1] + WHOLE_BONUS
    best[edges[:-1]] = 0
    scores: Ints = np.maximum(np.maximum.reduceat(best, edges[:-1]), whole) - np.int64(2 * WHOLE_BONUS)
    return scores, table


@float_kernel
def _substitute(query: Singles, i: int, others: Singles, scores: Scores) -> None:
    """One note against many. Other features only scale the pitch's score towards `MISMATCH`."""
    single = np.float32
    pitch, direction, full_score = query[PITCH, i], query[DIRECTION, i], query[FULL_SCORE, i]
    weight, phrase, length = query[WEIGHT, i], query[PHRASE, i], query[LENGTH, i]
    for j in range(scores.size):
        semitones = abs(others[PITCH, j] - pitch)
        miss = max(single(NEAR_MISS) - single(PER_SEMITONE) * semitones, single(MISMATCH))
        pitch_score = single(1) if semitones == 0 else miss
        discounted = (
            pitch_score if others[DIRECTION, j] == direction else single(OTHER_DIRECTION) * pitch_score
        )
        pitch_score = min(pitch_score, discounted)
        kept = (single(1) - abs(others[WEIGHT, j] - weight)) * (single(1) - abs(others[PHRASE, j] - phrase))
        kept *= single(1) - abs(others[LENGTH, j] - length)
        share = (pitch_score - single(MISMATCH)) * kept + single(MISMATCH)
        scores[j] = np.int32(np.rint(share * min(others[FULL_SCORE, j], full_score)))


@kernel
def _step_down(diagonal: Scores, above: Scores, down: Scores, scores: Scores) -> None:
    """Gotoh's recurrence for matches and vertical gaps, which vectorises."""
    for j in range(scores.size):
        down[j] = max(np.int32(down[j] - GAP_EXTENSION), np.int32(above[j] - GAP_OPENING))
        scores[j] = max(np.int32(diagonal[j] + scores[j]), down[j], np.int32(0))


@kernel
def _step_across(scores: Scores, edges: Ints, edge: int, row: Scores, best: Scores) -> None:
    """Gotoh's recurrence for horizontal gaps, which completes a row."""
    for melody in range(edges.size - 1):
        row[edges[melody]], across = edge, edge - GAP_OPENING
        for j in range(np.uint64(edges[melody] + 1), np.uint64(edges[melody + 1])):
            row[j] = max(scores[j], across)
            across = max(across - GAP_EXTENSION, scores[j] - GAP_OPENING)
    for j in range(row.size):
        best[j] = max(best[j], row[j])


@kernel
def _fill(query: Singles, others: Singles, edges: Ints, table: Scores, best: Scores) -> None:
    scores, down = np.zeros(best.size, np.int32), np.full(best.size, _IMPOSSIBLE, np.int32)
    _step_across(scores, edges, int(WHOLE_BONUS), table[0], np.zeros(best.size, np.int32))
    for i in range(query.shape[1]):
        above = table[i % len(table)]
        _substitute(query, i, others, scores)
        _step_down(above, above[1:], down[1:], scores[1:])
        edge = max(WHOLE_BONUS - GAP_OPENING - i * GAP_EXTENSION, 0)
        _step_across(scores, edges, edge, table[(i + 1) % len(table)], best)


@kernel
def _traceback(table: Scores, i: int, j: int, pairs: Ints) -> int:
    """Walk back, by a gap wherever one explains a cell, and give the number of pairs."""
    count = 0
    while i > 0 and j > 0 and table[i, j] > 0:
        for gap in range(1, max(i, j) + 1):
            source = table[i, j] + GAP_OPENING + (gap - 1) * GAP_EXTENSION
            if gap <= i and table[i - gap, j] == source:
                i -= gap
                break
            if gap <= j and table[i, j - gap] == source:
                j -= gap
                break
        else:
            i, j = i - 1, j - 1
            pairs[0, count], pairs[1, count] = i, j
            count += 1
    return count
