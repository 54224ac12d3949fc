"""One piece's motifs, themes and sections as ranked, labelled lists, and the overview drawn from them."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice

from ritornello.arrays import Ints
from ritornello.form.parameters import SECTION
from ritornello.form.sections import find_sections, name_sections
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.texture.voice_table import texture_of
from ritornello.themes import parameters
from ritornello.themes.descriptions import line_theme, numbered, section_theme
from ritornello.themes.motifs.boundaries import prepare_search
from ritornello.themes.motifs.candidates import Entry
from ritornello.themes.motifs.search import LineSearch
from ritornello.themes.results import Kind, Theme

_MOST_LINES, _MOST_SECTIONS, _MOST_CONSIDERED = 3, 5, 6
_SECTIONAL = 0.2
"""Sections join the overview only if their returns explain this share of the piece between them."""
_SAME_NOTES, _SAME_SPAN = 0.85, 0.6
_MOSTLY_INSIDE = 0.5
_MINOR = 0.3
"""A pattern that scores less than this share of the best is left out of the overview."""
_HALF_SCORE = {"theme": 0.02, "motif": 0.08}
"""The share of a piece's bits that a pattern must gain to score 0.5. A theme outranks a motif."""


class Analysis:
    """A piece with pitched notes, analysed. Sections come first, as evidence for the other scales."""

    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self._texture = texture_of(piece)
        self._families = find_sections(self._texture, SECTION)
        self._letters, self.form = name_sections(self._texture, self._families)

    @cached_property
    def _search(self) -> LineSearch:
        return prepare_search(self._texture, self._families)

    def at_scale(self, kind: Kind) -> list[Theme]:
        """All that is worth listing at one scale, best first."""
        return self._sections() if kind == "section" else numbered(self._lines(kind))

    def overview(self) -> tuple[list[Theme], str]:
        """The few patterns that matter most, none a near-copy of another; and the form, if it has one."""
        sections = self._sections()
        if sum(section.score for section in sections) < _SECTIONAL:
            sections = []
        sections = _major(sections[:_MOST_SECTIONS])

        def lines(kind: Kind) -> Iterator[Theme]:
            found = islice(self._lines(kind, standing_alone=bool(sections)), _MOST_CONSIDERED)
            return (line for line in found if not any(_restates(line, section) for section in sections))

        kept = list(islice(lines("theme"), _MOST_LINES - bool(sections)))
        if len(kept) < 2:
            motifs = (motif for motif in lines("motif") if _share_inside(motif, kept) < _MOSTLY_INSIDE)
            kept += list(islice(motifs, 2 - len(kept)))
        ranked = sorted(_major(kept) + sections, key=lambda theme: -round(theme.score, 6))
        return numbered(ranked), self.form if sections else ""

    def _sections(self) -> list[Theme]:
        found = map(partial(section_theme, self._texture), self._letters, self._families)
        return sorted(found, key=lambda theme: -round(theme.score, 6))

    def _lines(self, kind: Kind, *, standing_alone: bool = False) -> Iterator[Theme]:
        texture, search = self._texture, self._search
        scale = parameters.THEME if kind == "theme" else parameters.MOTIF
        half = _HALF_SCORE[kind] * texture.bits.mean() * len(texture.sounding)
        score = 1.0

        def passage_of(entry: Entry, name: str, similarity: float, differing: Ints) -> Passage:
            rows = texture.rows[entry.first : entry.last + 1]
            return Passage(self._piece, rows, name, similarity, texture.rows[differing])

        for pattern in search.patterns(scale):
            # A later pattern can gain from the boundaries of an earlier one, but never overtakes it.
            score = min(score, max(pattern.gain / (pattern.gain + half), 0.5 * pattern.is_subject))
            if pattern.stands_alone or not standing_alone:
                yield line_theme(kind, score, search, pattern, scale, passage_of, len(texture.sounding))


def _major(themes: list[Theme]) -> list[Theme]:
    return [theme for theme in themes if theme.score >= _MINOR * max(other.score for other in themes)]


def _rows(*themes: Theme) -> set[int]:
    return {row for theme in themes for passage in theme.occurrences for row in passage.rows.tolist()}


def _share_inside(theme: Theme, others: list[Theme]) -> float:
    return len(_rows(theme) & _rows(*others)) / len(_rows(theme))


def _restates(line: Theme, section: Theme) -> bool:
    """Whether a line is little else than a section, or than one of its voices."""
    if len(_rows(line) & _rows(section)) >= _SAME_NOTES * len(_rows(line, section)):
        return True
    line_span, section_span = (theme.model.end_ticks - theme.model.start_ticks for theme in (line, section))
    return line_span >= _SAME_SPAN * section_span and _share_inside(line, [section]) >= _SAME_SPAN
