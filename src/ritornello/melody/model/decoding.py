"""From each note's probability to one line, by the Viterbi algorithm with a state for each part."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_table import ONSET_TOLERANCE, NoteTable
from ritornello.melody.skylines import last_of_runs

PART_CHANGE_COST = 0.6
"""In notes. It keeps a line from hopping between parts that double it."""

_MAX_THRESHOLD = 0.45
_NO_NOTE = -1


def decode(notes: NoteTable, probability: Floats) -> Ints:
    """The notes of the best line, in order of time.

    A note gains its probability less a threshold. Half the best expected F1 score is the threshold that
    maximises that score, so the less sure the model is, the more doubtful notes it takes.
    """
    threshold = min(best_expected_f1(probability) / 2, _MAX_THRESHOLD)
    likely = notes.by_time[probability[notes.by_time] > threshold]
    path = best_path(notes.onset[likely], notes.part[likely], probability[likely] - threshold)
    return likely[path]


def best_expected_f1(probability: Floats) -> float:
    """The F1 score to expect from the best number of the likeliest notes."""
    descending = np.sort(probability)[::-1]
    taken = np.arange(1, len(descending) + 1)
    return float(np.max(2 * np.cumsum(descending) / (taken + descending.sum())))


def best_path(onsets: Floats, parts: Ints, gains: Floats) -> Ints:
    """The positions of the notes, no two together, with the most gain once changes of part are paid for."""
    steps = np.diff(onsets)
    one_part = (parts == parts[:1]).all()
    if one_part and ((steps == 0) | (steps > ONSET_TOLERANCE)).all():
        return np.lexsort((gains, onsets))[last_of_runs(onsets)]  # No choice bears on another.

    earlier_counts = np.searchsorted(onsets, onsets - ONSET_TOLERANCE).tolist()
    part_of = parts.tolist()
    totals: list[float] = []
    previous: list[int] = []
    # The total and the last note of the best paths through the first `settled` notes.
    best_in_part = dict.fromkeys(part_of, (0.0, _NO_NOTE))
    best = PART_CHANGE_COST, _NO_NOTE  # The first part is free.
    settled = 0
    for part, gain, earlier in zip(part_of, gains.tolist(), earlier_counts, strict=True):
        for note in range(settled, earlier):
            reached = totals[note], note
            if reached > best_in_part[part_of[note]]:
                best_in_part[part_of[note]] = reached
                if reached > best:
                    best = reached
        settled = earlier
        total, last = best_in_part[part]
        if best[0] - PART_CHANGE_COST > total:
            total, last = best[0] - PART_CHANGE_COST, best[1]
        totals.append(total + gain)
        previous.append(last)

    path = []
    last = int(np.argmax(totals)) if totals else _NO_NOTE
    while last != _NO_NOTE:
        path.append(last)
        last = previous[last]
    return np.array(path[::-1], np.int64)
