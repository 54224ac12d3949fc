"""Follow the spines of one Humdrum score from line to line."""

import re
from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import count, pairwise

from ritornello.errors import ReadError
from ritornello.formats.kern import marks
from ritornello.formats.kern.staff import Staff
from ritornello.formats.kern.tokens import Event, read_event
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.score.written import QUARTER, Bar, Grace, Note, NoteMarks, Score, Tally, WrittenPart
from ritornello.music.markings import NO_VOICE, OPENING_SIGNS, Dynamic, Fermata, Sign, Words

_LYRICS = ("**text", "**silbe")
_DYNAMICS = ("**dynam", "**dyn")
_BAR_NUMBER = re.compile(r"=+([0-9]{1,9})")
_SECTION_END = re.compile(r"==|:|\|\||\|!|!\|")
_SYLLABLE = re.compile(r"[^\W_]")
_MAX_BRANCHES = 64


@dataclass(slots=True)
class _Spine:
    """A column. `staff` is None unless it holds **kern; `end` is when its last note or rest ends."""

    kind: str
    staff: Staff | None = None
    voice: int = 0
    end: int = 0


class SpineReader:
    """Takes the lines of one score, from its `**` line until every spine has ended."""

    def __init__(self) -> None:
        self.score = Score()
        self.line_number = 0
        self._tally = Tally()
        self._spines: list[_Spine] = []
        self._staves: list[Staff] = []
        self._times: list[int] = []
        self._end = 0
        self._bar_lines: list[tuple[int, str]] = []
        self._labels: list[tuple[int, str]] = []
        self._marks: list[tuple[int, Sign | Words | Dynamic | Fermata]] = []
        """The marks of the whole score, each with the index of the next line of notes."""

    @property
    def is_open(self) -> bool:
        return bool(self._spines)

    @property
    def has_notes(self) -> bool:
        return bool(self._times)

    @property
    def at_final_bar(self) -> bool:
        return any(row == len(self._times) and text.startswith("==") for row, text in self._bar_lines[-1:])

    def read_comment(self, line: str) -> None:
        """Take any words from a global comment, or from a line of local ones."""
        for comment in [line] if line.startswith("!!") else line.split("\t"):
            if len(comment) > 1 and (mark := marks.mark_of_comment(comment)):
                self._marks.append((len(self._times), mark))

    def read(self, line: str) -> None:
        if not self._spines:
            self._spines = [_Spine("") for _ in line.split()]
        tokens = line.split("\t")
        if len(tokens) != len(self._spines):
            tokens = self._split_loosely(line)
        if line[0] == "*":
            self._interpret([token.strip() for token in tokens])
        elif line[0] == "=" and all(token[:1] in "=." for token in tokens):
            self._tally.add(bars=len(self._staves))
            self._bar_lines.append((len(self._times), tokens[0]))
        else:
            self._read_data(tokens)

    def _split_loosely(self, line: str) -> list[str]:
        """Split a line whose columns were lined up with several tabs, or with spaces."""
        for separator in (r"\t+", r"\s{2,}|\t", r"\s+"):
            tokens = re.split(separator, line)
            if len(tokens) == len(self._spines) and (separator == r"\t+" or "\t" not in line):
                return tokens
        found = len(re.split(r"\t+", line))
        raise ReadError(f"expected {len(self._spines)} spines, found {found}")

    def _interpret(self, tokens: list[str]) -> None:
        spines: list[_Spine] = []
        exchanged: list[int] = []
        joining = False
        if len(tokens) > MAX_PARTS or len(self._staves) > MAX_PARTS:
            raise ReadError(f"more than {MAX_PARTS:,} spines")
        if label := next((token[2:] for token in tokens if token.startswith("*>")), ""):
            self._read_label(label)
        for spine, token in zip(self._spines, tokens, strict=True):
            if token == "*v" and joining:
                spines[-1].end = max(spines[-1].end, spine.end)
                if spines[-1].staff is spine.staff:
                    spines[-1].voice = min(spines[-1].voice, spine.voice)
            elif token != "*-":
                spines.append(spine)
                if token == "*x":
                    exchanged.append(len(spines) - 1)
                spines += self._apply(spine, token, spines)
            joining = token == "*v"
        for left, right in zip(exchanged[::2], exchanged[1::2], strict=False):
            spines[left], spines[right] = spines[right], spines[left]
        self._spines = spines

    def _read_label(self, label: str) -> None:
        """A section's label, or the default expansion list. Named lists are other versions."""
        if label.startswith("["):
            self.score.order = self.score.order or [name.strip() for name in label.strip("[]").split(",")]
        elif "[" not in label:
            self._labels.append((len(self._times), label))

    def _apply(self, spine: _Spine, token: str, so_far: list[_Spine]) -> list[_Spine]:
        """Apply an interpretation to a spine, and give any spine that it adds."""
        if token == "*^":
            used = {other.voice for other in self._spines + so_far if other.staff is spine.staff}
            if len(used) >= _MAX_BRANCHES and spine.staff:
                raise ReadError(f"a spine is split into more than {_MAX_BRANCHES} branches")
            return [replace(spine, voice=next(voice for voice in count() if voice not in used))]
        if token == "*+":
            return [_Spine("")]
        if token.startswith("**"):
            spine.kind, spine.staff = token, Staff() if token.lower() == "**kern" else None
            self._staves += [spine.staff] if spine.staff else []
        elif spine.staff and token != "*":
            spine.staff.interpret(token, len(self._times))
        return []

    def _read_data(self, tokens: list[str]) -> None:
        events: list[tuple[_Spine, Event]] = []
        syllables: list[tuple[Staff, int, str]] = []
        staff, verse, row = None, 0, len(self._times)
        for spine, token in zip(self._spines, tokens, strict=True):
            if spine.staff:
                staff, verse = spine.staff, 0
            elif spine.kind in _LYRICS:
                verse += 1
            if token == "." or staff is None or token.startswith(("=", "*", "!")):
                continue
            if spine.staff:
                if (event := read_event(token)) and event.grace:
                    self._add_grace(spine.staff, spine.voice, event)
                elif event:
                    events.append((spine, event))
            elif spine.kind in _LYRICS and _SYLLABLE.search(token):
                syllables.append((staff, verse, token))
            elif spine.kind in _DYNAMICS:
                staff.bar_marks += [(row, Dynamic(0, 0, 0, text)) for text in marks.dynamics_in(token)]
        if events:
            self._add_events(events, syllables)

    def _add_grace(self, staff: Staff, voice: int, event: Event) -> None:
        self._tally.add(notes=len(event.heads))
        for index, head in enumerate(event.heads):
            grace = Grace(len(self._times), head.length, head.pitch, head.morphetic, voice)
            grace.slashed, grace.in_chord = event.grace == "q", index > 0
            staff.graces.append(grace)
        if event.signs and event.heads:
            staff.add_signs(event.signs, staff.graces[-1])

    def _add_events(
        self, events: list[tuple[_Spine, Event]], syllables: list[tuple[Staff, int, str]]
    ) -> None:
        time = self._time_of(events)
        self._times.append(time)
        sung = [staff for staff, *_ in syllables]
        for spine, event in events:
            length = event.length or self._missing_length(events)
            spine.end = time + length
            self._end = max(self._end, spine.end)
            if (staff := spine.staff) and event.heads:
                self._tally.add(notes=len(event.heads))
                has_lyric = bool(sung) and any(staff is other for other in sung)
                for own, pitch, morphetic, starts_tie, ends_tie, unpitched in event.heads:
                    flags = starts_tie, ends_tie, has_lyric, unpitched or staff.percussion
                    staff.notes.append(Note(time, own or length, pitch, morphetic, spine.voice, *flags))
                if event.signs:
                    staff.add_signs(event.signs, staff.notes[-1])
            elif staff and ";" in event.signs:
                staff.bar_marks.append((len(self._times) - 1, Fermata(0, 0, NO_VOICE)))
        for staff, verse, token in syllables:
            if staff.notes and staff.notes[-1].offset == time:
                staff.note_marks.lyrics.append((staff.notes[-1], verse, *marks.syllable_of(token)))

    def _time_of(self, events: list[tuple[_Spine, Event]]) -> int:
        """When a line begins: once every spine that has something on it is free."""
        if not self._times:
            return 0
        last = self._times[-1]
        ends = [spine.end for spine, _ in events if spine.end > last]
        if not ends:
            return min((spine.end for spine in self._spines if spine.end > last), default=self._end)
        if min(ends) != max(ends):
            self.score.warn(
                f"line {self.line_number}", "the spines' rhythms disagree; all wait for the longest"
            )
        return max(ends)

    def _missing_length(self, events: list[tuple[_Spine, Event]]) -> int:
        self.score.warn(f"line {self.line_number}", "notes without a duration are given one")
        return min((event.length for _, event in events if event.length), default=QUARTER)

    def finish(self) -> Score:
        """The score, top staff first. Staves with the same *part are one part."""
        if not self._staves:
            raise ReadError("no **kern spine")
        if not self._times:
            raise ReadError("the score has no notes")
        times = [*self._times, self._end]
        starts, template = self._bars(times)
        groups: dict[object, list[Staff]] = {}
        for staff in reversed(self._staves):
            groups.setdefault(staff.group or id(staff), []).append(staff)
        Tally().add(bars=len(groups) * len(template))
        for staves in groups.values():
            bars = [Bar(None, bar.length, bar.number, bar.ends_section) for bar in template]
            staves[0].mark_bars(bars, starts, times)
            note_marks = NoteMarks()
            for index, staff in enumerate(staves):
                _fill_bars(staff, index, bars, starts, times)
                note_marks.slurs += staff.note_marks.slurs
                note_marks.fermatas += staff.note_marks.fermatas
                note_marks.lyrics += staff.note_marks.lyrics
            named = next((staff.part for staff in staves if staff.part.name), staves[0].part)
            self.score.parts.append(WrittenPart(named, bars, note_marks))
        top = self.score.parts[0].bars
        for bar, shared in zip(top, template, strict=True):
            bar.marks += shared.marks
        for row, mark in self._marks + self._label_marks():
            _place(mark, times[row], top, starts)
        return self.score

    def _label_marks(self) -> list[tuple[int, Sign | Words | Dynamic | Fermata]]:
        found: list[tuple[int, Sign | Words | Dynamic | Fermata]] = []
        names = {label for _, label in self._labels}
        for row, label in self._labels:
            found.append((row, Words(0, "section", label)))
            if number := marks.ending_number(label, names):
                found.append((row, Sign(0, "ending", passes=(number,))))
            elif len(label) > 2 and (heading := marks.mark_of_comment(f"!!{label}")):
                found.append((row, heading))
        return found

    def _bars(self, times: list[int]) -> tuple[list[int], list[Bar]]:
        """Where the bars start, and each with its length and number."""
        lines = {0: "", times[-1]: ""}
        for row, text in self._bar_lines:
            lines[times[row]] = text + lines.get(times[row], "")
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


