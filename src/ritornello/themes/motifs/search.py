"""Motifs and themes: patterns within one voice, with every transformed entry."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.themes.motifs.candidates import PLAIN, SHAPES, Entry, Matcher, Returns, Shape, merged
from ritornello.themes.motifs.compression_gain import DOUBLING, Evidence
from ritornello.themes.motifs.greedy_selection import Choice, Ranking
from ritornello.themes.parameters import SUBJECT_ENTRY_COST, SUBJECT_LENGTH_COST, THEME, LineScale

_MOST_PATTERNS = 16
_MOST_SHARED = 0.26
_SOLO_NOTES = 3
"""A subject has at least this many notes to itself before another voice enters."""
_ANSWER_SIMILARITY = 0.75
_RESHAPED_SIMILARITY = 0.8
"""An inverted, augmented or diminished entry must be this alike: there are more ways to match by luck."""
_RESHAPED_BITS = 16.0
"""And the pattern must hold this many bits: any short figure has an inversion somewhere."""


class LinePattern(NamedTuple):
    model: Entry
    entries: list[Entry]
    worth: float
    is_subject: bool
    stands_alone: bool
    """Whether it opens a section or recurs in its own right, rather than only as its section returns."""


def _for_subject(scale: LineScale) -> LineScale:
    """A subject is expected to return, and to last about as long as the wait for its answer."""
    return scale._replace(entry_cost=SUBJECT_ENTRY_COST, length_cost=SUBJECT_LENGTH_COST)


class LineSearch(NamedTuple):
    """Voices made ready for searching. Notes that double each other have the same number in `sounds`."""

    matcher: Matcher
    sounds: Ints
    evidence: Evidence
    starts: Ints
    solo_end: float = np.inf
    """When, in quarter notes, a second voice first joins in."""

    def patterns(
        self, scale: LineScale, returns_of: Callable[[int], Returns] | None = None
    ) -> Iterator[LinePattern]:
        """The patterns worth listing at one scale, best first. `returns_of` may narrow the candidates."""
        follow = partial(self.matcher.returns, most_notes=scale.most_notes, credit=scale.contour_credit)
        openings = np.flatnonzero(self.evidence.quarters == self.evidence.quarters.min()).tolist()
        waits = {start: wait for start in openings if (wait := self._wait_for_answer(start))}
        if waits:  # In counterpoint no voice accompanies.
            scale = scale._replace(accompaniment_weight=1.0)
        ranking = Ranking(self.evidence, self.sounds, scale, returns_of or lru_cache(256)(follow))
        subjects = [self._subject(ranking, scale, *item) for item in waits.items() if scale.companion_reward]
        subject = max(subjects, key=lambda choice: choice.worth, default=None)
        lead = [subject] if subject and subject.worth else []
        best = 0.0
        for choice in islice(chain(lead, ranking.choices(self.starts)), _MOST_PATTERNS):
            if choice.worth < scale.least_share * best:
                return
            origin = 2 * int(self.matcher.notes.onset[choice.start])
            model = Entry(choice.start, choice.start + choice.length - 1, origin, PLAIN)
            is_subject = choice is subject
            entries, doublings = self._entries(ranking, _for_subject(scale) if is_subject else scale, model)
            ranking.take(*np.array([entry[:2] for entry in entries + doublings]).T)
            if len(entries) > 1:
                best = max(best, choice.worth / ranking.opening_gain(choice.start))
                firsts = [entry.first for entry in entries]
                alone = self.evidence.opening[firsts].any() or (self.evidence.reprise[firsts] == 0).sum() > 1
                yield LinePattern(model, entries, choice.worth, is_subject, bool(alone))

    def _wait_for_answer(self, start: int) -> float:
        """The quarter notes until a second voice answers one that opens alone, or 0 if that is not so."""
        quarters = self.evidence.quarters
        returns = self.matcher.returns(start, THEME.most_notes, THEME.contour_credit)
        own = quarters[start : start + returns.last.shape[1]]
        for first, similarity in zip(returns.first, returns.similarity, strict=True):
            heard, wait = int(np.searchsorted(own, quarters[first])), float(quarters[first] - own[0])
            joins = abs(quarters[first] - self.solo_end) <= wait / 3
            if joins and heard >= _SOLO_NOTES and similarity[heard - 1] >= _ANSWER_SIMILARITY:
                return wait
        return 0.0

    def _subject(self, ranking: Ranking, scale: LineScale, start: int, wait: float) -> Choice:
        """A subject ends near the answer's entry, at the note up to which its entries of any shape agree."""
        tables = [self._returns(start, scale.most_notes, scale, shape) for shape in SHAPES]
        expected = _for_subject(scale)._replace(usual_quarters=wait)
        return ranking.weigh(merged(tables, self.matcher.notes.onset), scale=expected)

    def _returns(self, start: int, length: int, scale: LineScale, shape: Shape) -> Returns:
        returns = self.matcher.returns(start, length, scale.contour_credit, shape, everywhere=True)
        if shape != PLAIN:
            bits = self.evidence.bits_before[start + 1 :][: returns.last.shape[1]]
            returns.similarity[returns.similarity < _RESHAPED_SIMILARITY] = 0
            returns.similarity[:, bits - bits[0] < _RESHAPED_BITS] = 0
        return returns

    def _entries(self, ranking: Ranking, scale: LineScale, model: Entry) -> tuple[list[Entry], list[Entry]]:
        """A pattern's occurrences in order of time, no two on the same notes; then those that double them."""
        length, quarters = model.last + 1 - model.first, self.evidence.quarters
        together = DOUBLING * (quarters[model.last] - quarters[model.first])
        found = [model]
        doublings: list[Entry] = []
        for shape in SHAPES:
            returns = self._returns(model.first, length, scale, shape)
            chosen = ranking.weigh(returns, length, scale).chosen
            found += returns.entries(chosen, length, shape)
            times = quarters[returns.first]
            taken = np.append(np.sort(times[chosen]), np.inf)
            near = taken[taken.searchsorted(times - together)] <= times + together
            near &= returns.similarity[:, -1] > scale.least_similarity
            doublings += returns.entries(np.flatnonzero(near), length, shape)
        used = np.zeros(self.sounds.max() + 1, np.bool_)
        entries = []
        for entry in found:
            sounds = self.sounds[entry.first : entry.last + 1]
            doubles = entry != model and abs(quarters[entry.first] - quarters[model.first]) <= together
            # An entry may begin on another's last note, or cross it in a stretto.
            if not doubles and used[sounds].mean() <= _MOST_SHARED:
                used[sounds] = True
                entries.append(entry)
        return sorted(entries, key=lambda entry: (quarters[entry.first], entry.first)), doublings
