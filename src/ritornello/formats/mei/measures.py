"""Read the measures of an MEI score, given Verovio's times."""

import re
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from ritornello.errors import ReadError
from ritornello.formats.mei.markup import integer, is_grace
from ritornello.formats.mei.staves import ACCIDENTALS, LETTER_NUMBERS, Staff, find_staves
from ritornello.formats.mei.timing import Timing
from ritornello.formats.score.safe_xml import ID, Element
from ritornello.formats.score.written import (
    QUARTER,
    WHOLE,
    Bar,
    Note,
    Score,
    Tally,
    WrittenPart,
    natural_pitch,
)
from ritornello.music.pitch import morphetic_of

_SECTION_ENDS = {"dbl", "end", "rptend", "rptstart", "rptboth"}
_REPEATS = ("mRpt", "halfmRpt", "beatRpt")
_MIDDLE_LINE = morphetic_of(6, 4)


def read_score(element: Element, timing: Timing) -> Score:
    return _ScoreReader(element, timing).read()


def _own(element: Element, name: str) -> str:
    """An attribute of a note, or else of its chord."""
    return element.get(name) or next(element.iterancestors("chord"), element).get(name, "")


def _accidental(note: Element, name: str) -> int | None:
    signs = (one.get(name, "") for one in (note, *note.iterfind("accid")))
    return next((ACCIDENTALS[sign] for sign in signs if sign in ACCIDENTALS), None)


def _tempo(element: Element) -> float:
    def number(name: str) -> float:
        match = re.match(r"[0-9]{1,5}(\.[0-9]{1,9})?", element.get(name, ""))
        return float(match[0]) if match else 0.0

    beat = 4 / (number("mm.unit") or 4) * (2 - 0.5 ** number("mm.dots"))
    return number("midi.bpm") or number("mm") * beat