def _fill_bars(staff: Staff, index: int, bars: list[Bar], starts: list[int], times: list[int]) -> None:
    """Put the notes and marks of a part's staff at `index` into their bars."""
    for grace in staff.graces:
        grace.offset = times[grace.offset]
    for note in (*staff.notes, *staff.graces):
        at = bisect_right(starts, note.offset) - 1
        note.offset -= starts[at]
        note.voice += index * _MAX_BRANCHES
        note.staff = index
        if isinstance(note, Grace):
            bars[at].marks.append(note)
        else:
            bars[at].notes.append(note)
    for row, mark in staff.bar_marks:
        _place(mark._replace(staff=index) if isinstance(mark, Dynamic) else mark, times[row], bars, starts)


def _place(mark: Sign | Words | Dynamic | Fermata, time: int, bars: list[Bar], starts: list[int]) -> None:
    """Add a mark to its bar. A jump or a Fine that is written at a bar line closes the bar before."""
    closes = isinstance(mark, Sign) and mark.kind not in OPENING_SIGNS
    at = max(bisect_right(starts, time - closes) - 1, 0)
    is_on_first_note = closes and time == starts[min(at + 1, len(bars) - 1)] and not bars[at].ends_section
    at += is_on_first_note and at + 1 < len(bars)
    bars[at].marks.append(mark if closes else mark._replace(tick=time - starts[at]))
