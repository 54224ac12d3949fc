"""From each note's probability to one line."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_table import TOGETHER, Texture
from ritornello.melody.skylines import last_of_runs

SWITCH = 0.6
"""What a change of part costs, in notes. It keeps a line from hopping between parts that double it."""

_HIGHEST_THRESHOLD = 0.45


def decode(texture: Texture, probability: Floats) -> Ints:
    """The notes of the best line, in order of time.

    A note is worth its probability less a threshold. Half the best expected F1 score is the threshold that
    maximises that score, so the less sure the model is, the more doubtful notes it takes.
    """
    threshold = min(best_expected_f1(probability) / 2, _HIGHEST_THRESHOLD)
    notes = texture.by_time[probability[texture.by_time] > threshold]
    path = best_path(texture.onset[notes], texture.part[notes], probability[notes] - threshold)
    return notes[path]


def best_expected_f1(probability: Floats) -> float:
    """The F1 score to expect from the best number of the likeliest notes.

    >>> best_expected_f1(np.array([1.0, 0.0, 1.0]))
    1.0
    """
    ranked = np.sort(probability)[::-1]
    return float(np.max(2 * np.cumsum(ranked) / (np.arange(1, len(ranked) + 1) + ranked.sum())))


def best_path(onsets: Floats, parts: Ints, gains: Floats) -> Ints:
    """The positions of the notes, no two together, with the most gain once changes of part are paid for."""
    steps = np.diff(onsets)
    if (parts == parts[:1]).all() and ((steps == 0) | (steps > TOGETHER)).all():
        return np.lexsort((gains, onsets))[last_of_runs(onsets)]  # No choice bears on another.
    free = np.searchsorted(onsets, onsets - TOGETHER).tolist()
    part_of = parts.tolist()
    totals: list[float] = []
    previous: list[int] = []
    best_in_part = dict.fromkeys(part_of, (0.0, -1))
    best, settled = (SWITCH, -1), 0
    for part, gain, before in zip(part_of, gains.tolist(), free, strict=True):
        for note in range(settled, before):
            reached = totals[note], note
            if reached > best_in_part[part_of[note]]:
                best_in_part[part_of[note]] = reached
                if reached > best:
                    best = reached
        settled = before
        total, last = best_in_part[part]
        if best[0] - SWITCH > total:
            total, last = best[0] - SWITCH, best[1]
        totals.append(total + gain)
        previous.append(last)
    path = []
    last = int(np.argmax(totals)) if totals else -1
    while last >= 0:
        path.append(last)
        last = previous[last]
    return np.array(path[::-1], np.int64)