class _ScoreReader:
    def __init__(self, element: Element, timing: Timing) -> None:
        self._element, self._timing = element, timing
        self._staves, parts = find_staves(element)
        self._score = Score([WrittenPart(part, []) for part in parts])
        self._tie_starts = {tie.get("startid", "").lstrip("#") for tie in element.iter("tie")}
        self._tie_ends = {tie.get("endid", "").lstrip("#") for tie in element.iter("tie")}
        self._tied_alters: dict[tuple[str, int], int] = {}
        self._ottavas: dict[str, list[tuple[int, int, int]]] = {}
        self._voices: dict[tuple[str, str], int] = {}
        self._tally = Tally()
        self._measures = list(element.iter("measure")) or [element]  # Mensural music has none.
        self._edges = [timing.starts.get(measure.get(ID, ""), 0) for measure in self._measures]
        self._edges.append(timing.end)

    def read(self) -> Score:
        if not self._staves:
            raise ReadError("the score defines no staff")
        index, tempo = 0, 0.0
        for element in self._element.iter("scoreDef", "staffDef", "measure"):
            if element.tag == "measure":
                self._read_measure(index, tempo)
                index, tempo = index + 1, 0.0
            elif element.tag == "scoreDef":
                tempo = _tempo(element) or tempo
                for staff in self._staves.values():
                    staff.define(element)
            elif next(element.iterancestors("measure"), None) is None:
                self._staves[element.get("n", "1")].define(element)
        if index == 0:
            self._read_measure(0, tempo)
        return self._score

    def _read_measure(self, index: int, tempo: float) -> None:
        measure, start = self._measures[index], self._edges[index]
        for definition in measure.iter("staffDef") if measure.tag == "measure" else ():
            self._staves[definition.get("n", "1")].define(definition)
        count = max([1, *(integer(rest.get("num")) for rest in measure.iter("multiRest"))])
        length = max(self._edges[index + 1] - start, 0) // count
        printed = re.match(r"[0-9]{1,9}", measure.get("n", ""))
        number = int(printed[0]) if printed else None
        bars: dict[int, Bar] = {}
        for staff in self._staves.values():
            if staff.part not in bars:
                bar = bars[staff.part] = Bar(
                    staff.metre, length, number, measure.get("right") in _SECTION_ENDS
                )
                self._mark_key(staff, bar, 0)
                earlier = self._score.parts[staff.part].bars
                if earlier and measure.get("left") in _SECTION_ENDS:
                    earlier[-1].ends_section = True
                earlier += [bar, *(Bar(staff.metre, length) for _ in range(count - 1))]
        bars[0].tempos.append((0, tempo))
        for mark in measure.iter("tempo"):
            if _tempo(mark):
                bars[0].tempos.append((self._time_of(mark, "startid", "tstamp", index) - start, _tempo(mark)))
        for line in measure.iter("octave"):
            self._add_ottava(line, index)
        for place, element in enumerate(measure.iter("staff"), 1):
            name = element.get("n", str(place))
            if name in self._staves:
                self._read_staff(element, name, bars[self._staves[name].part], start)
            else:
                self._score.warn(f"line {element.sourceline}", "staves with no <staffDef> are left out")

    def _mark_key(self, staff: Staff, bar: Bar, offset: int) -> None:
        if staff.fifths is not None:
            bar.keys.append((offset, staff.fifths + staff.interval.fifths, staff.mode))

    def _time_of(self, mark: Element, link: str, stamp: str, index: int) -> int:
        """When a mark starts or ends: at the note that it names, or at a beat such as 2.5 or 1m+3."""
        time = self._timing.starts.get(mark.get(link, "-").lstrip("#"))
        match = re.fullmatch(r"(?:([0-9]{1,6})m\s*\+\s*)?([0-9]{1,4}(?:\.[0-9]*)?)", mark.get(stamp, ""))
        if time is not None or match is None:
            return self._edges[index] if time is None else time
        metre = next(iter(self._staves.values())).metre
        beat = WHOLE // metre.denominator if metre else QUARTER
        bar = min(index + int(match[1] or 0), len(self._measures))
        return self._edges[bar] + max(round((float(match[2]) - 1) * 96), 0) * beat // 96

    def _add_ottava(self, line: Element, index: int) -> None:
        octaves = integer(line.get("dis")) // 7 * (-1 if line.get("dis.place") == "below" else 1)
        span = self._time_of(line, "startid", "tstamp", index), self._time_of(line, "endid", "tstamp2", index)
        for name in line.get("staff", "1").split():
            running = [one for one in self._ottavas.get(name, []) if one[1] >= self._edges[index]]
            self._ottavas[name] = [*running, (*span, octaves)]

    def _events(self, staff: Element, name: str, start: int) -> Iterator[tuple[int, int, Element]]:
        """The time and voice of each note and sign. What Verovio did not time follows what precedes it."""
        for place, layer in enumerate(staff.iter("layer"), 1):
            voice = self._voices.setdefault((name, layer.get("n", str(place))), len(self._voices))
            time = start
            for element in layer.iter("note", "rest", "keySig", "clef", "mRpt2", "multiRpt", *_REPEATS):
                yield self._timing.starts.get(element.get(ID, "-"), time), voice, element
                time = self._timing.ends.get(element.get(ID, "-"), time)
                if element.tag in _REPEATS:
                    time += self._repeated_length(element, self._staves[name])

    def _read_staff(self, element: Element, name: str, bar: Bar, start: int) -> None:
        staff = self._staves[name]
        in_force: dict[int, int] = {}
        for time, voice, event in sorted(self._events(element, name, start), key=itemgetter(0)):
            if event.tag == "note":
                if note := self._read_note(event, name, time, in_force):
                    bar.notes.append(replace(note, offset=time - start, voice=voice))
                if self._measures[0].tag != "measure":
                    in_force.clear()  # With no bar lines, an accidental holds for its own note only.
            elif event.tag in _REPEATS:
                self._repeat(staff, voice, time - start, self._repeated_length(event, staff))
            elif event.tag in ("mRpt2", "multiRpt"):
                self._score.warn(
                    f"line {event.sourceline}", "signs that repeat several bars are read as rests"
                )
            elif event.tag != "rest":
                staff.apply(event)
                self._mark_key(staff, bar, time - start)

    def _read_note(self, element: Element, name: str, time: int, in_force: dict[int, int]) -> Note | None:
        staff, own_id = self._staves[name], element.get(ID, "")
        letter = LETTER_NUMBERS.get(element.get("pname.ges") or element.get("pname", "").lower())
        unpitched = staff.percussion or (letter is None and element.get("loc") is not None)
        if letter is None and not unpitched:
            self._score.warn(f"line {element.sourceline}", "notes with no pitch name are left out")
            return None
        octave = integer(element.get("oct") or element.get("oct.ges"), 4)
        place = _MIDDLE_LINE if letter is None else morphetic_of(letter, octave)
        names = {own_id, next(element.iterancestors("chord"), element).get(ID, "-")}
        tie = _own(element, "tie")
        starts_tie = "i" in tie or "m" in tie or bool(names & self._tie_starts)
        ends_tie = "t" in tie or "m" in tie or bool(names & self._tie_ends)

        if (written := _accidental(element, "accid")) is not None:
            in_force[place] = written
        alter = in_force.get(place, staff.alters[(place - 60) % 7])
        if ends_tie and written is None:
            alter = self._tied_alters.pop((name, place), alter)
        if (sounded := _accidental(element, "accid.ges")) is not None:
            alter = sounded
        if starts_tie:
            self._tied_alters[name, place] = alter

        length = self._timing.ends.get(own_id, time) - time
        if is_grace(element):
            return None
        if length <= 0:
            self._score.warn(f"line {element.sourceline}", "notes that Verovio could not time are left out")
            return None
        shift = sum(octaves for first, last, octaves in self._ottavas.get(name, ()) if first <= time <= last)
        place += 7 * (integer(element.get("oct.ges"), octave + shift) - octave)
        pitch = natural_pitch(place) + alter + staff.interval.semitones
        holder = next(element.iterancestors("chord"), element)
        sung = bool(_own(element, "syl")) or any((syl.text or "").strip() for syl in holder.iter("syl"))
        return Note(0, length, pitch, place + staff.interval.steps, 0, starts_tie, ends_tie, sung, unpitched)

    def _repeated_length(self, sign: Element, staff: Staff) -> int:
        beats, unit = staff.metre or (4, 4)
        if sign.tag == "beatRpt":
            given = re.fullmatch(r"[0-9]{1,2}(\.[0-9]*)?", sign.get("beatdef", ""))
            return WHOLE * round(96 * float(given[0] if given else 1)) // (96 * unit)
        return WHOLE * beats // (unit if sign.tag == "mRpt" else 2 * unit)

    def _repeat(self, staff: Staff, voice: int, offset: int, length: int) -> None:
        """Copy the stretch of a voice that ends where a repeat sign stands."""
        *before, bar = self._score.parts[staff.part].bars[-2:]
        copies = [
            replace(note, offset=note.offset + shift + length)
            for source, shift in [(bar, 0), *((last, -last.length) for last in before)]
            for note in source.notes
            if note.voice == voice and offset - length <= note.offset + shift < offset
        ]
        self._tally.add(notes=len(copies))
        bar.notes += copies
