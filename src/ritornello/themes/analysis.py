"""One piece's motifs, themes and sections as ranked, labelled lists, and the overview drawn from them."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice

from ritornello.music.arrays import Ints
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.themes import tuning
from ritornello.themes.describing import line_theme, numbered, section_theme
from ritornello.themes.evidence import prepare_search
from ritornello.themes.lines import Entry, LineSearch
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
        found = map(partial(section_theme, self._texture), self._letters, self._families)
        return sorted(found, key=lambda theme: -round(theme.score, 6))

    def _lines(self, kind: Kind) -> Iterator[Theme]:
        texture, search = self._texture, self._search
        scale = tuning.THEME if kind == "theme" else tuning.MOTIF
        half = _HALF_SCORE[kind] * texture.bits.mean() * len(texture.sounding)
        score = 1.0

        def passage_of(entry: Entry, name: str, similarity: float, differing: Ints) -> Passage:
            rows = texture.rows[entry.first : entry.last + 1]
            return Passage(self._piece, rows, name, similarity, texture.rows[differing])

        for pattern in search.patterns(scale):
            # A later pattern can gain from the boundaries of an earlier one, but never overtakes it.
            score = min(score, max(pattern.worth / (pattern.worth + half), 0.5 * pattern.is_subject))
            yield line_theme(kind, score, search, pattern, scale, passage_of, len(texture.sounding))


def _rows(*themes: Theme) -> set[int]:
    return {row for theme in themes for passage in theme.occurrences for row in passage.rows.tolist()}


def _overlap(one: Theme, other: Theme) -> float:
    return len(_rows(one) & _rows(other)) / len(_rows(one, other))


def _share_inside(theme: Theme, others: list[Theme]) -> float:
    return len(_rows(theme) & _rows(*others)) / len(_rows(theme))
