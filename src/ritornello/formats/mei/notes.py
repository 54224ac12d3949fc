"""Turn timed events into each part's bars of notes, at sounding pitch."""

from collections import defaultdict
from dataclasses import replace
from operator import attrgetter

from ritornello.formats.mei.copies import SHARED
from ritornello.formats.mei.events import Event, Head, Measure
from ritornello.formats.mei.markup import integer, warn
from ritornello.formats.mei.measures import printed_number
from ritornello.formats.mei.octave_lines import OctaveLines
from ritornello.formats.mei.staves import ACCIDENTALS, Staff
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Bar, Grace, Note, Score, natural_pitch
from ritornello.music.pitch import morphetic_of

_MIDDLE_LINE = morphetic_of(6, 4)


class NoteWriter:
    """Takes the measures in order, and adds a bar to each part for each."""

    def __init__(self, score: Score, octave_lines: OctaveLines, *, has_bar_lines: bool) -> None:
        self._score, self._octave_lines, self._has_bar_lines = score, octave_lines, has_bar_lines
        self._staves: dict[str, Staff] = {}
        self._accidentals: dict[tuple[str, int], int] = {}
        """By staff and place on it, those written so far in the measure."""
        self._tied: dict[tuple[int, int], tuple[int, int, int]] = {}
        """By part and place, the accidental of the last note that began a tie, its voice and its end."""

    def write(self, measure: Measure) -> None:
        number = printed_number(measure)
        measure.bars = [Bar(measure.metre, measure.length, number) for _ in self._score.parts]
        for part, bar in zip(self._score.parts, measure.bars, strict=True):
            part.bars.append(bar)
        measure.bars[0].tempos.append((0, measure.tempo))
        self._staves = dict(measure.staves)
        self._accidentals.clear()
        for staff in self._staves.values():
            if staff.place == 0:
                _mark_key(staff, measure.bars[staff.part], 0)
        events_of_part: dict[int, list[Event]] = defaultdict(list)
        for layer in measure.all_layers():
            events_of_part[self._staves[layer.staff].part] += layer.events
        for index, events in events_of_part.items():
            self._write_part(sorted(events, key=attrgetter("offset")), measure.bars[index])

    def _write_part(self, events: list[Event], bar: Bar) -> None:
        shared: list[Head] = []
        for event in events:
            if event.tag in ("keySig", "clef"):
                self._change_staff(event, bar)
            for position, head in enumerate(event.heads):
                note = self._note(head, event)
                if note is None:
                    continue
                if event.is_grace:
                    note = _as_grace(note, head, event, in_chord=position > 0)
                if 0 <= note.pitch <= 127 and 0 < note.morphetic < 128:
                    head.note = note
                if head.note is not None and head.element.get(SHARED):
                    shared.append(head)
                else:
                    _add(note, bar)
            if not self._has_bar_lines:
                self._accidentals.clear()  # An accidental then holds for its own note only.
        if shared:
            _add_unless_doubled(shared, bar)

    def _change_staff(self, sign: Event, bar: Bar) -> None:
        name = sign.layer.staff
        self._staves[name] = self._staves[name].after(sign.element)
        if sign.tag == "keySig":
            _mark_key(self._staves[name], bar, sign.offset)
            self._accidentals = {key: alter for key, alter in self._accidentals.items() if key[0] != name}

    def _staff_name(self, head: Head, event: Event) -> str:
        """The staff that a note is drawn on, which may be another of its instrument."""
        own = event.layer.staff
        name = head.element.get("staff") or (event.element.get("staff") if event.tag == "chord" else None)
        return name if name in self._staves and self._staves[name].part == self._staves[own].part else own

    def _note(self, head: Head, event: Event) -> Note | None:
        element, name = head.element, self._staff_name(head, event)
        staff = self._staves[name]
        length = event.length if head.value == event.value else event.scaled(head.value)
        unpitched = staff.percussion or (head.place is None and element.get("loc") is not None)
        if head.place is None and not unpitched:
            pitch = integer(element.get("pnum"), -1)
            if pitch < 0:
                warn(self._score, element, "notes with no pitch name are left out")
                return None
            place = 60 + (7 * (pitch - 60) + 5) // 12
        else:
            place = _MIDDLE_LINE if head.place is None else head.place
            alter = self._alter(head, event, name, place, length)
            if (sounding := element.get("oct.ges")) is not None:
                place += 7 * (integer(sounding, 4) - integer(element.get("oct") or sounding, 4))
            else:
                place += 7 * self._octave_lines.shift(name, event.layer.name, event.time)
            pitch = natural_pitch(place) + alter + staff.interval.semitones
            place += staff.interval.steps
        if length <= 0 and not event.is_grace:
            warn(self._score, element, "notes too short to time are left out")
            return None
        voice, ties = event.layer.voice, (head.starts_tie, head.ends_tie)
        return Note(event.offset, length, pitch, place, voice, *ties, False, unpitched, staff.place)

    def _alter(self, head: Head, event: Event, name: str, place: int, length: int) -> int:
        """The semitones that `accid.ges`, an accidental, a tie or the key adds, in that order of rank."""
        staff, voice = self._staves[name], event.layer.voice
        written = _accidental(head.element, "accid")
        if written is not None:
            alter = self._accidentals[name, place] = written
        else:
            alter = self._accidentals.get((name, place), staff.alters[(place - 60) % 7])
            tied = self._tied.get((staff.part, place))
            if tied is not None and (head.ends_tie or tied[1:] == (voice, event.time)):
                alter = tied[0]
        if (sounded := _accidental(head.element, "accid.ges")) is not None:
            alter = sounded
        if head.starts_tie:
            self._tied[staff.part, place] = alter, voice, event.time + length
        return alter


def _accidental(note: Element, name: str) -> int | None:
    sign = note.get(name)
    if sign is None and len(note):
        sign = next((found for child in note.iterchildren("accid") if (found := child.get(name))), None)
    return ACCIDENTALS.get(sign) if sign else None


def _mark_key(staff: Staff, bar: Bar, offset: int) -> None:
    if staff.fifths is not None:
        bar.keys.append((offset, staff.fifths + staff.interval.fifths, staff.mode))


def _as_grace(note: Note, head: Head, event: Event, *, in_chord: bool) -> Grace:
    holders = (head.element, event.element, *event.element.iterancestors("graceGrp"))
    slashed = any(one.get("grace") == "unacc" or "slash" in one.get("stem.mod", "") for one in holders)
    grace = Grace(note.offset, head.value, note.pitch, note.morphetic, note.voice, staff=note.staff)
    return replace(grace, slashed=slashed, in_chord=in_chord)


def _add(note: Note, bar: Bar) -> None:
    if isinstance(note, Grace):
        bar.marks.append(note)
    else:
        bar.notes.append(note)


def _add_unless_doubled(shared: list[Head], bar: Bar) -> None:
    """A `sameas` note that its part already plays at that time is that note, written in a second layer."""

    def identity(note: Note) -> tuple[int, int, bool]:
        return note.offset, note.pitch, isinstance(note, Grace)

    played = {identity(note): note for note in (*bar.notes, *bar.marks) if isinstance(note, Note)}
    for head in shared:
        if (note := head.note) is not None:
            head.note = kept = played.setdefault(identity(note), note)
            if kept is note:
                _add(note, bar)
            kept.duration = max(kept.duration, note.duration)
            kept.starts_tie |= note.starts_tie
            kept.ends_tie |= note.ends_tie
