"""The markings that hang on notes: slurs, phrase marks, fermatas and lyrics."""

from operator import attrgetter

from ritornello.formats.mei.anchors import TOLERANCE, Anchors
from ritornello.formats.mei.events import Event, Head, Measure
from ritornello.formats.mei.markup import integer
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Note, NoteMarks, Score
from ritornello.music.markings import NO_VOICE, Fermata

_Syllable = tuple[int, str, bool]
"""A verse, its text and whether the word goes on."""


class NoteMarksReader:
    """Takes the measures in order, once all their notes are made."""

    def __init__(self, score: Score, anchors: Anchors) -> None:
        self._score, self._anchors = score, anchors
        self._slurs: dict[tuple[int, str], dict[int, Note]] = {}
        """By part and level, the first note of each voice's open slur."""

    def read(self, measure: Measure) -> None:
        events = [event for layer in measure.all_layers() for event in layer.events]
        for event in sorted(events, key=attrgetter("offset")):
            self._read_attributes(event)
        for control in measure.controls:
            if control.tag in ("slur", "phrase"):
                self._read_slur(control, measure)
            elif control.tag == "fermata":
                self._read_fermata(control, measure)

    def _marks(self, event: Event) -> NoteMarks:
        return self._score.parts[_part_of(event)].marks

    def _read_attributes(self, event: Event) -> None:
        holders = [(event.element, event.heads)]
        if event.tag == "chord":
            holders += [(head.element, [head]) for head in event.heads]
        for element, heads in holders:
            if element.get("fermata"):
                self._add_fermata(event, heads)
            if (slurs := element.get("slur")) and (note := _top(heads)):
                self._follow_slurs(slurs.split(), note, event)
            if heads and (syllables := _syllables(element)) and (note := _top(heads)):
                self._marks(event).lyrics += [(note, *syllable) for syllable in syllables]
                for head in heads if element.get("syl") else event.heads:
                    if head.note is not None:
                        head.note.has_lyric = True

    def _follow_slurs(self, marks: list[str], note: Note, event: Event) -> None:
        """Follow `slur="i1"` and "t1". A slur ends before the next begins, and may end in another voice."""
        for mark in sorted(marks, reverse=True):
            begun = self._slurs.setdefault((_part_of(event), mark[1:]), {})
            voice = event.layer.voice
            if mark[0] == "i":
                begun[voice] = note
            elif mark[0] == "t" and begun:
                first = begun.pop(voice if voice in begun else next(iter(begun)))
                self._marks(event).slurs.append((first, note, False))

    def _read_slur(self, slur: Element, measure: Measure) -> None:
        anchors = self._anchors
        first, last = anchors.event(slur.get("startid")), anchors.event(slur.get("endid"))
        staves, end = anchors.staves(slur, measure), anchors.end(slur, measure)
        if first is None and slur.get("tstamp"):
            layers = slur.get("layer") or (last.layer.name if last else None)
            first = next(iter(anchors.nearest(anchors.start(slur, measure), staves[0], layers)), None)
        if first is not None and last is None and end is not None:
            last = next(iter(anchors.nearest(end, staves[-1], first.layer.name)), None)
        if first is None or last is None or _part_of(first) != _part_of(last):
            return
        first_note = _top(anchors.heads(slur.get("startid")) or first.heads)
        last_note = _top(anchors.heads(slur.get("endid")) or last.heads)
        if first_note is not None and last_note is not None:
            self._marks(first).slurs.append((first_note, last_note, slur.tag == "phrase"))

    def _read_fermata(self, fermata: Element, measure: Measure) -> None:
        if event := self._anchors.event(fermata.get("startid")):
            self._add_fermata(event, event.heads)
            return
        measure, offset = self._anchors.start(fermata, measure)
        if not fermata.get("tstamp"):  # It names the measure or its bar line.
            offset = measure.length
        for staff in self._anchors.staves(fermata, measure):
            events = self._anchors.nearest((measure, offset), staff, fermata.get("layer"))
            held = (one for one in events if -TOLERANCE <= offset - one.offset < one.length - TOLERANCE)
            if event := next(held, None):
                self._add_fermata(event, event.heads)
            else:
                measure.bars[measure.staves[staff].part].marks.append(Fermata(offset, 0, NO_VOICE))

    def _add_fermata(self, event: Event, heads: list[Head]) -> None:
        if note := _top(heads):
            self._marks(event).fermatas.append(note)
        else:
            event.layer.measure.bars[_part_of(event)].marks.append(Fermata(event.offset, 0, NO_VOICE))


def _part_of(event: Event) -> int:
    return event.layer.measure.staves[event.layer.staff].part


def _top(heads: list[Head]) -> Note | None:
    return max((head.note for head in heads if head.note), key=attrgetter("pitch"), default=None)


def _syllables(element: Element) -> list[_Syllable]:
    """What a note or chord sings: in <verse> or <refrain>, in a bare <syl>, or in the attribute `syl`."""
    found = []
    if len(element):
        for place, verse in enumerate(element.iterchildren("verse", "refrain"), 1):
            found.append(_joined(max(integer(verse.get("n"), place), 1), list(verse.iter("syl"))))
        found.append(_joined(1, list(element.iterchildren("syl"))))
    if (attribute := element.get("syl")) and not any(text for _, text, _ in found):
        texts = [
            text.strip() for text in attribute.split("//")
        ]  # Files converted from Humdrum list verses so.
        found = [(verse, text.strip("-"), text.endswith("-")) for verse, text in enumerate(texts, 1)]
    return [syllable for syllable in found if syllable[1]]


def _joined(verse: int, syllables: list[Element]) -> _Syllable:
    """Several syllables on one note are an elision."""
    text = " ".join(" ".join("".join(map(str, one.itertext())) for one in syllables).split())
    if not text:
        return verse, "", False
    position = syllables[-1].get("wordpos")
    continues = position in ("i", "m") if position else syllables[-1].get("con") == "d"
    return verse, text.removesuffix("-") or text, continues or (len(text) > 1 and text.endswith("-"))
