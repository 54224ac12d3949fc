"""Gather the marks of a written score's bars and notes into a piece's markings."""

from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from ritornello.formats.score.written import WHOLE, Bar, Grace, Note, NoteMarks, Score
from ritornello.music.markings import (
    NO_VOICE,
    OPENING_SIGNS,
    Dynamic,
    Fermata,
    GraceNote,
    Markings,
    OpenTie,
    Sign,
    Slur,
    Syllable,
    Words,
)


class MarkingsBuilder:
    """Takes one part at a time, once its notes have their onsets. `tick` turns a score's time into ticks."""

    def __init__(self, tick: Callable[[int], int]) -> None:
        self._tick = tick
        self._tables: dict[str, list[Any]] = defaultdict(list)

    def add_bars(self, part: int, bars: list[tuple[int, int, Bar]]) -> None:
        """Add the marks of a part's bars, each given with its start and end."""
        tick, tables = self._tick, self._tables
        for start, end, bar in bars:
            for mark in bar.marks:
                if isinstance(mark, Grace):
                    tables["grace_notes"].append(_grace_note(mark, tick(mark.offset), part))
                elif isinstance(mark, Sign):
                    tables["signs"].append(mark._replace(tick=tick(_place_of(mark, start, end))))
                elif isinstance(mark, Words):
                    tables["words"].append(mark._replace(tick=tick(min(start + mark.tick, end))))
                elif isinstance(mark, Dynamic):
                    tables["dynamics"].append(Dynamic(tick(start + mark.tick), part, mark.staff, mark.text))
                else:
                    tables["fermatas"].append(Fermata(tick(min(start + mark.tick, end)), part, NO_VOICE))

    def add_notes(self, part: int, marks: NoteMarks, open_ties: list[Note]) -> None:
        """Add what hangs on a part's notes."""
        tick, tables = self._tick, self._tables
        tables["slurs"] += [
            Slur(tick(first.offset), tick(last.offset), part, first.voice, last.voice, is_phrase)
            for first, last, is_phrase in marks.slurs
            if last.offset > first.offset
        ]
        tables["fermatas"] += [Fermata(tick(note.offset), part, note.voice) for note in marks.fermatas]
        tables["lyrics"] += [
            Syllable(tick(note.offset), part, note.voice, verse, text, continues)
            for note, verse, text, continues in marks.lyrics
        ]
        tables["open_ties"] += [
            OpenTie(tick(note.offset + note.duration), part, note.pitch) for note in open_ties
        ]

    def build(self, score: Score) -> Markings:
        """The markings in order of time. What several parts say alike stands once."""
        tables: dict[str, Any] = {
            name: tuple(sorted(rows if name == "grace_notes" else dict.fromkeys(rows), key=itemgetter(0)))
            for name, rows in self._tables.items()
        }
        return Markings(**tables, order=tuple(score.order), order_takes_repeats=score.order_takes_repeats)


def _place_of(sign: Sign, start: int, end: int) -> int:
    if sign.kind not in OPENING_SIGNS:
        return min(start + sign.tick, end) if sign.tick else end
    return min(start + sign.tick, end)


def _grace_note(grace: Grace, tick: int, part: int) -> GraceNote:
    value = max(WHOLE // grace.duration, 1) if grace.duration > 0 else 8
    plain_value = 1 << (value - 1).bit_length()  # Without any dot.
    place = tick, part, grace.staff, grace.voice
    return GraceNote(*place, grace.pitch, grace.morphetic, plain_value, grace.slashed, grace.in_chord)
