"""Read the measures of one MusicXML part."""

import math
import re
from fractions import Fraction
from functools import lru_cache

from ritornello.errors import ReadError
from ritornello.formats.musicxml.marks import NoteMarksReader, direction_marks, read_bar_line, staff_index
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import (
    MICROTONES,
    MODES,
    QUARTER,
    WHOLE,
    Bar,
    Grace,
    Interval,
    Metre,
    Note,
    Score,
    natural_pitch,
    sum_metres,
)
from ritornello.music.markings import NO_VOICE, Fermata
from ritornello.music.pitch import LETTERS, morphetic_of

_TYPES = "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th"
_TYPE_LENGTHS = {name: 8 * WHOLE >> index for index, name in enumerate(_TYPES.split())}
_DECIMAL = re.compile(r"[-+]?(\d{1,15}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d)?")
_WHOLE_NUMBER = re.compile(r"-?\d{1,9}")
_MIDDLE_LINE = morphetic_of(6, 4)
_CONCERT_PITCH = Interval()


@lru_cache(maxsize=1024)
def _decimal(text: str | None) -> int | Fraction | None:
    match = _DECIMAL.fullmatch((text or "").strip())
    if match is None:
        return None
    value = Fraction(match[0])
    return value.numerator if value.denominator == 1 else value


def _number(element: Element) -> int | Fraction:
    value = _decimal(element.text)
    if value is None:
        shown = (element.text or "")[:20]
        raise ReadError(f"line {element.sourceline}: <{element.tag}> should be a number, not {shown!r}")
    return value


def _integer(parent: Element, tag: str) -> int:
    """The value of an optional child, or 0."""
    return round(_decimal(parent.findtext(tag)) or 0)


@lru_cache(maxsize=1024)
def _staff_position(step: str | None, octave: str | None) -> int | None:
    letter, number = (step or "").strip().upper(), _decimal(octave)
    if len(letter) != 1 or letter not in LETTERS or not isinstance(number, int):
        return None
    return morphetic_of(LETTERS.index(letter), number)


def _dotted(name: str | None, dots: int) -> int:
    length = _TYPE_LENGTHS.get((name or "").strip(), 0)
    return 2 * length - (length >> dots)


def _written_length(note: Element) -> int:
    """A note's length by its type, dots and tuplet, or 0 if it has no type."""
    length = _dotted(note.findtext("type"), len(note.findall("dot")))
    actual = _integer(note, "time-modification/actual-notes")
    normal = _integer(note, "time-modification/normal-notes")
    return length * normal // actual if actual > 0 and normal > 0 else length


def _metre(time: Element) -> Metre | None:
    beats = [sum(map(int, _WHOLE_NUMBER.findall(part.text or ""))) for part in time.iterfind("beats")]
    units = [round(_decimal(part.text) or 0) for part in time.iterfind("beat-type")]
    return sum_metres(list(zip(beats, units, strict=False)))


def _tempo(direction: Element) -> float | None:
    """Quarters a minute, from the playback mark or else the printed one."""
    for sound in direction.iter("sound"):
        if tempo := _decimal(sound.get("tempo")):
            return float(tempo)
    for mark in direction.iter("metronome"):
        beat = _dotted(mark.findtext("beat-unit"), len(mark.findall("beat-unit-dot")))
        if count := _DECIMAL.search(mark.findtext("per-minute") or ""):
            return float(count[0]) * (beat / QUARTER)
    return None


