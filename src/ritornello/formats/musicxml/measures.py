"""Read the measures of one MusicXML part."""

from dataclasses import replace
from fractions import Fraction

from ritornello.errors import ReadError
from ritornello.formats.musicxml.marks import DIRECTION_PARTS, direction_marks, read_bar_line
from ritornello.formats.musicxml.notations import NotationsReader
from ritornello.formats.musicxml.staves import TREBLE_MIDDLE_LINE, Staves, staff_index
from ritornello.formats.musicxml.values import (
    WHOLE_NUMBER,
    decimal,
    dotted_length,
    integer,
    metronome_tempo,
    read_metre,
    required_number,
    staff_position,
    written_length,
    written_pitch,
)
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
)

_CONCERT_PITCH = Interval()
_OCTAVE_ABOVE, _OCTAVE_BELOW = Interval(12, 7), Interval(-12, -7)
_SMALL_NOTES = "small notes are read as music, though some may be cues: MuseScore before 3.5 marks both alike"


class PartReader:
    """Reads a part measure by measure, keeping what holds from one to the next."""

    def __init__(self, score: Score, drum_pitches: dict[str | None, int], *, reads_cues: bool) -> None:
        self._score = score
        self.notations, self.staves = NotationsReader(), Staves()
        self._reads_cues = reads_cues
        self._drum_pitches = drum_pitches
        self._division: int | Fraction = QUARTER
        self._lengths: dict[str | None, int] = {}
        self._metre: Metre | None = None
        self._transpositions: dict[str | None, Interval] = {}
        self._doublings: dict[str | None, Interval | None] = {}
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
        printed = WHOLE_NUMBER.match(number.strip())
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
                self._read_direction(element)
            elif tag == "barline":
                read_bar_line(element, bar, last, self._time)
        if self._repeats_bars and last.notes and not bar.notes:
            problem = "a bar repeat sign lacks the notes that MusicXML requires, so it is read as a rest"
            self._score.warn(f"line {measure.sourceline}", problem)
        return bar

    def _length(self, duration: Element) -> int:
        text = duration.text
        if text not in self._lengths:
            self._lengths[text] = int(required_number(duration) * self._division)
        return self._lengths[text]

    def _move(self, element: Element) -> None:
        duration = element.find("duration")
        length = 0 if duration is None else self._length(duration)
        self._file_time = max(self._file_time + (length if element.tag == "forward" else -length), 0)
        self._time = self._exact_times.get(self._file_time, self._file_time)
        self._bar.length = max(self._bar.length, self._time)

    def _read_direction(self, direction: Element) -> None:
        parts, tempo, shown_tempo = [], None, None
        shown_at = heard_at = self._time
        for element in direction.iter("offset", "metronome", *DIRECTION_PARTS):
            tag = element.tag
            if tag == "offset":
                if any(True for _ in element.iterancestors("sound")):
                    heard_at = self._offset_time(element)
                else:
                    shown_at = self._offset_time(element)
                    heard_at = shown_at if element.get("sound") == "yes" else heard_at
            elif tag == "metronome":
                shown_tempo = shown_tempo or metronome_tempo(element)
            else:
                parts.append(element)
                if tag == "sound":
                    tempo = decimal(element.get("tempo"))
        if quarters_a_minute := tempo or shown_tempo:
            self._bar.tempos.append((heard_at, float(quarters_a_minute)))
        self._bar.marks += direction_marks(parts, self._time, shown_at)

    def _offset_time(self, offset: Element) -> int:
        """Where an <offset> leads, which is never outside the bar."""
        time = self._time + int((decimal(offset.text) or 0) * self._division)
        return min(max(time, 0), max(self._bar.length, self._metre.length if self._metre else WHOLE))

    def _read_attributes(self, attributes: Element) -> None:
        self.staves.read(attributes)
        divisions = attributes.find("divisions")
        if divisions is not None:
            if required_number(divisions) <= 0:
                raise ReadError(f"line {divisions.sourceline}: <divisions> must be more than 0")
            division = Fraction(QUARTER) / required_number(divisions)
            self._division = division.numerator if division.denominator == 1 else division
            self._lengths = {}
        time = attributes.find("time")
        if time is not None:
            self._metre = read_metre(time)
            if self._time == 0:
                self._bar.metre = self._metre
        for transpose in attributes.iterfind("transpose"):
            self._read_transposition(transpose)
        for sign in attributes.iterfind("measure-style/measure-repeat"):
            self._repeats_bars = sign.get("type") == "start"
        key = attributes.find("key")
        if key is not None and key.find("fifths") is not None and key.get("number", "1") == "1":
            fifths = integer(key, "fifths") + self._transposition("1").fifths
            mode = MODES.get((key.findtext("mode") or "").strip().lower()[:3])
            if abs(fifths) <= 14:
                self._bar.keys.append((self._time, fifths, mode))

    def _read_transposition(self, transpose: Element) -> None:
        semitones, steps = integer(transpose, "chromatic"), integer(transpose, "diatonic")
        if abs(Interval(semitones, steps).fifths) > 11 or not steps:
            steps = Interval.of_semitones(semitones).steps
        octaves, staff = integer(transpose, "octave-change"), transpose.get("number")
        if staff is None:
            self._transpositions.clear()
            self._doublings.clear()
        double = transpose.find("double")
        if double is not None:
            self._doublings[staff] = _OCTAVE_ABOVE if double.get("above") == "yes" else _OCTAVE_BELOW
        elif self._doublings:
            self._doublings[staff] = None
        self._transpositions[staff] = Interval(semitones + 12 * octaves, steps + 7 * octaves)

    def _transposition(self, staff: str | None) -> Interval:
        return self._transpositions.get(staff) or self._transpositions.get(None, _CONCERT_PITCH)

    def _read_note(self, element: Element) -> None:
        children = {child.tag: child for child in element}
        if "grace" in children:
            self._read_grace(element, children)
            return
        duration = children.get("duration")
        length = stated = written_length(element, children) if duration is None else self._length(duration)
        if length < 0:
            raise ReadError(f"line {element.sourceline}: a note has a negative duration")
        if "time-modification" in children:
            written = written_length(element, children)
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
        is_doubtful = "cue" in children or "notehead" in children or self.staves.hides_notes
        if "rest" in children or not length or (is_doubtful and self._is_left_out(element, children, staff)):
            if "notations" in children:
                self.notations.read_silent(children["notations"], self._voice, self._chord_time, self._bar)
            return
        note = self._note_head(element, children, length, staff)
        if staff != "1":
            note.staff = staff_index(staff)
        if "tie" in children or "notations" in children:
            self.notations.read(element, note, self._bar)
        if "lyric" in children:
            self.notations.read_lyrics(element, note)
        self._bar.notes.append(note)
        if self._doublings and (octave := self._doublings.get(staff, self._doublings.get(None))):
            pitch, morphetic = note.pitch + octave.semitones, note.morphetic + octave.steps
            self._bar.notes.append(replace(note, pitch=pitch, morphetic=morphetic, has_lyric=False))

    def _is_left_out(self, element: Element, children: dict[str, Element], staff: str | None) -> bool:
        """Whether a note is a cue, an ossia or a slash."""
        if "cue" in children:
            if not self._reads_cues:
                return True
            self._score.warn(f"line {element.sourceline}", _SMALL_NOTES)
        if self.staves.hides_notes and (
            reason := self.staves.reason_to_omit(staff_index(staff), element.findtext("voice"))
        ):
            self._score.warn(f"line {element.sourceline}", reason)
            return True
        return (
            "notehead" in children and children["notehead"].text == "slash" and self._is_slash(element, staff)
        )

    def _is_slash(self, element: Element, staff: str | None) -> bool:
        """Whether a slash head shows only a rhythm: it has no stem, or is alone on the middle line."""
        if element.findtext("stem") == "none":
            return True
        following = next(element.itersiblings("note"), element)
        if element.find("chord") is not None or following.find("chord") is not None:
            return False
        place = staff_position(element.findtext("pitch/step"), element.findtext("pitch/octave"))
        return place == self.staves.middle_line(staff_index(staff))

    def _read_grace(self, element: Element, children: dict[str, Element]) -> None:
        staff = children["staff"].text if "staff" in children else "1"
        if "pitch" not in children or self._is_left_out(element, children, staff):
            return
        try:
            head = self._note_head(element, children, 0, staff)
        except ReadError:  # An ornament is no reason to refuse a file.
            return
        name = children["voice"].text if "voice" in children else None
        layer, end = self._layers.get(name, (0, 0))
        voice = self._voices.setdefault((name, layer + (self._time < end)), len(self._voices))
        grace = Grace(
            self._time, dotted_length(element.findtext("type"), 0), head.pitch, head.morphetic, voice
        )
        grace.staff = staff_index(staff)
        grace.slashed, grace.in_chord = children["grace"].get("slash") == "yes", "chord" in children
        self._bar.marks.append(grace)
        if "notations" in children:
            self.notations.read(element, grace, self._bar)
        if "lyric" in children:
            self.notations.read_lyrics(element, grace)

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
            place = staff_position(shown.findtext("display-step"), shown.findtext("display-octave"))
            place = place or TREBLE_MIDDLE_LINE
            first = next(iter(self._drum_pitches), None)
            instrument = children["instrument"].get("id") if "instrument" in children else first
            key = self._drum_pitches.get(instrument, natural_pitch(place))
            place = 60 + Interval.of_semitones(key - 60).steps
            return Note(self._chord_time, length, key, place, self._voice, unpitched=True)
        step = alter = octave = None
        for child in children.get("pitch", ()):
            if (tag := child.tag) == "step":
                step = child.text
            elif tag == "octave":
                octave = child.text
            elif tag == "alter":
                alter = child.text
        written = written_pitch(step, alter, octave)
        if written is None:
            raise ReadError(f"line {element.sourceline}: a note has no valid <pitch>, <unpitched> or <rest>")
        pitch, place, is_microtone = written
        if is_microtone:
            self._score.warn(f"line {element.sourceline}", MICROTONES)
        if self._transpositions:
            semitones, steps = self._transposition(staff)
            pitch, place = pitch + semitones, place + steps
        return Note(self._chord_time, length, pitch, place, self._voice)
