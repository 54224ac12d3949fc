"""Cut the staves of a Humdrum score into bars, and gather them into parts."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from ritornello.formats.kern import marks
from ritornello.formats.kern.staff import MAX_BRANCHES, Staff
from ritornello.formats.piece_size import check_size
from ritornello.formats.score.written import Bar, Grace, NoteMarks, WrittenPart
from ritornello.music.markings import OPENING_SIGNS, Dynamic, Fermata, Sign, Words

_BAR_NUMBER = re.compile(r"=+([0-9]{1,9})")
_SECTION_END = re.compile(r"==|:|\|\||\|!|!\|")

_Mark = Sign | Words | Dynamic | Fermata


@dataclass
class Outline:
    """What holds for all spines. Each entry begins with the index of the next line of notes."""

    bar_lines: list[tuple[int, str]] = field(default_factory=list)
    labels: list[tuple[int, str]] = field(default_factory=list)
    marks: list[tuple[int, _Mark, bool]] = field(default_factory=list)
    """Each with whether it is attached to the first note of a bar."""


def to_parts(staves: list[Staff], times: list[int], outline: Outline) -> list[WrittenPart]:
    """The parts, top first, of spines given from the left. Those with the same *part are one part.

    `times` says when each line of notes begins, and lastly when the score ends.
    """
    starts, template = _bars(outline.bar_lines, times)
    places = _places_in_instrument(staves[::-1])
    groups: dict[object, list[Staff]] = {}
    for staff in reversed(staves):
        groups.setdefault(staff.group or id(staff), []).append(staff)
    check_size(bars=len(groups) * len(template))
    parts = []
    for group in groups.values():
        bars = [Bar(None, bar.length, bar.number, bar.ends_section) for bar in template]
        group[0].mark_bars(bars, starts, times)
        note_marks = NoteMarks()
        for index, staff in enumerate(group):
            _fill_bars(staff, places[id(staff)], index * MAX_BRANCHES, bars, starts, times)
            note_marks.slurs += staff.note_marks.slurs
            note_marks.fermatas += staff.note_marks.fermatas
            note_marks.lyrics += staff.note_marks.lyrics
        named = next((staff.part for staff in group if staff.part.name), group[0].part)
        parts.append(WrittenPart(named, bars, note_marks))
    top = parts[0].bars
    for bar, shared in zip(top, template, strict=True):
        bar.marks += shared.marks
    for row, mark, is_on_first_note in outline.marks:
        _place(mark, times[row], top, starts, is_on_first_note=is_on_first_note)
    for row, mark in _label_marks(outline.labels):
        _place(mark, times[row], top, starts)
    return parts


def _places_in_instrument(staves: list[Staff]) -> dict[int, int]:
    """For the id of each spine, its staff from 0 for its instrument's top one.

    An instrument is a *part, or else neighbouring spines of one keyboard. Without *staff numbers, the
    spines of a keyboard are staves only if there are two: more are the voices of an open score.
    """
    instruments: dict[object, list[Staff]] = {}
    for keyboard, run in groupby(staves, key=lambda staff: "" if staff.group else staff.keyboard):
        neighbours = list(run)
        for staff in neighbours:
            instruments.setdefault(staff.group or id(neighbours[0] if keyboard else staff), []).append(staff)
    places = {}
    for own in instruments.values():
        numbers = sorted({staff.number for staff in own})
        for index, staff in enumerate(own):
            unnumbered = index if staff.group or len(own) == 2 else 0
            places[id(staff)] = numbers.index(staff.number) if numbers[0] else unnumbered
    return places


def _label_marks(labels: list[tuple[int, str]]) -> list[tuple[int, _Mark]]:
    found: list[tuple[int, _Mark]] = []
    names = {label for _, label in labels}
    for row, label in labels:
        found.append((row, Words(0, "section", label)))
        if number := marks.ending_number(label, names):
            found.append((row, Sign(0, "ending", passes=(number,))))
        elif len(label) > 2 and (heading := marks.mark_of_comment(f"!!{label}")):
            found.append((row, heading))
    return found


def _bars(bar_lines: list[tuple[int, str]], times: list[int]) -> tuple[list[int], list[Bar]]:
    """Where the bars start, and each with its length, number and signs."""
    lines = {0: "", times[-1]: ""}
    for row, text in bar_lines:
        lines[times[row]] = f"{text} {lines.get(times[row], '')}"
    edges = sorted(lines)
    bars = []
    for start, stop in pairwise(edges):
        number = _BAR_NUMBER.search(lines[start])
        ends_section = bool(_SECTION_END.search(lines[stop]))
        bars.append(Bar(None, stop - start, int(number[1]) if number else None, ends_section))
        bars[-1].marks += marks.closing_marks(lines[stop], stop - start)
        if marks.opens_repeat(lines[start]):
            bars[-1].marks.append(Sign(0, "repeat start"))
    if len(bars) > 1 and bars[0].number is None and bars[1].number is not None:
        bars[0].number = bars[1].number - 1
    return edges[:-1], bars


def _fill_bars(
    staff: Staff, place: int, first_voice: int, bars: list[Bar], starts: list[int], times: list[int]
) -> None:
    """Put the notes and marks of a spine into their bars, on the staff at `place`."""
    for grace in staff.graces:
        grace.offset = times[grace.offset]
    for note in (*staff.notes, *staff.graces):
        at = bisect_right(starts, note.offset) - 1
        note.offset -= starts[at]
        note.voice += first_voice
        note.staff = place
        if isinstance(note, Grace):
            bars[at].marks.append(note)
        else:
            bars[at].notes.append(note)
    for row, mark in staff.bar_marks:
        _place(mark._replace(staff=place) if isinstance(mark, Dynamic) else mark, times[row], bars, starts)


def _place(
    mark: _Mark, time: int, bars: list[Bar], starts: list[int], *, is_on_first_note: bool = False
) -> None:
    """Add a mark to its bar. A jump or a Fine just after a double bar closes the bar before."""
    at = bisect_right(starts, time) - 1
    if not isinstance(mark, Sign) or mark.kind in OPENING_SIGNS:
        bars[at].marks.append(mark._replace(tick=time - starts[at]))
        return
    follows_section = at > 0 and time == starts[at] and bars[at - 1].ends_section
    if follows_section and not (is_on_first_note and bars[at].ends_section):
        at -= 1
    bars[at].marks.append(mark)
