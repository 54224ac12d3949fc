"""What tells a motif from figuration, beyond how much it repeats. A log-linear ranker weighs these cues."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.texture.voice_table import Texture
from ritornello.themes.motifs.candidates import Matches
from ritornello.themes.motifs.compression_gain import Evidence, Lengths

CUES = (
    "occurrences",
    "notes",
    "notes, squared",
    "quarter notes",
    "quarter notes, squared",
    "bits a note",
    "even notes",
    "turns back",
    "inner break",
    "opens a section",
    "first heard late",
    "in the melody",
    "on top",
    "after a break",
    "before a break",
    "begins a phrase",
    "ends a phrase",
    "begins on a beat",
    "ends on a beat",
    "follows itself",
    "similarity",
    "same place in the bar",
    "goes on alike",
    "begins alike earlier",
)
"""The first five are base-2 logarithms. Those from "in the melody" on are means over the occurrences."""
_COUNT = len(CUES)
_OF_THE_MODEL = CUES.index("in the melody")
_USUAL_NOTES, _USUAL_QUARTERS = 8, 4
_SAME_TIME = 1e-6


class NoteCues(NamedTuple):
    """What the cues need of each note, besides its `Evidence`."""

    step: Ints
    begins_phrase: Floats
    """1 or 0, with one more entry for the end of the table."""
    on_top_before: Floats
    """A running total of the notes above which nothing is struck."""
    progress: Floats
    """From 0 at the piece's first note to 1 at its last."""


class Ranker(NamedTuple):
    """The cues of one piece, with a weight for each of `CUES` and then a constant."""

    notes: NoteCues
    weights: Floats

    def factors(self, evidence: Evidence, returns: Matches, lengths: Lengths) -> Floats:
        """For each length, what its cues multiply a pattern's gain by."""
        cues = measure_cues(evidence, self.notes, returns, lengths)
        factors: Floats = np.exp(cues @ self.weights[:-1] + self.weights[-1])
        return factors


def note_cues(texture: Texture) -> NoteCues:
    notes, phrases = texture.notes, texture.phrases
    moments, moment = np.unique(notes.onset, return_inverse=True)
    highest = np.zeros(len(moments), np.int64)
    np.maximum.at(highest, moment, notes.pitch)
    begins_phrase = np.isin(texture.rows, phrases.rows[phrases.starts])
    return NoteCues(
        step=notes.step,
        begins_phrase=np.append(begins_phrase, True).astype(np.float64),
        on_top_before=np.append(0.0, np.cumsum(notes.pitch == highest[moment])),
        progress=moment / len(moments),
    )


@inline_kernel
def _same_move(quarters: Floats, step: Ints, one: int, other: int) -> bool:
    """Whether two notes are reached by the same interval after the same wait."""
    if min(one, other) < 1 or max(one, other) >= len(step):
        return False
    wait = quarters[one] - quarters[one - 1] - quarters[other] + quarters[other - 1]
    return bool(abs(wait) < _SAME_TIME and step[one] - step[one - 1] == step[other] - step[other - 1])


@kernel
def measure_cues(evidence: Evidence, notes: NoteCues, returns: Matches, lengths: Lengths) -> Floats:
    """A row of `CUES` for each length that gains anything; the other rows are zero."""
    start, first, _, last, similarity = returns
    quarters, step = evidence.quarters, notes.step
    cues = np.zeros((len(lengths.gain), _COUNT))
    for length in range(len(lengths.gain)):
        if lengths.gain[length] <= 0:
            continue
        chosen, count, end = lengths.chosen[length], lengths.times[length], start + length - 1
        size = np.log2(length / _USUAL_NOTES)
        span = np.log2((quarters[end] - quarters[start]) / _USUAL_QUARTERS)
        even = turns = inner_break = 0.0
        for note in range(start + 1, end):
            even += abs(quarters[note + 1] - 2 * quarters[note] + quarters[note - 1]) < _SAME_TIME
            turns += step[note + 1] == step[note - 1]
            inner_break = max(inner_break, evidence.ends[note])
        of_the_model = (
            np.log2(count),
            size,
            size**2,
            span,
            span**2,
            (evidence.bits_before[end + 1] - evidence.bits_before[start + 1]) / (length - 1),
            even / (length - 2),
            turns / (length - 2),
            inner_break,
            evidence.opening[start],
            notes.progress[first[chosen[0]]],
        )
        for cue in range(_OF_THE_MODEL):
            cues[length, cue] = of_the_model[cue]
        for index in range(count):
            begin, stop = first[chosen[index]], last[chosen[index], length - 1] + 1
            is_followed = index + 1 < count and stop - 1 <= first[chosen[index + 1]] <= stop
            of_an_occurrence = (
                (evidence.melody_before[stop] - evidence.melody_before[begin]) / (stop - begin),
                (notes.on_top_before[stop] - notes.on_top_before[begin]) / (stop - begin),
                evidence.begins[begin],
                evidence.ends[stop - 1],
                notes.begins_phrase[begin],
                notes.begins_phrase[stop],
                evidence.accent[begin],
                evidence.accent[stop - 1],
                1.0 * is_followed,
                np.float64(similarity[chosen[index], length - 1]),
                1.0 * (evidence.accent[begin] == evidence.accent[start]),
                1.0 * _same_move(quarters, step, stop, end + 1),
                1.0 * _same_move(quarters, step, begin, start),
            )
            for cue in range(_COUNT - _OF_THE_MODEL):
                cues[length, _OF_THE_MODEL + cue] += of_an_occurrence[cue] / count
    return cues
