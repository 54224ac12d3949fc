"""What a pattern is worth: the bits that its occurrences save, weighed by how much it sounds like a unit."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.themes.motifs.candidates import Returns
from ritornello.themes.parameters import LineScale

DOUBLING = 0.1
"""Occurrences that begin within this share of their length are one entry, doubled."""
_TIE_BREAK = 0.01
_SAME = 0.9
"""The similarity at which a return counts as the pattern itself coming round again."""


class Evidence(NamedTuple):
    """What is known of each note. Columns named `before` are running totals, one longer than the notes."""

    quarters: Floats
    """Onsets in quarter notes."""
    part: Ints
    begins: Floats
    """From 0 to 1, the signs that a pattern begins here."""
    ends: Floats
    accent: Floats
    opening: Floats
    """How much a statement that begins here stands out by its place: 1 where the melody begins."""
    reprise: Floats
    """1 where the note is heard again only because its section is."""
    bits_before: Floats
    melody_before: Floats
    taken_before: Floats
    """Counts the notes that better patterns have explained."""
    against_before: Floats
    """Counts the notes that sound while the best pattern does."""


@inline_kernel
def _mean(before: Floats, first: int, last: int) -> float:
    return float((before[last + 1] - before[first]) / (last + 1 - first))


@kernel
def _pick(
    evidence: Evidence, scale: LineScale, returns: Returns, length: int, chosen: Ints, worths: Floats
) -> int:
    """Choose occurrences that neither overlap in a voice nor double each other, and give their number."""
    start, first, _, last, similarity = returns
    bits = evidence.bits_before[start + length] - evidence.bits_before[start + 1]
    together = DOUBLING * (evidence.quarters[start + length - 1] - evidence.quarters[start])
    count = 0
    for row in range(len(first)):
        if similarity[row, length - 1] <= scale.least_similarity:
            continue
        begin, end = first[row], last[row, length - 1]
        alike = similarity[row, length - 1] * (1 - _mean(evidence.taken_before, begin, end))
        worth = bits * (alike - scale.least_similarity) / (1 - scale.least_similarity) - scale.entry_cost
        worth += scale.boundary_reward * (evidence.begins[begin] + evidence.ends[end])
        worth += scale.metre_reward * (evidence.accent[begin] + evidence.accent[end])
        worth += _TIE_BREAK * _mean(evidence.melody_before, begin, end)
        if alike <= scale.least_similarity or worth + scale.sequel_reward <= 0:
            continue
        slot = count
        for other in range(max(count - 5, 0), count):
            rival = first[chosen[other]]
            doubled = abs(evidence.quarters[rival] - evidence.quarters[begin]) <= together
            if doubled or rival <= begin < last[chosen[other], length - 1]:
                slot = other
        if slot == count or worth > worths[slot]:
            chosen[slot], worths[slot] = row, worth
            count = max(count, slot + 1)
    return count


@kernel
def _saving(
    evidence: Evidence,
    scale: LineScale,
    returns: Returns,
    length: int,
    chosen: Ints,
    worths: Floats,
    count: int,
) -> float:
    """What some occurrences save together, less the cost of stating the pattern once."""
    total = most = melody = against = 0.0
    visited = parts = 0
    for index in range(count):
        begin, end = returns.first[chosen[index]], returns.last[chosen[index], length - 1]
        followed = False
        for other in range(index + 1, min(index + 4, count)):
            followed |= 0 <= returns.first[chosen[other]] - end <= 1
        worth = max(worths[index] + scale.sequel_reward * followed, 0.0)
        worth *= scale.reprise_weight if evidence.reprise[begin] else 1.0
        total, most = total + worth, max(most, worth)
        melody += _mean(evidence.melody_before, begin, end) / count
        against += _mean(evidence.against_before, begin, end) / count
        part = 1 << evidence.part[begin] % 63
        visited, parts = visited | part, parts + (visited & part == 0)
    # What is passed round four parts is imitation, and as prominent as the tune.
    prominence = max(melody, min((parts - 2) / 2, 1.0))
    prominence += scale.accompaniment_weight * (1 - prominence)
    prominence += scale.companion_reward * against**2
    return float((total - most) * prominence / count**scale.crowding)


@inline_kernel
def _wholeness(evidence: Evidence, scale: LineScale, start: int, length: int) -> float:
    """From 0 to 1, how well a statement's length and inner breaks suit one unit at this scale."""
    end, inner = start + length - 1, 0.0
    for note in range(start + 1, end):
        inner = max(inner, evidence.ends[note])
    span = (evidence.quarters[end] - evidence.quarters[start]) * length / (length - 1)
    misfit = scale.length_cost * np.log2(span / scale.usual_quarters) ** 2
    return float(np.exp(-misfit - scale.break_cost * max(inner - evidence.ends[end], 0.0)))


@kernel
def longest_unit(evidence: Evidence, scale: LineScale, returns: Returns) -> int:
    """The most notes that a pattern can have before it only repeats itself. A quick sequence is let pass."""
    start, first, _, _, similarity = returns
    most = similarity.shape[1]
    for row in range(len(first)):
        period = first[row] - start
        slow = evidence.quarters[first[row]] - evidence.quarters[start] >= scale.usual_quarters / 3
        if slow and scale.fewest_notes <= period < most and similarity[row, period - 1] >= _SAME:
            most = period
    return int(most)


@kernel
def best_length(
    evidence: Evidence,
    scale: LineScale,
    returns: Returns,
    fewest: int,
    most: int,
    chosen: Ints,
    worths: Floats,
) -> tuple[int, float, int]:
    """The length that is worth most, its worth, and how many rows of `returns` it leaves in `chosen`."""
    best, best_worth = fewest, 0.0
    for length in range(fewest, most + 1):
        count = _pick(evidence, scale, returns, length, chosen, worths)
        if count > 1:
            worth = _saving(evidence, scale, returns, length, chosen, worths, count)
            worth *= _wholeness(evidence, scale, returns.start, length)
            if worth > best_worth * (1 + 1e-9):
                best, best_worth = length, worth
    return best, best_worth, _pick(evidence, scale, returns, best, chosen, worths)
