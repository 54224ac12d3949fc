"""Read a <layer> into events with their written values."""

from dataclasses import dataclass

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NESTING
from ritornello.formats.mei.events import MEASURE_FILLERS, Event, Head, Layer, Tuplet
from ritornello.formats.mei.markup import decimal, integer, warn
from ritornello.formats.mei.staves import LETTER_NUMBERS, STAFF_SIGNS, Staff
from ritornello.formats.mei.tuplets import add_tuplet, read_tuplet
from ritornello.formats.mei.values import dotted, ratio_of, summed_value
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import QUARTER, Metre, Score
from ritornello.music.pitch import morphetic_of


@dataclass(slots=True)
class Previous:
    """The last `pname`, `oct` and `dur` of a voice, which MEI lets the next note leave out."""

    letter: int | None = None
    octave: str = "4"
    duration: str | None = None


class LayerReader:
    """Fills one layer. `staff` follows the signs that it meets."""

    def __init__(self, layer: Layer, staff: Staff, previous: Previous, score: Score) -> None:
        self.staff = staff
        self._layer, self._previous, self._score = layer, previous, score
        self._defaults = staff.layer_defaults.get(layer.name, staff.defaults)
        self._has_own_duration = False
        previous.letter = None
        previous.octave = self._defaults.octave or previous.octave
        previous.duration = self._defaults.duration or previous.duration

    def read(self, container: Element, is_grace: bool = False, depth: int = 0) -> None:
        """Add the events in a layer, or in a beam, tuplet or other group within it."""
        if depth > MAX_NESTING:
            raise ReadError(f"beams or tuplets are nested more than {MAX_NESTING} deep")
        events = self._layer.events
        for element in container:
            tag = element.tag
            if tag in ("note", "chord", "rest", "space"):
                events.append(self._timed(element, tag, is_grace or bool(element.get("grace"))))
            elif tag in MEASURE_FILLERS or tag == "barLine":
                events.append(Event(element, tag, self._layer))
            elif tag in ("beatRpt", "halfmRpt"):
                events.append(self._repeat_sign(element))
            elif tag in STAFF_SIGNS:
                self._change_staff(element)
            elif tag == "dot":
                self._add_dot(element)
            elif tag == "tabGrp":
                events.append(self._timed(element, "chord", is_grace))
            elif len(element):
                first = len(events)
                self.read(element, is_grace or tag == "graceGrp", depth + 1)
                if tag == "tuplet":
                    read_tuplet(element, events[first:])
                elif tag == "fTrem":  # Both notes are written with the value of the whole tremolo.
                    add_tuplet(Tuplet(2, 1), events[first:])

    def _change_staff(self, sign: Element) -> None:
        layer = self._layer
        self.staff = self.staff.after(sign)
        if sign.tag in ("keySig", "clef"):
            layer.events.append(Event(sign, str(sign.tag), layer))
        elif not any(event.value for event in reversed(layer.events)):  # A later metre is the next measure's.
            layer.metre = self.staff.metre

    def _timed(self, element: Element, tag: str, is_grace: bool) -> Event:
        event = Event(element, tag, self._layer, is_grace=is_grace)
        if tag == "chord":
            self._read_chord(event)
        elif tag == "space" and not element.get("dur") and not self._defaults.duration:
            event.value = self._performed_value(element)
            event.is_gap = not event.value
        else:
            event.value = self._value(element, element, is_grace)
            event.inherits_value = not element.get("dur") and not self._defaults.duration
            if tag == "note":
                event.heads = [self._head(element, element, event.value)]
        return event

    def _read_chord(self, event: Event) -> None:
        """A chord with no value of its own lasts as long as its shortest note."""
        chord = event.element
        notes = list(chord.iter("note"))
        event.is_grace |= bool(notes) and all(note.get("grace") for note in notes)
        own = {note: self._value(note, chord, event.is_grace) for note in notes if note.get("dur")}
        if own and not chord.get("dur"):
            event.value = min(own.values())
        else:
            dotted_note = next((note for note in notes if note.get("dots") and note not in own), chord)
            event.value = self._value(chord, dotted_note, event.is_grace)
        event.heads = [self._head(note, chord, own.get(note, event.value)) for note in notes]

    def _value(self, element: Element, fallback: Element, is_grace: bool) -> int:
        """The written value. Dots and a ratio that the element lacks are those of `fallback`."""
        name = element.get("dur")
        ratio_holder = element if element.get("num") or element.get("numbase") else fallback
        has_ratio = ratio_holder.get("num") or ratio_holder.get("numbase")
        quality = None if has_ratio else element.get("dur.quality")
        value = self.staff.mensuration.value(name, quality) if name else 0
        if not value:
            if is_grace:
                return QUARTER // 2
            if performed := self._performed_value(element):
                return performed
            value = self._inherited_value(element)
        elif not is_grace:
            self._previous.duration, self._has_own_duration = name, True
        dots = element.get("dots")
        if dots is None and fallback is not element and fallback.get("dur") in (None, name):
            dots = fallback.get("dots")
        if dots is not None:
            value = dotted(value, integer(dots))
        elif len(element):
            value = dotted(value, sum(dot.get("form") != "div" for dot in element.iterchildren("dot")))
        return int(value * ratio_of(ratio_holder)) if has_ratio else value

    def _performed_value(self, element: Element) -> int:
        """The value as it is played, which counts only where no written one is given."""
        gestural = element.get("dur.ges", "")
        pulses = integer(element.get("dur.ppq") or (gestural if gestural.endswith("p") else None))
        if pulses > 0 and self.staff.ppq:
            return QUARTER * pulses // self.staff.ppq
        return dotted(self.staff.mensuration.value(gestural), integer(element.get("dots.ges")))

    def _inherited_value(self, element: Element) -> int:
        value = self.staff.mensuration.value(self._previous.duration or "")
        if not value or element.get("dur"):
            warn(self._score, element, "notes or rests with no usable `dur` are read as quarter notes")
            return QUARTER
        return value if self._has_own_duration else int(value * self._defaults.ratio)

    def _head(self, note: Element, chord: Element, value: int) -> Head:
        previous = self._previous
        name = note.get("pname.ges") or note.get("pname")
        letter = LETTER_NUMBERS.get((name or "").lower())
        if letter is None and name and (written := note.get("pname")):  # `pname.ges` may be "none".
            letter = LETTER_NUMBERS.get(written.lower())
        if not name and not any(map(note.get, ("loc", "pnum", "tab.fret", "copyof", "sameas"))):
            letter = previous.letter
        previous.letter = letter
        previous.octave = note.get("oct") or note.get("oct.ges") or previous.octave
        place = None if letter is None else morphetic_of(letter, integer(previous.octave, 4))
        tie = note.get("tie") or chord.get("tie") or ""
        return Head(note, place, value, "i" in tie or "m" in tie, "t" in tie or "m" in tie)

    def _add_dot(self, dot: Element) -> None:
        """A <dot> after a note lengthens it, unless it only divides or the note's value allows for it."""
        if not self._layer.events or dot.get("form") == "div":
            return
        event = self._layer.events[-1]
        name = event.element.get("dur", "")
        is_counted = any(map(event.element.get, ("dots", "dur.quality", "num", "numbase")))
        if not is_counted and not self.staff.mensuration.is_perfect(name):
            plain = self.staff.mensuration.value(name)
            event.value = plain + event.value // 2 if plain else event.value
            for head in event.heads:
                head.value = event.value

    def _repeat_sign(self, sign: Element) -> Event:
        metre = self._layer.metre or Metre(4, 4)
        if sign.tag == "halfmRpt":
            return Event(sign, "halfmRpt", self._layer, summed_value(sign.get("dur")) or metre.length // 2)
        beats = decimal(sign.get("beatdef") or sign.get("beatDef"))
        value = metre.length // metre.numerator * round(96 * (beats or 1)) // 96
        event = Event(sign, "beatRpt", self._layer, value)
        if not beats and metre.numerator % 3 == 0:  # In 6/8 the beat may be an eighth or a dotted quarter.
            add_tuplet(Tuplet(1, 1, likely_numbases=(1, 3)), [event])
        return event
