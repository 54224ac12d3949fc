"""Motifs and themes: patterns within one voice, with every transformed entry."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ritornello.music.arrays import Ints
from ritornello.themes.matching import PLAIN, SHAPES, Matcher, Returns, Shape
from ritornello.themes.ranking import Choice, Ranking
from ritornello.themes.tuning import LineScale
from ritornello.themes.worth import Evidence

_MOST_PATTERNS = 16
_SOLO_NOTES = 3
"""A subject has at least this many notes to itself before another voice enters."""
_ANSWER_SIMILARITY = 0.75
_RESHAPED_SIMILARITY = 0.8
"""An inverted, augmented or diminished entry must be this alike, since there are more ways to match by luck."""
_RESHAPED_BITS = 24.0
"""And the pattern must hold this many bits: any short figure has an inversion somewhere."""


class Entry(NamedTuple):
    """One occurrence, from its first note to its last in the table of voices."""

    first: int
    last: int
    shape: Shape


class LinePattern(NamedTuple):
    model: Entry
    entries: list[Entry]
    worth: float
    is_subject: bool


class LineSearch(NamedTuple):
    """Voices made ready for searching. `rows` tells which of their notes are one and the same."""

    matcher: Matcher
    rows: Ints
    evidence: Evidence
    starts: Ints

    def patterns(
        self, scale: LineScale, returns_of: Callable[[int], Returns] | None = None
    ) -> Iterator[LinePattern]:
        """The patterns worth listing at one scale, best first. `returns_of` may narrow the candidates."""
        follow = partial(self.matcher.returns, most_notes=scale.most_notes, credit=scale.contour_credit)
        returns_of = returns_of or lru_cache(256)(follow)
        ranking = Ranking(self.evidence, self.rows, scale, returns_of)
        subject = self._subject(ranking, returns_of) if scale.companion_reward else []
        best = 0.0
        for choice in islice(chain(subject, ranking.choices(self.starts)), _MOST_PATTERNS):
            if choice.worth < scale.least_share * best:
                return
            model = Entry(choice.start, choice.start + choice.length - 1, PLAIN)
            entries = self._entries(ranking, scale, model)
            ranking.take(
                np.array([entry.first for entry in entries]), np.array([entry.last for entry in entries])
            )
            if len(entries) > 1:
                best = max(
                    best, choice.worth / (1 + scale.opening_reward * self.evidence.opening[choice.start])
                )
                yield LinePattern(model, entries, choice.worth, any(choice is lead for lead in subject))

    def _subject(self, ranking: Ranking, returns_of: Callable[[int], Returns]) -> list[Choice]:
        """The subject, if one voice opens alone and another answers it. It ends at about the answer's entry."""
        voice, quarters = self.matcher.notes.voice, self.evidence.quarters
        start = int(np.argmin(quarters))
        returns = returns_of(start)
        own = quarters[start : start + returns.last.shape[1]]
        shared = np.isin(self.rows, self.rows[voice == voice[start]])
        joined = quarters[~shared].min(initial=np.inf)
        if len(own) < _SOLO_NOTES or joined <= own[_SOLO_NOTES - 1]:
            return []
        for first, similarity in zip(returns.first, returns.similarity, strict=True):
            heard = int(np.searchsorted(own, quarters[first]))
            answers = heard >= _SOLO_NOTES and similarity[heard - 1] >= _ANSWER_SIMILARITY
            # Within one keyboard part, the top line takes the answer and a second voice appears just after.
            if answers and quarters[first] >= joined - (quarters[first] - own[0]) / 4:
                choice = ranking.weigh(returns, quarters=float(quarters[first] - own[0]))
                return [choice] if choice.worth > 0 else []
        return []

    def _entries(self, ranking: Ranking, scale: LineScale, model: Entry) -> list[Entry]:
        """The model, its plain occurrences and then its reshaped ones, leaving out any that reuse notes."""
        length = model.last + 1 - model.first
        bits = self.evidence.bits_before[model.last + 1] - self.evidence.bits_before[model.first + 1]
        found = [model]
        for shape in SHAPES if bits >= _RESHAPED_BITS else [PLAIN]:
            returns = self.matcher.returns(model.first, length, scale.contour_credit, shape, everywhere=True)
            if shape != PLAIN:
                returns.similarity[returns.similarity < _RESHAPED_SIMILARITY] = 0
            choice = ranking.weigh(returns, length)
            found += map(Entry, choice.first.tolist(), choice.last.tolist(), [shape] * len(choice.first))
        used = np.zeros(self.rows.max() + 1, np.bool_)
        entries = []
        for entry in found:
            rows = self.rows[entry.first : entry.last + 1]
            if used[rows].sum() <= (len(rows) > 3):  # One entry may begin on another's last note.
                used[rows] = True
                entries.append(entry)
        return sorted(entries, key=lambda entry: (self.evidence.quarters[entry.first], entry.first))
