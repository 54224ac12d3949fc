"""A pattern's gain by minimum description length (MDL).

The gain is the bits that its occurrences save, less the cost of pointing at them, weighted by how much
the pattern sounds like a unit.
"""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.themes.motifs.candidates import Matches
from ritornello.themes.parameters import PatternParameters

DOUBLING = 0.1
"""Occurrences that begin within this share of their length are one entry, doubled."""
_TIE_BREAK = 0.01
"""The bits by which an occurrence in the melody beats its doubling."""
_RIVALS = 5
"""How many of the latest occurrences a new one may overlap or double."""
_NEIGHBOURS = 4
"""An occurrence that follows another at once is among the next so many in time."""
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


class Lengths(NamedTuple):
    """One start's pattern at every length. Each column is indexed by the number of notes."""

    gain: Floats
    times: Ints
    """How many occurrences it has."""
    chosen: Ints
    """Which rows of its returns those are, in the first `times` places."""


@inline_kernel
def _mean(before: Floats, first: int, last: int) -> float:
    return float((before[last + 1] - before[first]) / (last + 1 - first))


@kernel
def _pick(
    evidence: Evidence, scale: PatternParameters, returns: Matches, length: int, chosen: Ints, gains: Floats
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
        unexplained = similarity[row, length - 1] * (1 - _mean(evidence.taken_before, begin, end))
        gain = bits * (unexplained - scale.least_similarity) / (1 - scale.least_similarity) - scale.entry_cost
        gain += scale.boundary_reward * (evidence.begins[begin] + evidence.ends[end])
        gain += scale.metre_reward * (evidence.accent[begin] + evidence.accent[end])
        gain += _TIE_BREAK * _mean(evidence.melody_before, begin, end)
        if unexplained <= scale.least_similarity or gain + scale.adjacency_reward <= 0:
            continue
        slot = count
        for other in range(max(count - _RIVALS, 0), count):
            rival = first[chosen[other]]
            doubled = abs(evidence.quarters[rival] - evidence.quarters[begin]) <= together
            if doubled or rival <= begin < last[chosen[other], length - 1]:
                slot = other
        if slot == count or gain > gains[slot]:
            chosen[slot], gains[slot] = row, gain
            count = max(count, slot + 1)
    return count


@kernel
def _saving(
    evidence: Evidence,
    scale: PatternParameters,
    returns: Matches,
    length: int,
    chosen: Ints,
    gains: Floats,
    count: int,
) -> float:
    """What some occurrences save together, less the cost of stating the pattern once."""
    total = most = melody = against = 0.0
    visited = parts = 0
    for index in range(count):
        begin, end = returns.first[chosen[index]], returns.last[chosen[index], length - 1]
        followed = False
        for other in range(index + 1, min(index + _NEIGHBOURS, count)):
            followed |= 0 <= returns.first[chosen[other]] - end <= 1
        gain = max(gains[index] + scale.adjacency_reward * followed, 0.0)
        gain *= scale.reprise_weight if evidence.reprise[begin] else 1.0
        total, most = total + gain, max(most, gain)
        melody += _mean(evidence.melody_before, begin, end) / count
        against += _mean(evidence.against_before, begin, end) / count
        part = 1 << evidence.part[begin] % 63
        visited, parts = visited | part, parts + (visited & part == 0)
    # What is passed round four parts is imitation, and as prominent as the tune.
    prominence = max(melody, min((parts - 2) / 2, 1.0))
    prominence += scale.accompaniment_weight * (1 - prominence)
    prominence += scale.countersubject_reward * against**2
    return float((total - most) * prominence / count**scale.frequency_damping)


@inline_kernel
def _compactness(evidence: Evidence, scale: PatternParameters, start: int, length: int) -> float:
    """From 0 to 1, how well a statement's length and inner breaks suit one unit at this scale."""
    end, inner = start + length - 1, 0.0
    for note in range(start + 1, end):
        inner = max(inner, evidence.ends[note])
    span = (evidence.quarters[end] - evidence.quarters[start]) * length / (length - 1)
    misfit = scale.length_cost * np.log2(span / scale.usual_quarters) ** 2
    misfit += scale.break_cost * max(inner - evidence.ends[end], 0.0)
    misfit += scale.stray_note_cost * max(evidence.ends[end - 1] - evidence.ends[end], 0.0)
    return float(np.exp(-misfit))


@kernel
def longest_unit(evidence: Evidence, scale: PatternParameters, returns: Matches) -> int:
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
def gain_by_length(
    evidence: Evidence, scale: PatternParameters, returns: Matches, fewest: int, most: int
) -> Lengths:
    """Weigh the pattern at each length from `fewest` notes to `most`."""
    rows = len(returns.first)
    lengths = Lengths(np.zeros(most + 1), np.zeros(most + 1, np.int64), np.empty((most + 1, rows), np.int64))
    gains = np.empty(rows)
    for length in range(fewest, most + 1):
        chosen = lengths.chosen[length]
        count = lengths.times[length] = _pick(evidence, scale, returns, length, chosen, gains)
        if count > 1:
            saving = _saving(evidence, scale, returns, length, chosen, gains, count)
            lengths.gain[length] = saving * _compactness(evidence, scale, returns.start, length)
    return lengths
