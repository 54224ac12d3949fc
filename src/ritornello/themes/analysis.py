"""One piece's form, themes, motifs and repeated sections, and the short list drawn from them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from ritornello.arrays import Ints
from ritornello.form.analysis import analyse_form
from ritornello.form.grammars.fugue import Imitation
from ritornello.form.parameters import SECTION
from ritornello.form.repeated_sections import find_sections
from ritornello.melody.extract import Melody
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.texture.voice_separation import is_band
from ritornello.texture.voice_table import texture_of
from ritornello.themes import parameters
from ritornello.themes.descriptions import line_theme, numbered, with_forms_apart
from ritornello.themes.motifs.boundaries import prepare_search, solo_end
from ritornello.themes.motifs.candidates import Entry
from ritornello.themes.motifs.search import LineSearch
from ritornello.themes.named.accompaniment import Figure, find_accompaniment, find_ground_bass
from ritornello.themes.named.motif import find_motif_of
from ritornello.themes.named.ranking import NamedTheme, choose_themes
from ritornello.themes.named.reasons import key_at, key_of, reason_for, roles_of
from ritornello.themes.named.tune import Tune
from ritornello.themes.repeated_sections import section_themes
from ritornello.themes.results import Kind, Theme

_MOST_THEMES, _MOST_IN_FUGUE, _MOST_SECTIONS = 5, 3, 6
_LEAST_CHANCE, _LEAST_CHANCE_OF_ALL = 0.04, 0.015
"""The chance from which a later theme is in the short list, and in the list of all themes."""
_SECTIONAL = 0.2
"""Repeated sections join the short list only if their returns explain this share of the piece."""
_MINOR = 0.3
"""A pattern that scores less than this share of the best of its kind is left out of the short list."""
_MOSTLY_INSIDE, _NEARLY_ALL = 0.5, 0.75
_HALF_SCORE = {"theme": 0.02, "motif": 0.08}
"""The share of a piece's bits that a pattern must gain to score 0.5."""
_MOST_RECURRING, _EXPLAINS_MUCH = 2, 0.5
_SOLO_QUARTERS = 1.0
_FEWEST_ENTRIES = 4
_FOURTH_OR_FIFTH = 5, 7


