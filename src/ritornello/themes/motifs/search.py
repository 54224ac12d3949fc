"""Motifs and themes: patterns within one voice, with every transformed entry."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.runtime.cancellation import stop_if_cancelled
from ritornello.themes.motifs.candidates import (
    IDENTITY,
    TRANSFORMS,
    Entry,
    Matcher,
    Matches,
    Transform,
    merged,
)
from ritornello.themes.motifs.compression_gain import DOUBLING, Evidence
from ritornello.themes.motifs.cues import Ranker
from ritornello.themes.motifs.greedy_selection import Candidate, GreedySelection
from ritornello.themes.parameters import SUBJECT_ENTRY_COST, SUBJECT_LENGTH_COST, THEME, PatternParameters

_MOST_PATTERNS = 16
_MOST_SHARED = 0.26
_SOLO_NOTES = 3
"""A subject has at least this many notes to itself before another voice enters."""
_ANSWER_SIMILARITY = 0.75
_HEAD_NOTES = 12
"""A prompt answer that keeps so many notes is one, even if it is then lost among badly separated voices."""
_TRANSFORMED_SIMILARITY = 0.8
"""An inverted, augmented or diminished entry must be this similar: there are more ways to match by luck."""
_TRANSFORMED_BITS = 16.0
"""And the pattern must hold this many bits: any short figure has an inversion somewhere."""


class LinePattern(NamedTuple):
    model: Entry
    entries: list[Entry]
    gain: float
    is_subject: bool
    stands_alone: bool
    """Whether it opens a section or recurs in its own right, rather than only as its section returns."""


def _for_subject(scale: PatternParameters) -> PatternParameters:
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
    motif_ranker: Ranker | None = None

    def patterns(
        self, scale: PatternParameters, matches_of: Callable[[int], Matches] | None = None
    ) -> Iterator[LinePattern]:
        """The patterns worth listing at one scale, best first. `matches_of` may narrow the candidates."""
        follow = partial(self.matcher.returns, most_notes=scale.most_notes, credit=scale.contour_credit)
        waits = self._answered_openings()
        if waits:  # In counterpoint no voice accompanies.
            scale = scale._replace(accompaniment_weight=1.0)
        ranker = self.motif_ranker if scale.weighs_cues else None
        selection = GreedySelection(
            self.evidence, self.sounds, scale, matches_of or lru_cache(256)(follow), ranker
        )
        subjects = [
            self._subject(selection, scale, *item) for item in waits.items() if scale.countersubject_reward
        ]
        subject = max(subjects, key=lambda candidate: candidate.gain, default=None)
        lead = [subject] if subject and subject.gain else []
        best = 0.0
        for candidate in islice(chain(lead, selection.choices(self.starts)), _MOST_PATTERNS):
            stop_if_cancelled()
            if candidate.gain < scale.least_share * best:
                return
            origin = 2 * int(self.matcher.notes.onset[candidate.start])
            model = Entry(candidate.start, candidate.start + candidate.length - 1, origin, IDENTITY)
            is_subject = candidate is subject
            entries, doublings = self._entries(selection, _for_subject(scale) if is_subject else scale, model)
            selection.take(*np.array([entry[:2] for entry in entries + doublings]).T)
            if len(entries) > 1:
                best = max(best, candidate.gain / selection.opening_factor(candidate.start))
                firsts = [entry.first for entry in entries]
                alone = self.evidence.opening[firsts].any() or (self.evidence.reprise[firsts] == 0).sum() > 1
                yield LinePattern(model, entries, candidate.gain, is_subject, bool(alone))

    def has_subject(self) -> bool:
        """Whether a voice opens alone and another answers it."""
        return bool(self._answered_openings())

    def _answered_openings(self) -> dict[int, float]:
        openings = np.flatnonzero(self.evidence.quarters == self.evidence.quarters.min()).tolist()
        return {start: wait for start in openings if (wait := self._wait_for_answer(start))}

    def _wait_for_answer(self, start: int) -> float:
        """The quarter notes until a second voice answers one that opens alone, or 0 if that is not so."""
        quarters = self.evidence.quarters
        returns = self.matcher.returns(start, THEME.most_notes, THEME.contour_credit)
        own = quarters[start : start + returns.last.shape[1]]
        for first, similarity in zip(returns.first, returns.similarity, strict=True):
            heard, wait = int(np.searchsorted(own, quarters[first])), float(quarters[first] - own[0])
            joins = abs(quarters[first] - self.solo_end) <= wait / 3
            head = min(heard, _HEAD_NOTES) if heard < len(own) else heard
            if joins and heard >= _SOLO_NOTES and similarity[head - 1 : heard].max() >= _ANSWER_SIMILARITY:
                return wait
        return 0.0

    def _subject(
        self, selection: GreedySelection, scale: PatternParameters, start: int, wait: float
    ) -> Candidate:
        """A subject ends near the answer's entry, at the note up to which all its entries agree."""
        tables = [self._returns(start, scale.most_notes, scale, transform) for transform in TRANSFORMS]
        expected = _for_subject(scale)._replace(usual_quarters=wait)
        returns = merged(tables, self.matcher.notes.onset)
        # A subject may be a sequence, which is no reason to end it where it repeats itself.
        is_inside = (returns.first > start) & (returns.first < start + returns.last.shape[1])
        is_inside &= self.evidence.quarters[returns.first] < self.solo_end
        return selection.evaluate(returns.only(np.flatnonzero(~is_inside)), scale=expected)

    def _returns(self, start: int, length: int, scale: PatternParameters, transform: Transform) -> Matches:
        returns = self.matcher.returns(start, length, scale.contour_credit, transform, everywhere=True)
        if transform != IDENTITY:
            bits = self.evidence.bits_before[start + 1 :][: returns.last.shape[1]]
            returns.similarity[returns.similarity < _TRANSFORMED_SIMILARITY] = 0
            returns.similarity[:, bits - bits[0] < _TRANSFORMED_BITS] = 0
        return returns

    def _entries(
        self, selection: GreedySelection, scale: PatternParameters, model: Entry
    ) -> tuple[list[Entry], list[Entry]]:
        """A pattern's occurrences in order of time, no two on the same notes; then those that double them."""
        length, quarters = model.last + 1 - model.first, self.evidence.quarters
        together = DOUBLING * (quarters[model.last] - quarters[model.first])
        found = [model]
        doublings: list[Entry] = []
        for transform in TRANSFORMS:
            returns = self._returns(model.first, length, scale, transform)
            chosen = selection.evaluate(returns, length, scale).chosen
            found += returns.entries(chosen, length, transform)
            times = quarters[returns.first]
            taken = np.append(np.sort(times[chosen]), np.inf)
            near = taken[taken.searchsorted(times - together)] <= times + together
            near &= returns.similarity[:, -1] > scale.least_similarity
            doublings += returns.entries(np.flatnonzero(near), length, transform)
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
