"""Bar lines, endings, the labels of sections, and the order of playing that an <expansion> lists."""

import re
from bisect import bisect_left
from collections.abc import Iterator

from ritornello.errors import LimitError, ReadError
from ritornello.formats.limits import MAX_NESTING
from ritornello.formats.mei.events import Measure
from ritornello.formats.mei.markup import target, warn
from ritornello.formats.mei.rhythm import SECTION_ENDS
from ritornello.formats.score.safe_xml import ID, Element
from ritornello.formats.score.words import mark_of_text
from ritornello.formats.score.written import Score
from ritornello.music.markings import OPENING_SIGNS, Markings, Sign, SignKind, Words
from ritornello.music.playing_order import Span, playing_order

MAX_EXPANDED = 100_000
"""The sections that expansions may list in all. Nested ones multiply."""

_CLOSING: dict[str, SignKind] = {
    "rptend": "repeat end",
    "rptboth": "repeat end",
    "dbl": "double bar",
    "dblheavy": "double bar",
    "end": "final bar",
}
_OPENING = ("rptstart", "rptboth")
_PASSES = re.compile(r"([0-9]{1,2})\.?(?:\s*[-\u2013]\s*([0-9]{1,2}))?")


def read_structure(element: Element, measures: list[Measure], score: Score) -> None:
    for measure in measures:
        _read_bar_lines(measure, measures)
    extents = _extents(element, measures)
    _read_endings(element, extents, measures)
    for section in element.iter("section"):
        heading = mark_of_text(0, section.get("label", ""))
        if section in extents and isinstance(heading, Words) and heading.kind == "heading":
            measures[extents[section].start].bars[0].marks.append(heading)
    if element in extents and next(element.iter("expansion"), None) is not None:
        _Expander(element, extents, measures, score).list_order()


def _read_bar_lines(measure: Measure, measures: list[Measure]) -> None:
    before = measures[measure.index - 1] if measure.index else None
    after = measures[measure.index + 1] if measure.index + 1 < len(measures) else None
    _add_bar_line(measure.left, before, measure)
    _add_bar_line(measure.right, measure, after)
    for layer in measure.all_layers():
        for event in layer.events:
            if event.tag != "barLine":
                continue
            form = event.element.get("form", "")
            if event.offset == 0:
                _add_bar_line(form, before, measure)
            elif event.offset >= measure.length:
                _add_bar_line(form, measure, after)
            else:
                _add_bar_line(form, measure, measure, event.offset)


def _add_bar_line(form: str, closed: Measure | None, opened: Measure | None, offset: int = 0) -> None:
    if closed is not None and form in SECTION_ENDS:
        closed.bars[0].ends_section |= offset == 0
        if form in _CLOSING:
            closed.bars[0].marks.append(Sign(offset, _CLOSING[form]))
    if opened is not None and form in _OPENING:
        opened.bars[0].marks.append(Sign(offset, "repeat start"))


def _extents(score: Element, measures: list[Measure]) -> dict[Element, Span]:
    """The indexes of the measures in each measure, section and ending, and in the score."""
    extents: dict[Element, Span] = {}
    holders: list[Element] = []
    for measure in measures:
        if measure.element is not None:
            holders = [measure.element, *measure.element.iterancestors("section", "ending"), score]
        for holder in holders:
            start = extents[holder].start if holder in extents else measure.index
            extents[holder] = Span(start, measure.index + 1)
    return extents


def _read_endings(score: Element, extents: dict[Element, Span], measures: list[Measure]) -> None:
    """An ending with no number follows on from the one beside it; one may be split at a system break."""
    last_end = -1
    last_passes: tuple[int, ...] = ()
    for ending in score.iter("ending"):
        if ending not in extents:
            continue
        start, end = extents[ending]
        earlier = last_passes if start == last_end else ()
        passes = _passes(ending) or (max(earlier, default=0) + 1,)
        if passes != earlier:
            bar = measures[start].bars[0]
            bar.opens_ending = True
            bar.marks.append(Sign(0, "ending", passes=passes))
        last_end, last_passes = end, passes