class PartReader:
    """Reads a part measure by measure, keeping what holds from one to the next."""

    def __init__(self, score: Score, drum_pitches: dict[str | None, int]) -> None:
        self._score = score
        self.note_marks = NoteMarksReader()
        self._drum_pitches = drum_pitches
        self._division: int | Fraction = QUARTER
        self._metre: Metre | None = None
        self._transpositions: dict[str | None, Interval] = {}
        self._voices: dict[tuple[str | None, int], int] = {}
        self._layers: dict[str | None, tuple[int, int]] = {}
        self._bar = Bar()
        self._time = self._chord_time = 0
        self._voice = 0
        self._is_first = self._may_be_short = True
        self._repeats_bars = False
        # Tuplets that the file's divisions cannot express are rounded there. We read them exactly, so we
        # follow the file's clock beside our own, to know where a <backup> leads.
        self._file_time = 0
        self._exact_times: dict[int, int] = {}

    def read(self, measure: Element, number: str) -> Bar:
        printed = _WHOLE_NUMBER.match(number.strip())
        last = self._bar
        self._may_be_short = self._is_first or measure.get("implicit") == "yes" or last.ends_section
        self._is_first = False
        bar = self._bar = Bar(self._metre, number=int(printed[0]) if printed else last.number)
        self._time = self._chord_time = self._file_time = 0
        self._exact_times, self._layers = {}, {}
        for element in measure:
            tag = element.tag
            if tag == "note":
                self._read_note(element)
            elif tag in ("backup", "forward"):
                self._move(element)
            elif tag == "attributes":
                self._read_attributes(element)
            elif tag in ("direction", "sound"):
                if tempo := _tempo(element):
                    bar.tempos.append((self._time, tempo))
                bar.marks += direction_marks(element, self._time)
            elif tag == "barline":
                read_bar_line(element, bar, last, self._time)
        if self._repeats_bars and last.notes and not bar.notes:
            problem = "a bar repeat sign lacks the notes that MusicXML requires, so it is read as a rest"
            self._score.warn(f"line {measure.sourceline}", problem)
        return bar

    def _length(self, duration: Element) -> int:
        return int(_number(duration) * self._division)

    def _move(self, element: Element) -> None:
        duration = element.find("duration")
        length = 0 if duration is None else self._length(duration)
        self._file_time = max(self._file_time + (length if element.tag == "forward" else -length), 0)
        self._time = self._exact_times.get(self._file_time, self._file_time)
        self._bar.length = max(self._bar.length, self._time)

    def _read_attributes(self, attributes: Element) -> None:
        divisions = attributes.find("divisions")
        if divisions is not None:
            if _number(divisions) <= 0:
                raise ReadError(f"line {divisions.sourceline}: <divisions> must be more than 0")
            division = Fraction(QUARTER) / _number(divisions)
            self._division = division.numerator if division.denominator == 1 else division
        time = attributes.find("time")
        if time is not None:
            self._metre = _metre(time)
            if self._time == 0:
                self._bar.metre = self._metre
        for transpose in attributes.iterfind("transpose"):
            self._read_transposition(transpose)
        for sign in attributes.iterfind("measure-style/measure-repeat"):
            self._repeats_bars = sign.get("type") == "start"
        key = attributes.find("key")
        if key is not None and key.find("fifths") is not None and key.get("number", "1") == "1":
            fifths = _integer(key, "fifths") + self._transposition("1").fifths
            mode = MODES.get((key.findtext("mode") or "").strip().lower()[:3])
            if abs(fifths) <= 14:
                self._bar.keys.append((self._time, fifths, mode))

    def _read_transposition(self, transpose: Element) -> None:
        semitones, steps = _integer(transpose, "chromatic"), _integer(transpose, "diatonic")
        if abs(Interval(semitones, steps).fifths) > 11 or not steps:
            steps = Interval.of_semitones(semitones).steps
        octaves, staff = _integer(transpose, "octave-change"), transpose.get("number")
        if staff is None:
            self._transpositions.clear()
        self._transpositions[staff] = Interval(semitones + 12 * octaves, steps + 7 * octaves)

    def _transposition(self, staff: str | None) -> Interval:
        return self._transpositions.get(staff) or self._transpositions.get(None, _CONCERT_PITCH)

    def _read_note(self, element: Element) -> None:
        children = {child.tag: child for child in element}
        if "grace" in children:
            self._read_grace(element, children)
            return
        duration = children.get("duration")
        length = stated = _written_length(element) if duration is None else self._length(duration)
        if length < 0:
            raise ReadError(f"line {element.sourceline}: a note has a negative duration")
        if "time-modification" in children:
            written = _written_length(element)
            if written and abs(written - stated) < self._division:
                length = written
        staff = children["staff"].text if "staff" in children else "1"
        if "chord" not in children:
            self._chord_time = self._time
            self._time += length
            self._file_time += stated
            self._exact_times[self._file_time] = self._time
            self._voice = self._voice_number(children["voice"].text if "voice" in children else None)
            if "rest" in children and self._is_bar_rest(children["rest"]):
                self._bar.is_full_rest = not self._may_be_short
            elif self._time > self._bar.length:
                self._bar.length = self._time
        if "rest" in children and "notations" in children and element.find("notations/fermata") is not None:
            self._bar.marks.append(Fermata(self._chord_time, 0, NO_VOICE))
        if "rest" in children or "cue" in children or not length:
            return
        note = self._note_head(element, children, length, staff)
        if staff != "1":
            note.staff = staff_index(staff)
        if "tie" in children or "notations" in children:
            self.note_marks.read_notations(element, note, self._bar)
        if "lyric" in children:
            self.note_marks.read_lyrics(element, note)
        self._bar.notes.append(note)

    def _read_grace(self, element: Element, children: dict[str, Element]) -> None:
        if "pitch" not in children:
            return
        staff = children["staff"].text if "staff" in children else "1"
        try:
            head = self._note_head(element, children, 0, staff)
        except ReadError:  # An ornament is no reason to refuse a file.
            return
        name = children["voice"].text if "voice" in children else None
        voice = self._voices.setdefault((name, self._layers.get(name, (0, 0))[0]), len(self._voices))
        grace = Grace(self._time, _dotted(element.findtext("type"), 0), head.pitch, head.morphetic, voice)
        grace.staff = staff_index(staff)
        grace.slashed, grace.in_chord = children["grace"].get("slash") == "yes", "chord" in children
        self._bar.marks.append(grace)
        if "notations" in children:
            self.note_marks.read_notations(element, grace, self._bar)
        if "lyric" in children:
            self.note_marks.read_lyrics(element, grace)

    def _is_bar_rest(self, rest: Element) -> bool:
        """Whether this rest stands for a whole bar. Its duration may be that of another metre."""
        return (
            self._chord_time == 0
            and self._metre is not None
            and self._time >= self._metre.length
            and (rest.get("measure") == "yes" or self._time in (WHOLE, self._metre.length))
        )

    def _voice_number(self, name: str | None) -> int:
        """Number the voice of the note just passed. Some programs use the same names on each staff."""
        layer, end = self._layers.get(name, (0, 0))
        layer += self._chord_time < end
        self._layers[name] = layer, self._time
        return self._voices.setdefault((name, layer), len(self._voices))

    def _note_head(
        self, element: Element, children: dict[str, Element], length: int, staff: str | None
    ) -> Note:
        if "unpitched" in children:
            shown = children["unpitched"]
            place = _staff_position(shown.findtext("display-step"), shown.findtext("display-octave"))
            place = place or _MIDDLE_LINE
            first = next(iter(self._drum_pitches), None)
            instrument = children["instrument"].get("id") if "instrument" in children else first
            key = self._drum_pitches.get(instrument, natural_pitch(place))
            place = 60 + Interval.of_semitones(key - 60).steps
            return Note(self._chord_time, length, key, place, self._voice, unpitched=True)
        spelling = {child.tag: child.text for child in children.get("pitch", ())}
        place = _staff_position(spelling.get("step"), spelling.get("octave"))
        alter = _decimal(spelling.get("alter") or "0")
        if place is None or alter is None:
            raise ReadError(f"line {element.sourceline}: a note has no valid <pitch>, <unpitched> or <rest>")
        if not isinstance(alter, int):
            self._score.warn(f"line {element.sourceline}", MICROTONES)
            alter = int(math.copysign(math.ceil(abs(alter) - 0.5), alter))
        semitones, steps = self._transposition(staff)
        pitch = natural_pitch(place) + alter + semitones
        return Note(self._chord_time, length, pitch, place + steps, self._voice)
