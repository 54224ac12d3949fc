"""A form as a chart: rows of groups, sections and phrases on the timeline, with their words."""

from typing import NamedTuple

from ritornello.export.highlights import Highlight
from ritornello.export.sections import groups_of, ticks_of, tints_of
from ritornello.form.letters import PRIME
from ritornello.form.results import Form, Phrase, Section, name_in_words
from ritornello.views.captions import bar_range, key_name
from ritornello.views.timeline import Timeline

MAX_PHRASES = 400
"""More would be too narrow to see."""
_MAX_LETTERS = 40


class Span(NamedTuple):
    """A stretch of the piece, in ticks and in percentages of the timeline, with its name in full."""

    start_ticks: int
    end_ticks: int
    left: float
    width: float
    title: str


class SectionBox(NamedTuple):
    """A section as it is drawn."""

    span: Span
    label: str
    role: str
    bars: str
    key: str
    played: int
    tint: str

    @property
    def short_role(self) -> str:
        """For the timeline, where a set of variations leaves little room for each."""
        return self.role.replace("variation ", "var. ")


class GroupBox(NamedTuple):
    """A run of sections. It has no name if they lie in no group."""

    span: Span
    name: str
    sections: list[SectionBox]


class FormChart:
    """What the report and the figure draw of a form."""

    def __init__(self, form: Form) -> None:
        self._piece = form.piece
        self._timeline = Timeline(form.piece)
        self._tints = tints_of(form)
        self.name = (name_in_words(form) or "form").capitalize()
        self.confidence = form.confidence
        self.letters = _letters(form.letters)
        self.letters_played = _letters(form.letters_played) if form.letters_played != form.letters else ""
        self.groups: list[GroupBox] = []
        for group in groups_of(form):
            bars = bar_range(group.sections[0].bar, group.sections[-1].last_bar)
            name = group.name[:1].upper() + _with_primes(group.name[1:])
            span = self._span(group.onset, group.end, f"{name}, {bars}")
            self.groups.append(GroupBox(span, name, [self._box(section) for section in group.sections]))
        self.sections = [box for group in self.groups for box in group.sections]
        self.named_groups = [group for group in self.groups if group.name]
        phrases = [self._phrase(section, phrase) for section in form for phrase in section.phrases]
        self.phrases = phrases if len(phrases) <= MAX_PHRASES else []

    def _span(self, onset: float, end: float, title: str) -> Span:
        ticks = ticks_of(self._piece, onset), ticks_of(self._piece, end)
        return Span(*ticks, *self._timeline.extent(*ticks), title)

    def _box(self, section: Section) -> SectionBox:
        label, role = _with_primes(section.label), section.role or ""
        bars, key = bar_range(section.bar, section.last_bar), key_name(section.key)
        title = ", ".join(filter(None, (f"Section {label}", role, bars, key)))
        span = self._span(section.onset, section.end, title)
        return SectionBox(span, label, role, bars, key, section.played, self._tints[section.label])

    def _phrase(self, section: Section, phrase: Phrase) -> Span:
        title = f"Phrase of {_with_primes(section.label)}, {bar_range(phrase.bar, phrase.last_bar)}"
        return self._span(phrase.onset, phrase.end, title)


def _with_primes(text: str) -> str:
    return text.replace(PRIME, "′")


def _letters(letters: str) -> str:
    labels = _with_primes(letters).split()
    return " ".join(labels[:_MAX_LETTERS]) + (" …" if len(labels) > _MAX_LETTERS else "")


def split_returns(highlights: list[Highlight]) -> tuple[list[Highlight], list[Highlight]]:
    """The themes to show beside a form, and the repeated sections, which would only tell the form again.

    Repeated sections stay if there is nothing else, as when they were asked for.
    """
    themes = [highlight for highlight in highlights if not highlight.is_section]
    if not themes:
        return highlights, []
    return themes, [highlight for highlight in highlights if highlight.is_section]
