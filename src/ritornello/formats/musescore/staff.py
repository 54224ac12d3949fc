"""Read the measures of one MuseScore staff into its part's bars."""

from dataclasses import dataclass, field, replace

from ritornello.formats.musescore.heads import read_heads
from ritornello.formats.musescore.marks import (
    BAR_STYLES,
    MARK_TAGS,
    add_lyrics,
    add_mark,
    has_fermata,
    is_hidden,
)
from ritornello.formats.musescore.rhythm import TimeScale
from ritornello.formats.musescore.spanners import Ottavas, Place, Slurs
from ritornello.formats.musescore.timeline import SharedBar, stretch_of
from ritornello.formats.musescore.values import fraction_length, integer, to_integer, written_length
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.safe_xml import Element, at_line_of
from ritornello.formats.score.written import MODES, QUARTER, Grace, Interval, Note, Score, WrittenPart
from ritornello.music.markings import NO_VOICE, Fermata, Sign

_VOICES = 4
"""A staff has four voices. Version 2 numbers them through the score, as tracks."""
_GRACES_AFTER = frozenset({"grace8after", "grace16after", "grace32after"})
_GRACES = _GRACES_AFTER | {"acciaccatura", "appoggiatura", "grace4", "grace16", "grace32"}
_LONGEST_REPEAT = 4


@dataclass
class Context:
    """What holds for every staff of a score."""

    score: Score
    bars: list[SharedBar]
    ticks_per_quarter: int
    in_concert_pitch: bool
    tie_ids: set[str | None]
    tally: Tally


@dataclass
class PartState:
    """What the staves of one part share."""

    written: WrittenPart
    instrument: Element
    staff_count: int
    slurs: Slurs = field(default_factory=Slurs)


