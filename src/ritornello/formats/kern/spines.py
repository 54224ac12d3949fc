"""Follow the spines of one Humdrum score from line to line."""

import re
from dataclasses import dataclass, replace
from itertools import count

from ritornello.errors import ReadError
from ritornello.formats.kern import marks
from ritornello.formats.kern.staff import MAX_BRANCHES, Staff
from ritornello.formats.kern.to_parts import Outline, to_parts
from ritornello.formats.kern.tokens import Event, read_event
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.written import QUARTER, Grace, Note, Score
from ritornello.music.markings import Dynamic

_LYRICS = ("**text", "**silbe")
_DYNAMICS = ("**dynam", "**dyn")
_SYLLABLE = re.compile(r"[^\W_]")
_STROPHE_ENDS = ("*S/fin", "*S-", "*Xstrophe")


@dataclass(slots=True)
class _Spine:
    """A column. `staff` is None unless it holds **kern; `end` is when its last note or rest ends."""

    kind: str
    staff: Staff | None = None
    voice: int = 0
    end: int = 0
    is_alternative: bool = False
    """Whether it holds an ossia or another reading that is left out."""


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
        self._outline = Outline()

    @property
    def is_open(self) -> bool:
        return bool(self._spines)

    @property
    def has_notes(self) -> bool:
        return bool(self._times)

    @property
    def at_final_bar(self) -> bool:
        return self._latest_bar_line().startswith("==")

    def _latest_bar_line(self) -> str:
        """The bar line that has come since the last notes, if any."""
        return next((text for row, text in self._outline.bar_lines[-1:] if row == len(self._times)), "")

    def read_comment(self, line: str) -> None:
        """Take any words from a global comment, or from a line of local ones."""
        for comment in [line] if line.startswith("!!") else line.split("\t"):
            if len(comment) > 1 and (mark := marks.mark_of_comment(comment)):
                is_on_first_note = comment.startswith("!LO:") and bool(self._latest_bar_line())
                self._outline.marks.append((len(self._times), mark, is_on_first_note))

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
            self._outline.bar_lines.append((len(self._times), tokens[0]))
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
        _choose_strophes(self._spines, tokens)
        for spine, token in zip(self._spines, tokens, strict=True):
            if token == "*v" and joining:
                spines[-1].end = max(spines[-1].end, spine.end)
                spines[-1].is_alternative &= spine.is_alternative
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
            self._outline.labels.append((len(self._times), label))

    def _apply(self, spine: _Spine, token: str, so_far: list[_Spine]) -> list[_Spine]:
        """Apply an interpretation to a spine, and give any spine that it adds."""
        if token == "*^":
            used = {other.voice for other in self._spines + so_far if other.staff is spine.staff}
            if len(used) >= MAX_BRANCHES and spine.staff:
                raise ReadError(f"a spine is split into more than {MAX_BRANCHES} branches")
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
            if token == "." or staff is None or spine.is_alternative or token.startswith(("=", "*", "!")):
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
        if event.heads and (event.signs or staff.signs_due):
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
                if event.signs or staff.signs_due:
                    staff.add_signs(event.signs, staff.notes[-1])
            elif staff and event.signs:
                staff.add_signs_of_rest(event.signs, len(self._times) - 1)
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
        if not self._staves:
            raise ReadError("no **kern spine")
        if not self._times:
            raise ReadError("the score has no notes")
        self.score.parts = to_parts(self._staves, [*self._times, self._end], self._outline)
        return self.score


def _choose_strophes(spines: list[_Spine], tokens: list[str]) -> None:
    """Of a staff's alternative readings, keep the one called "sic", or else the first that is no ossia."""
    readings: dict[int, list[tuple[_Spine, str]]] = {}
    for spine, token in zip(spines, tokens, strict=True):
        if token in _STROPHE_ENDS:
            spine.is_alternative = False
        elif token.startswith("*S/") and spine.staff:
            readings.setdefault(id(spine.staff), []).append((spine, token[3:]))
    for own in readings.values():
        names = [name for _, name in own if name != "ossia"]
        kept = "sic" if "sic" in names else next(iter(names), None)
        for spine, name in own:
            spine.is_alternative = name != kept