def _passes(ending: Element) -> tuple[int, ...]:
    """The numbers in a label such as "1., 2." or "1-3", or else in `n`."""
    ranges = _PASSES.findall(ending.get("label", "")) or _PASSES.findall(ending.get("n", ""))
    return tuple(sorted({n for first, last in ranges for n in range(int(first), int(last or first) + 1)}))


class _Expander:
    """Plays a score by its expansions, and by its repeat signs where none applies. Spans count measures."""

    def __init__(
        self, element: Element, extents: dict[Element, Span], measures: list[Measure], score: Score
    ) -> None:
        self._element, self._extents, self._measures, self._score = element, extents, measures, score
        self._by_id = {one.get(ID): one for one in element.iter("section", "ending", "measure")}
        self._expanded = {one for expansion in element.iter("expansion") for one in expansion.iterancestors()}
        self._signs = sorted(
            mark._replace(tick=measure.index + (mark.kind not in OPENING_SIGNS))
            for measure in measures
            for mark in measure.bars[0].marks
            if isinstance(mark, Sign) and not mark.tick
        )
        self._steps = 0

    def list_order(self) -> None:
        """Label the sections wherever one begins or ends, and list the labels as they are played."""
        spans = list(self._play(self._element, ()))
        edges = sorted({0, *(edge for span in spans for edge in span)} - {len(self._measures)})
        labels = self._labels(edges)
        for edge, label in zip(edges, labels, strict=True):
            self._measures[edge].bars[0].marks.append(Words(0, "section", label))
        for start, end in spans:
            listed = labels[bisect_left(edges, start) : bisect_left(edges, end)]
            self._count(len(listed))
            self._score.order += listed

    def _labels(self, edges: list[int]) -> list[str]:
        """The label or id of the innermost section that begins at each edge, made unique."""
        sections = (one for one in self._element.iter("section", "ending") if one in self._extents)
        names = {self._extents[one].start: one.get("label") or one.get(ID) for one in sections}
        labels: dict[str, None] = {}
        for edge in edges:
            label = names.get(edge) or f"measure {edge + 1}"
            while label in labels:
                label += f" ({edge + 1})"
            labels[label] = None
        return list(labels)

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_EXPANDED:
            raise ReadError(f"its expansions list more than {MAX_EXPANDED:,} sections")

    def _play(self, holder: Element, within: tuple[Element, ...]) -> Iterator[Span]:
        """The spans of a section. One that an expansion inside it names is played as it is written."""
        self._count(1)
        if len(within) > MAX_NESTING:
            raise ReadError(f"its expansions are nested more than {MAX_NESTING} deep")
        if holder not in self._expanded or holder in within:
            yield self._extents[holder]
        elif listed := self._listed(holder):
            for section in listed:
                yield from self._play(section, (*within, holder))
        else:
            start, end = self._extents[holder]
            self._count(len(holder) // 100)
            for child in holder:
                if child in self._expanded and child in self._extents:
                    yield from self._by_signs(start, self._extents[child].start)
                    yield from self._play(child, (*within, holder))
                    start = self._extents[child].end
            yield from self._by_signs(start, end)

    def _listed(self, holder: Element) -> list[Element]:
        """What the first expansion in a section lists."""
        expansion = holder.find("expansion")
        if expansion is None:
            return []
        found = [self._by_id.get(target(link)) for link in expansion.get("plist", "").split()]
        self._count(len(found))
        if None in found:
            warn(self._score, expansion, "an <expansion> names sections that are not in the score")
        return [one for one in found if one is not None and one in self._extents]

    def _by_signs(self, start: int, end: int) -> list[Span]:
        if start >= end:
            return []
        first, last = (
            bisect_left(self._signs, tick, key=lambda sign: sign.tick) for tick in (start, end + 1)
        )
        self._count(last - first)
        try:
            return playing_order(Markings(signs=tuple(self._signs[first:last])), start, end)
        except LimitError as error:
            raise ReadError(str(error)) from None