class StaffReader:
    """Walks through a staff's measures. `staff` is its place in its part."""

    def __init__(self, context: Context, part: PartState, staff: int, *, drums: bool) -> None:
        self._context, self._part, self._staff, self._drums = context, part, staff, drums
        self._instrument = part.instrument
        self._has_keys = staff == 0 and not drums
        self._scale, self._ottavas = TimeScale(), Ottavas()
        self._timed_notes: list[tuple[int, Note]] = []
        self._notes_of_bar: list[list[Note]] = []
        self._index = self._voice = self._time = 0
        self._has_tracks = False
        self._bar = part.written.bars[0]
        self._waiting_graces: list[tuple[Element, dict[str, Element]]] = []
        self._waiting_fermata: int | None = None

    def read(self, measures: list[Element]) -> None:
        """Add the staff's notes and marks to its part."""
        bars = self._part.written.bars
        if self._has_keys:  # A staff that opens with no sharps or flats may store no signature.
            bars[0].keys.append((0, self._sounding_key(0), None))
        for self._index, (measure, self._bar) in enumerate(zip(measures, bars, strict=False)):
            self._notes_of_bar.append([])
            self._read_voice(measure, 0)  # Version 2 has no <voice>: all its voices lie here.
            for number, voice in enumerate(measure.findall("voice")):
                self._read_voice(voice, number)
            with at_line_of(measure):
                self._context.tally.add(notes=len(self._notes_of_bar[-1]))
        self._ottavas.apply(self._timed_notes)
        self._fill_repeated_bars(measures[: len(bars)])
        for bar, notes in zip(bars, self._notes_of_bar, strict=False):
            bar.notes += [note for note in notes if not isinstance(note, Grace)]
            bar.marks += [note for note in notes if isinstance(note, Grace)]

    @property
    def _now(self) -> int:
        return self._context.bars[self._index].start + self._time

    def _read_voice(self, elements: Element, voice: int) -> None:
        self._voice, self._time = voice % _VOICES, 0
        self._has_tracks = elements.tag == "Measure"
        self._waiting_graces = []
        self._scale.start_voice()
        for element in elements:
            tag = element.tag
            if tag in ("Chord", "Rest"):
                self._read_chord_or_rest(element)
            elif tag in ("location", "tick", "move"):
                self._move(element)
            elif tag == "Spanner":
                self._read_spanner(element)
            elif tag in MARK_TAGS:
                add_mark(element, self._bar, self._time, self._staff)
            else:
                self._read_other(element)
        self._leave_fermata()

    def _read_other(self, element: Element) -> None:
        match element.tag:
            case "Tuplet":
                self._scale.open_tuplet(element)
            case "endTuplet":
                self._scale.close_tuplet()
            case "TimeSig" if self._time == 0:
                self._scale.stretch = stretch_of(element)
            case "KeySig" if self._has_keys and self._time < self._bar.length:
                self._read_key(element)
            case "InstrumentChange" if (instrument := element.find("Instrument")) is not None:
                self._instrument = instrument
            case "BarLine":
                self._read_bar_line(element)
            case "Fermata" if not is_hidden(element):
                self._leave_fermata()
                self._waiting_fermata = self._time
            case "Ottava":
                self._ottavas.add(element, self._now, None)
            case "endSpanner":
                self._ottavas.close(element.get("id"), self._now)
            case "RepeatMeasure" | "MeasureRepeat":
                self._time = self._bar.length

    def _move(self, element: Element) -> None:
        if element.tag == "location":
            time = self._time + fraction_length(element.findtext("fractions", "0"), element)
        elif element.tag == "move":
            time = fraction_length(element.text, element)
        else:
            since_start = integer(element, ".") * QUARTER // self._context.ticks_per_quarter
            time = since_start - self._context.bars[self._index].start
        self._time = max(time, 0)

    def _read_spanner(self, spanner: Element) -> None:
        location = spanner.find("next/location")
        line = next(spanner.iterchildren("Slur", "Ottava", *MARK_TAGS), None)
        if location is None or line is None:
            return
        here = Place(self._staff, self._voice, self._index, self._time)
        if line.tag == "Slur":
            self._part.slurs.read(spanner, here)
        elif line.tag == "Ottava":
            bars, end = self._context.bars, here.moved(location)
            last_bar = bars[min(max(end.bar, 0), len(bars) - 1)]
            offset = end.offset if end.bar < len(bars) else last_bar.length
            self._ottavas.add(line, self._now, last_bar.start + offset)
        else:
            add_mark(line, self._bar, self._time, self._staff)

    def _read_key(self, key: Element) -> None:
        """Before version 4.1 the file has the key that is shown, which may be transposed."""
        fifths = to_integer(key.findtext("concertKey"))
        if fifths is None:
            fifths = self._sounding_key(integer(key, "accidental"))
        if abs(fifths) <= 14 and not integer(key, "isCourtesy"):
            self._bar.keys.append((self._time, fifths, MODES.get(key.findtext("mode", "")[:3])))

    def _sounding_key(self, shown: int) -> int:
        semitones = integer(self._instrument, "transposeChromatic")
        fifths = Interval(semitones, integer(self._instrument, "transposeDiatonic")).fifths
        return shown if self._context.in_concert_pitch or abs(fifths) > 11 else shown + fifths

    def _read_bar_line(self, bar_line: Element) -> None:
        if has_fermata(bar_line):
            self._waiting_fermata = self._time
        style = BAR_STYLES.get(bar_line.findtext("subtype"))
        if style is None or self._index == self._time == 0:
            return
        closed = self._bar if self._time else self._part.written.bars[self._index - 1]
        closed.marks.append(Sign(self._time if self._time < self._bar.length else 0, style))
        closed.ends_section = True

    def _leave_fermata(self) -> None:
        """A fermata that no chord has taken stands over a rest or the bar line."""
        if self._waiting_fermata is not None:
            self._bar.marks.append(Fermata(self._waiting_fermata, 0, NO_VOICE))
            self._waiting_fermata = None

    def _read_chord_or_rest(self, element: Element) -> None:
        children = {child.tag: child for child in element}
        if not _GRACES.isdisjoint(children):
            self._waiting_graces.append((element, children))
            return
        if self._has_tracks:
            self._voice = integer(element, "track") % _VOICES
        written = written_length(element, children)
        length = self._bar.length if written is None else self._scale.length(written, children.get("Tuplet"))
        if self._waiting_graces:
            self._read_graces(length)
        notes = self._read_chord(element, children, length) if element.tag == "Chord" and length else []
        if "Articulation" in children and has_fermata(element):
            self._waiting_fermata = self._time
        if notes and self._waiting_fermata == self._time:
            self._part.written.marks.fermatas.append(notes[0])
            self._waiting_fermata = None
        self._leave_fermata()
        self._notes_of_bar[-1] += notes
        self._time += length
        if notes and self._time > self._bar.length + QUARTER // self._context.ticks_per_quarter:
            self._context.score.warn(f"line {element.sourceline}", "a voice runs past the end of its bar")

    def _read_graces(self, main_length: int) -> None:
        """All of a chord's grace notes are stored before it, and those that follow it are in reverse."""
        before: list[Note] = []
        after: list[list[Note]] = []
        for number, (element, children) in enumerate(self._waiting_graces):
            graces = self._read_chord(element, children, written_length(element, children) or 0, number)
            if _GRACES_AFTER.isdisjoint(children):
                before += graces
            else:
                after.append(graces)
                for grace in graces:
                    grace.offset += main_length
        self._notes_of_bar[-1] += before + [grace for graces in reversed(after) for grace in graces]
        self._waiting_graces = []

    def _read_chord(
        self, chord: Element, children: dict[str, Element], length: int, grace: int | None = None
    ) -> list[Note]:
        staff = self._staff
        if "staffMove" in children or "move" in children:
            staff += integer(chord, "staffMove") or integer(chord, "move")
            staff = min(max(staff, 0), self._part.staff_count - 1)
        voice = _VOICES * self._staff + self._voice
        like = Note(self._time, length, 0, 0, voice, unpitched=self._drums, staff=staff)
        notes = read_heads(chord, children, like, self._context.tie_ids)
        if not notes:
            return []
        if grace is not None:
            notes = _as_graces(notes, slashed="acciaccatura" in children)
        now = self._now
        self._timed_notes += [(now, note) for note in notes]
        place = Place(self._staff, self._voice, self._index, self._time, grace)
        self._part.slurs.add_chord(place, notes[0])
        if "Spanner" in children or "Slur" in children:
            for line in chord.iterchildren("Spanner", "Slur"):
                if line.tag == "Slur" or line.get("type") == "Slur":
                    self._part.slurs.read(line, place)
        if "Lyrics" in children:
            add_lyrics(chord, notes[0], self._part.written.marks)
        return notes

    def _fill_repeated_bars(self, measures: list[Element]) -> None:
        """Write out the bar repeat signs. One for several bars stands in just one bar of its group."""
        for index, measure in enumerate(measures):
            sign = next(measure.iter("RepeatMeasure", "MeasureRepeat"), None)
            if sign is None:
                continue
            count = max(integer(sign, "subtype"), 1)
            first = index - max(integer(measure, "measureRepeatCount") - 1, 0)
            if first < count or count > _LONGEST_REPEAT or first + count <= index:
                self._context.score.warn(f"line {sign.sourceline}", "a bar repeat sign has nothing to repeat")
                continue
            for target in range(first, min(first + count, len(measures))):
                source, length = self._notes_of_bar[target - count], self._context.bars[target].length
                with at_line_of(sign):
                    self._context.tally.add_repeated(len(source))
                self._notes_of_bar[target] = [_repeated(note) for note in source if note.offset < length]


def _repeated(note: Note) -> Note:
    if isinstance(note, Grace):
        return replace(note, has_lyric=False)
    return note.copied(note.offset, has_lyric=False)


def _as_graces(notes: list[Note], *, slashed: bool) -> list[Note]:
    return [
        Grace(
            note.offset,
            note.duration,
            note.pitch,
            note.morphetic,
            note.voice,
            staff=note.staff,
            slashed=slashed,
            in_chord=number > 0,
        )
        for number, note in enumerate(notes)
    ]