class Analysis:
    """A piece with pitched notes, analysed. Form comes first, as evidence for the themes."""

    def __init__(self, piece: Piece, melody: Melody | None = None) -> None:
        self._piece = piece
        self.texture = texture_of(piece, melody)
        self._families = find_sections(self.texture, SECTION)
        self._ground = None if is_band(piece) else find_ground_bass(self.texture)
        turns = self._ground.occurrences if self._ground else ()
        ticks = [int(piece.quantised.onset_ticks[turn.rows[0]]) for turn in turns]
        self._form = analyse_form(self.texture, self._families, self._imitation(), ticks)
        self.form = self._form.form
        self.tune = Tune(self.texture, self._form, turns)

    def at_scale(self, kind: Kind) -> list[Theme]:
        """All that is worth listing at one scale, best first."""
        if kind == "section":
            return section_themes(self.texture, self._families, self.form)
        if kind == "motif":
            return numbered(self._patterns("motif"))
        if self.is_imitative:
            return numbered(with_forms_apart(self._fugal_themes))
        named = self._described(choose_themes(self.tune, 2 * _MOST_THEMES, _LEAST_CHANCE_OF_ALL))
        named += self._figures(named)
        others = [theme for theme in self._patterns("theme") if _share_inside(theme, named) < _MOSTLY_INSIDE]
        return numbered(_in_this_order(named + others))

    def overview(self) -> list[Theme]:
        """The themes that a musician would name, then any figure that pervades, then repeated sections."""
        sections = self.at_scale("section")
        is_sectional = sum(section.score for section in sections) >= _SECTIONAL
        sections = _major(sections[:_MOST_SECTIONS]) if is_sectional else []
        if self.is_imitative:
            return numbered(_in_this_order(_major(self._fugal_themes[:_MOST_IN_FUGUE]) + sections))
        chosen = choose_themes(self.tune, _MOST_THEMES, _LEAST_CHANCE)
        lines = self._described(chosen)
        if self.form.name in (None, "through-composed"):
            lines = self._with_recurring(lines, sections)
        lines[1:1] = self._pervasive_motif(chosen[0]) if chosen else []
        return numbered(_in_this_order(lines + self._figures(lines) + sections))

    @cached_property
    def _search(self) -> LineSearch:
        return prepare_search(self.texture, self._families)

    @cached_property
    def _fugal_themes(self) -> list[Theme]:
        """A subject that opens alone and is answered, with what sounds against it; else nothing."""
        quarters = self.texture.notes.onset.min() / self._piece.quantised.ticks_per_quarter
        if self._ground or not quarters + _SOLO_QUARTERS < solo_end(self.texture) < np.inf:
            return []
        if not self._search.has_subject():
            return []
        found = list(self._patterns("theme"))
        if not found or found[0].role != "subject":
            return []
        if all(entry.transformation == "exact" for entry in found[0].occurrences[:3]):
            return []  # An ostinato is not answered. It only goes on when the tune enters.
        return [found[0], *(replace(each, role=_role_beside(each, found[0])) for each in found[1:])]

    def _imitation(self) -> Imitation | None:
        if not self._fugal_themes:
            return None
        entries, times = self._fugal_themes[0].occurrences, self._piece.quantised
        ends = times.onset_ticks + times.duration_ticks
        spans = [(int(times.onset_ticks[each.rows[0]]), int(ends[each.rows[-1]])) for each in entries]
        subject, answer = (int(self._piece.pitch[each.rows[0]]) for each in entries[:2])
        return Imitation(spans, (answer - subject) % 12 in _FOURTH_OR_FIFTH)

    @property
    def is_imitative(self) -> bool:
        """Whether the piece is built on a subject, rather than only opening with a point of imitation."""
        is_free = self.form.name in (None, "fugue", "ternary", "through-composed")
        return (
            is_free and bool(self._fugal_themes) and len(self._fugal_themes[0].occurrences) >= _FEWEST_ENTRIES
        )

    def _described(self, chosen: list[NamedTheme]) -> list[Theme]:
        tune = self.tune
        return [
            Theme(
                kind="theme",
                label="",
                score=each.chance,
                reason=reason_for(tune, each),
                occurrences=each.occurrences,
                model=each.model,
                role=role,
                key=key_of(tune, each),
                bits=float(tune.bits[each.start + 1 : each.start + each.length].sum()),
            )
            for each, role in zip(chosen, roles_of(tune, chosen), strict=True)
        ]

    def _with_recurring(self, themes: list[Theme], sections: list[Theme]) -> list[Theme]:
        """Where no form says what matters, repetition does: add phrases that explain much of the piece."""
        for pattern in islice(self._patterns("theme"), _MOST_RECURRING):
            if pattern.score < _EXPLAINS_MUCH or pattern.role != "recurring figure":
                continue
            firsts = {passage.start_ticks for passage in pattern.occurrences}
            same = [at for at, theme in enumerate(themes) if theme.model.start_ticks in firsts]
            if not same and _share_inside(pattern, themes + sections) < _NEARLY_ALL:
                themes.append(pattern)
            elif (
                same
                and len(pattern.occurrences) >= 2 * len(themes[same[0]].occurrences)
                and len(pattern.model) >= 8
            ):
                themes[same[0]] = replace(pattern, role=themes[same[0]].role, score=themes[same[0]].score)
        return themes

    def _figures(self, themes: list[Theme]) -> list[Theme]:
        """The ground bass or the accompaniment's figure, if there is one."""
        if self.form.name == "verse and chorus":
            return []
        if self._ground:
            return [self._figure("theme", "ground bass", "goes round in the bass", self._ground)]
        figure = find_accompaniment(self.tune, [each for theme in themes for each in theme.occurrences])
        return [self._figure("motif", "accompaniment", "goes on beside the tune", figure)] if figure else []

    def _figure(self, kind: Kind, role: str, does: str, figure: Figure) -> Theme:
        passages = figure.occurrences
        reason = f"{does}: {len(passages)} times, in {figure.covered:.0%} of the bars"
        key = key_at(self.texture, passages[0])
        return Theme(kind, "", figure.covered / 2, reason, passages, passages[0], role, key)

    def _pervasive_motif(self, main: NamedTheme) -> list[Theme]:
        if not (passages := find_motif_of(self.tune, main)):
            return []
        model, in_order = passages[0], tuple(sorted(passages, key=lambda passage: passage.onset))
        reason = f"the main theme's first {len(model)} notes, heard {len(passages)} times"
        return [
            Theme("motif", "", main.chance, reason, in_order, model, "motif", key_at(self.texture, model))
        ]

    def _patterns(self, kind: Kind) -> Iterator[Theme]:
        """Patterns by how much of the piece their repeats explain."""
        texture, search = self.texture, self._search
        scale = parameters.THEME if kind == "theme" else parameters.MOTIF
        half = _HALF_SCORE[kind] * texture.bits.mean() * len(texture.sounding)
        score = 1.0

        def passage_of(entry: Entry, name: str, similarity: float, differing: Ints) -> Passage:
            rows = texture.rows[entry.first : entry.last + 1]
            return Passage(self._piece, rows, name, similarity, texture.rows[differing])

        for pattern in search.patterns(scale):
            # A later pattern can gain from the boundaries of an earlier one, but never overtakes it.
            score = min(score, max(pattern.gain / (pattern.gain + half), 0.5 * pattern.is_subject))
            theme = line_theme(kind, score, search, pattern, scale, passage_of, len(texture.sounding))
            in_tune = texture.in_melody[pattern.model.first : pattern.model.last + 1].mean() >= _MOSTLY_INSIDE
            role = theme.role or (
                ("motif" if kind == "motif" else "recurring figure") if in_tune else "inner figure"
            )
            yield replace(theme, role=role, key=key_at(texture, theme.model))


def _in_this_order(themes: list[Theme]) -> list[Theme]:
    """Scores never rise down a list."""
    ceilings = np.minimum.accumulate([theme.score for theme in themes]).tolist()
    return [replace(theme, score=score) for theme, score in zip(themes, ceilings, strict=True)]


def _major(themes: list[Theme]) -> list[Theme]:
    return [theme for theme in themes if theme.score >= _MINOR * max(other.score for other in themes)]


def _rows(*themes: Theme) -> set[int]:
    return {row for theme in themes for passage in theme.occurrences for row in passage.rows.tolist()}


def _share_inside(theme: Theme, others: list[Theme]) -> float:
    return len(_rows(theme) & _rows(*others)) / len(_rows(theme))


def _role_beside(theme: Theme, subject: Theme) -> str:
    """A countersubject mostly sounds against the subject."""
    against = [
        any(
            min(each.end, entry.end) - max(each.onset, entry.onset) > (each.end - each.onset) / 2
            for entry in subject.occurrences
        )
        for each in theme.occurrences
    ]
    return "countersubject" if np.mean(against) >= _MOSTLY_INSIDE else "episode figure"
