"""The sections that a result carries, with the groups, colours and marks that views and exports give them."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ritornello.export.notation.model import Score, SectionMark
from ritornello.export.notation.timing import notation_times
from ritornello.form.letters import FRAME_LETTERS, PRIME
from ritornello.form.results import Form, Section
from ritornello.music.markings import Words
from ritornello.music.piece import Piece
from ritornello.music.results import Result, Selection

TINTS = ("#CFE3F2", "#FBDFC0", "#D0E9D6", "#EBD5EA", "#F5EDB5", "#D9D6F2", "#F6D2D2", "#C9EAEA")
"""Pale, so that a letter reads on them and the themes' colours stand out. Each goes with its letter."""
FRAME_TINT = "#E8E6E0"
"""For an introduction, a transition or a coda."""


class Group(NamedTuple):
    """Sections in a row that make a larger unit, such as an exposition."""

    name: str
    sections: tuple[Section, ...]

    @property
    def onset(self) -> float:
        return self.sections[0].onset

    @property
    def end(self) -> float:
        return self.sections[-1].end


def form_in(result: Result) -> Form | None:
    """The form that a result is or has, unless it is empty."""
    form = getattr(result, "sections", result)
    return form if isinstance(form, Form) and len(form) else None


def sections_in(result: Result) -> list[Section]:
    """Those of its form, or those that were picked from one piece, in order of time."""
    if form := form_in(result):
        return list(form)
    records: Sequence[Result] = result if isinstance(result, Selection) else [result]
    picked = [each for each in records if isinstance(each, Section) and each.piece is result.source]
    return sorted(picked, key=lambda section: section.onset)


def groups_of(sections: Sequence[Section]) -> list[Group]:
    """All the sections in runs. A run that lies in no group has an empty name."""
    return [Group(name or "", tuple(run)) for name, run in groupby(sections, lambda section: section.group)]


def tints_of(sections: Sequence[Section]) -> dict[str, str]:
    """A colour for each label. A changed return has that of its letter."""
    frames = {each.label.rstrip(PRIME) for each in sections if FRAME_LETTERS.get(each.role or "")}
    frames &= set(FRAME_LETTERS.values())
    letters = dict.fromkeys(section.label.rstrip(PRIME) for section in sections)
    main = [letter for letter in letters if letter not in frames]
    tints = {letter: TINTS[index % len(TINTS)] for index, letter in enumerate(main)}
    return {section.label: tints.get(section.label.rstrip(PRIME), FRAME_TINT) for section in sections}


def ticks_of(piece: Piece, quarters: float) -> int:
    """The time of a group, a section or a phrase, on its piece's clock."""
    return round(quarters * piece.ticks_per_quarter)


def with_rehearsal_marks(score: Score, sections: Sequence[Section]) -> Score:
    """The score with each section's label over its first whole bar, unless the file has that mark there."""
    measures = list(score.frames)
    ends = [measure.end for measure in measures]
    for section in sections:
        (onset,) = notation_times(section.piece, [ticks_of(section.piece, section.onset)])
        index = bisect_right(ends, onset)
        if index == len(measures):
            break  # The score was cut short.
        following = measures[index + 1 : index + 2]
        if measures[index].number != section.bar and following and following[0].number == section.bar:
            index += 1  # It begins with an upbeat.
        measure = measures[index]
        twin = Words(measure.start, "rehearsal", section.label)
        marks = [mark for mark in measure.marks if mark != twin]
        marks.append(SectionMark(measure.start, section.label, section.role or ""))
        measures[index] = measure._replace(marks=tuple(marks))
    return score._replace(frames=measures)
