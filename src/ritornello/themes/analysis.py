"""One piece's motifs, themes and sections as ranked, labelled lists, and the overview drawn from them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.themes import tuning
from ritornello.themes.evidence import prepare_search
from ritornello.themes.labelling import label_entry, label_section
from ritornello.themes.lines import Entry, LinePattern, LineSearch
from ritornello.themes.results import Kind, Theme
from ritornello.themes.sections import find_sections, name_sections
from ritornello.themes.texture import texture_of

_MOST_SHOWN = {"theme": 3, "section": 5, "motif": 2}
_SECTIONAL = 0.15
"""Sections join the overview only if their returns explain this share of the piece between them."""
_NEAR_COPY = 0.7
"""The share of their notes that two patterns have in common when they are one idea."""
_MOSTLY_INSIDE = 0.5
_MINOR = 0.3
"""A pattern that scores less than this share of the best is left out of the overview."""
_HALF_SCORE = {"theme": 0.02, "motif": 0.08}
"""The share of a piece's bits that a pattern must be worth to score 0.5. A theme outranks a motif."""


class Analysis:
    """The analysis of a piece that has pitched notes. Sections come first, as evidence for the other scales."""

    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self._texture = texture_of(piece)
        self._families = find_sections(self._texture, tuning.SECTION)
        self._letters, self.form = name_sections(self._texture, self._families)

    @cached_property
    def _search(self) -> LineSearch:
        return prepare_search(self._texture, self._families)

    def at_scale(self, kind: Kind) -> list[Theme]:
        """All that is worth listing at one scale, best first."""
        return self._sections() if kind == "section" else numbered(self._lines(kind))

    def overview(self) -> list[Theme]:
        """The few patterns that matter most, none of them a near-copy of another."""
        sections = self._sections()
        if sum(section.score for section in sections) < _SECTIONAL:
            sections, self.form = [], ""
        kept = sections[: _MOST_SHOWN["section"]]
        themes = list(islice(self._lines("theme"), _MOST_SHOWN["theme"]))
        kept += [theme for theme in themes if all(_overlap(theme, other) < _NEAR_COPY for other in kept)]
        if len(themes) < _MOST_SHOWN["theme"]:
            motifs = islice(self._lines("motif"), 2 * _MOST_SHOWN["motif"])
            fresh = (motif for motif in motifs if _share_inside(motif, themes) < _MOSTLY_INSIDE)
            kept += islice(fresh, _MOST_SHOWN["motif"])
        kept.sort(key=lambda theme: -theme.score)
        best = {theme.kind == "section": theme.score for theme in reversed(kept)}
        return numbered(theme for theme in kept if theme.score >= _MINOR * best[theme.kind == "section"])

    def _sections(self) -> list[Theme]:
        total = len(self._texture.sounding)
        found = []
        for letter, family in zip(self._letters, self._families, strict=True):
            passages = tuple(label_section(self._piece, family[0], section) for section in family)
            covered = sum(map(len, passages)) / total
            returns = passages[1:]
            score = sum(len(passage) * passage.similarity**2 for passage in returns) / total
            alike = float(np.mean([passage.similarity for passage in returns]))
            reason = (
                f"{family[0].bars} bars, heard {times(len(passages))}; covers {covered:.0%} of the notes; "
                + ("returns unchanged" if alike == 1 else f"returns {alike:.0%} alike")
            )
            found.append(Theme("section", f"Section {letter}", score, reason, passages, passages[0]))
        return sorted(found, key=lambda theme: -round(theme.score, 6))

    def _lines(self, kind: Kind) -> Iterator[Theme]:
        texture, search = self._texture, self._search
        scale = tuning.THEME if kind == "theme" else tuning.MOTIF
        half = _HALF_SCORE[kind] * texture.bits.mean() * len(texture.sounding)
        score = 1.0

        def passage_of(entry: Entry, name: str, similarity: float, differing: np.ndarray) -> Passage:
            rows = texture.rows[entry.first : entry.last + 1]
            return Passage(self._piece, rows, name, similarity, texture.rows[differing])

        for pattern in search.patterns(scale):
            # A later pattern can gain from the boundaries of an earlier one, but never overtakes it.
            score = min(score, max(pattern.worth / (pattern.worth + half), 0.5 * pattern.is_subject))
            yield line_theme(kind, score, search, pattern, scale, passage_of, len(texture.sounding))


def line_theme(
    kind: Kind,
    score: float,
    search: LineSearch,
    pattern: LinePattern,
    scale: tuning.LineScale,
    passage_of: Callable[[Entry, str, float, np.ndarray], Passage],
    total_notes: int,
) -> Theme:
    """A pattern with its entries labelled against the earliest that states it as it was found."""

    def labels(model: Entry) -> list[tuple[str, float, np.ndarray]]:
        return [label_entry(search.matcher, model, entry, scale.contour_credit) for entry in pattern.entries]

    found = zip(pattern.entries, labels(pattern.model), strict=True)
    model = next(entry for entry, label in found if entry.shape == pattern.model.shape and label[1] == 1)
    passages = tuple(
        passage_of(entry, *label) for entry, label in zip(pattern.entries, labels(model), strict=True)
    )
    bits = search.evidence.bits_before[model.last + 1] - search.evidence.bits_before[model.first + 1]
    manner = "very distinctive" if bits >= 50 else "distinctive" if bits >= 20 else "a common figure"
    reason = (
        f"{'opens alone and is answered; ' if pattern.is_subject else ''}"
        f"{model.last + 1 - model.first} notes, heard {times(len(passages))}; "
        f"covers {max(sum(map(len, passages)) / total_notes, 0.01):.0%} of the notes; {manner} ({bits:.0f} bits)"
    )
    return Theme(kind, "", float(score), reason, passages, passages[pattern.entries.index(model)])


def numbered(themes: Iterable[Theme]) -> list[Theme]:
    """Label motifs and themes by their rank within their kind."""
    listed: list[Theme] = []
    for theme in themes:
        rank = 1 + sum(other.kind == theme.kind for other in listed)
        listed.append(replace(theme, label=theme.label or f"{theme.kind.capitalize()} {rank}"))
    return listed


def times(count: int) -> str:
    return "twice" if count == 2 else f"{count} times"


def _rows(*themes: Theme) -> set[int]:
    return {row for theme in themes for passage in theme.occurrences for row in passage.rows.tolist()}


def _overlap(one: Theme, other: Theme) -> float:
    return len(_rows(one) & _rows(other)) / len(_rows(one, other))


def _share_inside(theme: Theme, others: list[Theme]) -> float:
    return len(_rows(theme) & _rows(*others)) / len(_rows(theme))
