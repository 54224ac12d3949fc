"""Follow the spines of one Humdrum score from line to line."""

import re
from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import count, pairwise

from ritornello.errors import ReadError
from ritornello.formats.kern.staff import Staff
from ritornello.formats.kern.tokens import Event, read_event
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.score.written import QUARTER, Bar, Note, Score, Tally, WrittenPart

_LYRICS = ("**text", "**silbe")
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

    @property
    def is_open(self) -> bool:
        return bool(self._spines)

    @property
    def at_final_bar(self) -> bool:
        return any(row == len(self._times) and text.startswith("==") for row, text in self._bar_lines[-1:])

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
        sung: list[Staff] = []
        staff = None
        for spine, token in zip(self._spines, tokens, strict=True):
            staff = spine.staff or staff
            if token == ".":
                continue
            if spine.staff:
                if not token.startswith(("=", "*", "!")) and (event := read_event(token)):
                    events.append((spine, event))
            elif staff and spine.kind in _LYRICS and _SYLLABLE.search(token):
                sung.append(staff)
        if not events:
            return
        time = self._time_of(events)
        self._times.append(time)
        for spine, event in events:
            length = event.length or self._missing_length(events)
            spine.end = time + length
            self._end = max(self._end, spine.end)
            if (staff := spine.staff) and event.heads:
                self._tally.add(notes=len(event.heads))
                has_lyric = any(staff is other for other in sung)
                for own, pitch, morphetic, starts_tie, ends_tie, unpitched in event.heads:
                    flags = starts_tie, ends_tie, has_lyric, unpitched or staff.percussion
                    staff.notes.append(Note(time, own or length, pitch, morphetic, spine.voice, *flags))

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
            for index, staff in enumerate(staves):
                for note in staff.notes:
                    at = bisect_right(starts, note.offset) - 1
                    note.offset -= starts[at]
                    note.voice += index * _MAX_BRANCHES
                    bars[at].notes.append(note)
            named = next((staff.part for staff in staves if staff.part.name), staves[0].part)
            self.score.parts.append(WrittenPart(named, bars))
        return self.score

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
        if len(bars) > 1 and bars[0].number is None and bars[1].number is not None:
            bars[0].number = bars[1].number - 1
        return edges[:-1], bars
