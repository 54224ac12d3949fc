"""Choosing among candidates: each pattern is ranked by what it explains beyond those already chosen."""

import heapq
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.themes.motifs.candidates import Returns
from ritornello.themes.motifs.compression_gain import Evidence, best_length, longest_unit
from ritornello.themes.parameters import LineScale

_RECONSIDERED = 12
"""A choice makes new boundaries, which can raise a candidate; so at least this many are weighed afresh."""
_COMPANIONS = 100
"""How many of the likeliest starts that sound against the best pattern are weighed afresh."""


class Choice(NamedTuple):
    """A pattern: `length` notes from `start`, and which rows of its returns are its occurrences."""

    start: int
    length: int
    worth: float
    chosen: Ints


def running_total(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


class Ranking:
    """The greedy choice of patterns at one scale. Iterate over `choices`, and `take` the notes of each."""

    def __init__(
        self, evidence: Evidence, sounds: Ints, scale: LineScale, returns_of: Callable[[int], Returns]
    ) -> None:
        self._sounds, self._scale, self._returns_of = sounds, scale, returns_of
        self._evidence = evidence._replace(begins=evidence.begins.copy(), ends=evidence.ends.copy())
        self._taken = np.zeros(sounds.max() + 1, np.bool_)
        self._queue: list[tuple[float, int]] = []

    def weigh(self, returns: Returns, length: int = 0, scale: LineScale | None = None) -> Choice:
        """The best use of some returns, at `length` notes or else at any, optionally by another scale."""
        scale = scale or self._scale
        fewest = length or self._scale.fewest_notes
        most = length or longest_unit(self._evidence, scale, returns)
        if most < fewest:
            return Choice(returns.start, 0, 0.0, returns.first[:0])
        chosen, worths = np.empty(len(returns.first), np.int64), np.empty(len(returns.first))
        length, worth, count = best_length(self._evidence, scale, returns, fewest, most, chosen, worths)
        worth *= self.opening_gain(returns.start)
        return Choice(returns.start, length, worth, chosen[:count])

    def opening_gain(self, start: int) -> float:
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
        self._reconsider(sequels[:3])
        if self._scale.companion_reward and not evidence.against_before[-1]:
            onset = self._evidence.quarters
            begun = np.searchsorted(np.sort(onset[first]), onset, "right")
            against = begun > np.searchsorted(np.sort(onset[last]), onset)
            evidence = evidence._replace(against_before=running_total(against.astype(np.float64)))
            likely = np.flatnonzero(against & (evidence.begins > 0.4))
            self._reconsider(likely[np.argsort(onset[likely], kind="stable")[:_COMPANIONS]])
        self._evidence = evidence

    def _reconsider(self, starts: Ints) -> None:
        for start in starts.tolist():
            heapq.heappush(self._queue, (-np.inf, start))

    def choices(self, starts: Ints) -> Iterator[Choice]:
        """The best remaining pattern that begins at one of `starts`, again and again while any has worth."""
        self._reconsider(starts)
        onset = self._evidence.quarters
        while weighed := self._contenders():
            winner = max(weighed, key=lambda choice: (round(choice.worth, 6), -onset[choice.start]))
            for choice in weighed:
                if choice is not winner:
                    heapq.heappush(self._queue, (-choice.worth, choice.start))
            yield winner

    def _contenders(self) -> list[Choice]:
        """Weigh starts afresh until none left was worth more, when last weighed, than the best is now."""
        weighed: dict[int, Choice] = {}
        best = 0.0
        while self._queue and (-self._queue[0][0] > best or len(weighed) < _RECONSIDERED):
            start = heapq.heappop(self._queue)[1]
            if start not in weighed and not self._taken[self._sounds[start : start + 2]].any():
                weighed[start] = self.weigh(self._returns_of(start))
                best = max(best, weighed[start].worth)
        return [choice for choice in weighed.values() if choice.worth > 0]
