"""Choosing among candidates: each pattern is ranked by what it explains beyond those already chosen."""

import heapq
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.themes.motifs.candidates import Matches
from ritornello.themes.motifs.compression_gain import Evidence, gain_by_length, longest_unit
from ritornello.themes.motifs.cues import Ranker
from ritornello.themes.parameters import PatternParameters

_RECONSIDERED = 12
"""A choice makes new boundaries, which can raise a candidate; so at least this many are evaluated again."""
_SEQUELS = 3
"""What follows this many occurrences of a chosen pattern is tried as a new start."""
_LIKELY_START = 0.4
_COUNTERSUBJECTS = 100
"""How many of the likeliest starts that sound against the best pattern are evaluated again."""


class Candidate(NamedTuple):
    """A pattern: `length` notes from `start`, and which rows of its returns are its occurrences."""

    start: int
    length: int
    gain: float
    chosen: Ints


def running_total(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


class GreedySelection:
    """The greedy choice of patterns at one scale. Iterate over `choices`, and `take` the notes of each."""

    def __init__(
        self,
        evidence: Evidence,
        sounds: Ints,
        scale: PatternParameters,
        matches_of: Callable[[int], Matches],
        ranker: Ranker | None = None,
    ) -> None:
        self._ranker = ranker
        self._sounds, self._scale, self._returns_of = sounds, scale, matches_of
        self._evidence = evidence._replace(begins=evidence.begins.copy(), ends=evidence.ends.copy())
        self._taken = np.zeros(sounds.max() + 1, np.bool_)
        self._queue: list[tuple[float, int]] = []

    def evaluate(
        self, returns: Matches, length: int = 0, scale: PatternParameters | None = None
    ) -> Candidate:
        """The best use of some returns, at `length` notes or else at any, optionally by another scale."""
        scale = scale or self._scale
        fewest = length or self._scale.fewest_notes
        most = length or longest_unit(self._evidence, scale, returns)
        if most < fewest:
            return Candidate(returns.start, 0, 0.0, returns.first[:0])
        lengths = gain_by_length(self._evidence, scale, returns, fewest, most)
        gains = lengths.gain
        if self._ranker and not length:
            gains = gains * self._ranker.factors(self._evidence, returns, lengths)
        best = fewest + int(gains[fewest:].round(6).argmax())
        gain = float(gains[best]) * self.opening_factor(returns.start)
        chosen = lengths.chosen[best, : lengths.times[best]].copy()  # A view would keep the whole table.
        return Candidate(returns.start, best, gain, chosen)

    def opening_factor(self, start: int) -> float:
        """The factor by which a pattern gains from where it is stated."""
        return float(1 + self._scale.opening_reward * self._evidence.opening[start])

    def take(self, first: Ints, last: Ints) -> None:
        """Count some occurrences as explained, and their edges as boundaries for their neighbours."""
        sounds, evidence = self._sounds, self._evidence
        for begin, end in zip(first, last, strict=True):
            self._taken[sounds[begin:end]] = True  # The last note stays free, since phrases often share one.
        sequels = last[last + 1 < len(sounds)] + 1
        evidence.begins[sequels] = evidence.ends[first - 1] = 1.0
        evidence = evidence._replace(taken_before=running_total(self._taken[sounds].astype(np.float64)))
        self._reconsider(sequels[:_SEQUELS])
        if self._scale.countersubject_reward and not evidence.against_before[-1]:
            onset = self._evidence.quarters
            begun = np.searchsorted(np.sort(onset[first]), onset, "right")
            against = begun > np.searchsorted(np.sort(onset[last]), onset)
            evidence = evidence._replace(against_before=running_total(against.astype(np.float64)))
            likely = np.flatnonzero(against & (evidence.begins > _LIKELY_START))
            self._reconsider(likely[np.argsort(onset[likely], kind="stable")[:_COUNTERSUBJECTS]])
        self._evidence = evidence

    def _reconsider(self, starts: Ints) -> None:
        for start in starts.tolist():
            heapq.heappush(self._queue, (-np.inf, start))

    def choices(self, starts: Ints) -> Iterator[Candidate]:
        """The best remaining pattern that begins at one of `starts`, again and again while any gains."""
        self._reconsider(starts)
        onset = self._evidence.quarters
        while evaluated := self._contenders():
            winner = max(evaluated, key=lambda candidate: (round(candidate.gain, 6), -onset[candidate.start]))
            for candidate in evaluated:
                if candidate is not winner:
                    heapq.heappush(self._queue, (-candidate.gain, candidate.start))
            yield winner

    def _contenders(self) -> list[Candidate]:
        """Lazy greedy: evaluate starts until none left had a higher gain than the best has now."""
        evaluated: dict[int, Candidate] = {}
        best = 0.0
        while self._queue and (-self._queue[0][0] > best or len(evaluated) < _RECONSIDERED):
            start = heapq.heappop(self._queue)[1]
            if start not in evaluated and not self._taken[self._sounds[start : start + 2]].any():
                evaluated[start] = self.evaluate(self._returns_of(start))
                best = max(best, evaluated[start].gain)
        return [candidate for candidate in evaluated.values() if candidate.gain > 0]
