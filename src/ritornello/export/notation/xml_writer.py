"""A score as MusicXML 4.0, for other programs and for the engraver alike."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from math import gcd
from operator import itemgetter

from ritornello.export.notation import xml_marks
from ritornello.export.notation.model import (
    QUARTER,
    UNMARKED,
    BarMark,
    Event,
    Lyric,
    Measure,
    Score,
    ScorePart,
    Staff,
    Voice,
    WrittenGrace,
    WrittenNote,
)
from ritornello.export.notation.xml_header import Header, write_header
from ritornello.music.markings import Dynamic, Fermata, Words
from ritornello.music.piece import Tempo
from ritornello.music.pitch import LETTERS, letter_alter_octave
from ritornello.runtime.cancellation import until_cancelled

_TYPES = [
    "long",
    "breve",
    "whole",
    "half",
    "quarter",
    "eighth",
    "16th",
    "32nd",
    "64th",
    "128th",
    "256th",
    "512th",
]
_QUARTER_TYPE = _TYPES.index("quarter")
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_MOST_FLAGS = _TYPES.index("512th") - _QUARTER_TYPE
_VOICES_PER_STAFF = 8
_MOST_VERSES_DRAWN = 4
_TIES = {
    ("stop" in ends, "start" in ends): tuple(
        "".join(f'<{tag} type="{end}"/>' for end in ends) for tag in ("tie", "tied")
    )
    for ends in ((), ("stop",), ("start",), ("stop", "start"))
}
"""What is played and what is printed, by whether a note is tied to the one before and to the next."""


@dataclass(frozen=True)
class Marks:
    """What to add to notes, by their rows: a colour, and words above the note with their own colours."""

    colours: Mapping[int, str] = field(default_factory=dict)
    words: Mapping[int, list[tuple[str, str]]] = field(default_factory=dict)


def row_of(note_id: str) -> int | None:
    """The row of the piece that a written note shows, or None for a grace note."""
    return int(note_id[1:].partition("-")[0]) if note_id.startswith("n") else None


def write_musicxml(score: Score, marks: Marks, header: Header | None = None) -> str:
    """The document. Each note's id begins with its row, which `row_of` gives back.

    Without a header it is only to be drawn, and leaves out what would crowd the page or is not seen.
    """
    text = ['<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">\n']
    text += write_header(header or Header(), score.parts, named=header is not None or len(score.parts) > 1)
    writer = _Writer(score, marks, drawn=header is None)
    for number, score_part in enumerate(score.parts, 1):
        text += [f'<part id="P{number}">\n', *writer.measures(score_part, on_top=number == 1), "</part>\n"]
    return "".join([*text, "</score-partwise>\n"])


class _Writer:
    """Writes the bars of each part, in the longest unit of time that makes every duration whole."""

    def __init__(self, score: Score, marks: Marks, *, drawn: bool) -> None:
        self._score, self._marks, self._drawn = score, marks, drawn
        self._serial = count()
        voices = (
            voice
            for score_part in score.parts
            for staff in score_part.staves
            for bar in staff.bars
            for voice in bar
        )
        lengths = {event.value.length for voice in voices for event in voice.events}
        lengths.update(measure.end - measure.start for measure in score.frames)
        for index, measure in enumerate(score.frames):
            lengths.update(mark.tick - measure.start for mark in measure.marks if self._shows(mark))
            for staff in (staff for score_part in score.parts for staff in score_part.staves):
                lengths.update(mark.tick - measure.start for mark in staff.marks.get(index, ()))
        self._unit = gcd(QUARTER, *lengths)

    def _shows(self, mark: BarMark) -> bool:
        """Plain text is not drawn, because a piece does not say which part it is meant for."""
        is_hidden = isinstance(mark, Tempo) or (isinstance(mark, Words) and mark.kind in ("text", "section"))
        return not (self._drawn and is_hidden)

    def measures(self, score_part: ScorePart, *, on_top: bool) -> Iterator[str]:
        measures = self._score.frames
        sung = [_has_lyrics(staff) for staff in score_part.staves]
        with_endings = on_top or not self._drawn
        for index, measure in enumerate(until_cancelled(measures)):
            implicit = ' implicit="yes"' if measure.start > measure.downbeat else ""
            yield f'<measure number="{measure.number}"{implicit}>\n'
            yield xml_marks.left_bar_line(measure, with_endings=with_endings)
            if attributes := "".join(self._attributes(score_part, index)):
                yield f"<attributes>{attributes}</attributes>\n"
            shared = filter(self._shows, measure.marks) if on_top else ()
            directions = [(mark.tick, xml_marks.bar_direction(mark, drawn=self._drawn)) for mark in shared]
            layers, pauses = [], set()
            for number, staff in enumerate(score_part.staves, 1):
                own = staff.marks.get(index, ())
                directions += [
                    (mark.tick, xml_marks.dynamic_direction(mark, number, sung=sung[number - 1]))
                    for mark in own
                    if isinstance(mark, Dynamic)
                ]
                pauses |= {(number, mark.tick) for mark in own if isinstance(mark, Fermata)}
                written = ["".join(self._voice(voice, number)) for voice in staff.bars[index]]
                layers += written or [self._measure_rest(measure, number, (number, measure.start) in pauses)]
            yield from self._directions(directions, measure.start)
            yield f"<backup>{self._duration(measure.end - measure.start)}</backup>\n".join(layers)
            yield xml_marks.right_bar_line(
                measure,
                with_endings=with_endings,
                fermata=(1, measure.end) in pauses,
                plain_style=self._score.last_bar_line if index == len(measures) - 1 else "",
            )
            yield "</measure>\n"

    def _directions(self, directions: list[tuple[int, str]], start: int) -> Iterator[str]:
        """A pass through the bar of their own, since they need not fall on a note of any one voice."""
        now = start
        for time, text in sorted(directions, key=itemgetter(0)):
            if text and time > now:
                yield f"<forward>{self._duration(time - now)}</forward>\n"
                now = time
            yield text
        if now > start:
            yield f"<backup>{self._duration(now - start)}</backup>\n"

    def _attributes(self, score_part: ScorePart, index: int) -> Iterator[str]:
        measure, before = self._score.frames[index], self._score.frames[index - 1]
        if index == 0:
            yield f"<divisions>{QUARTER // self._unit}</divisions>"
        if index == 0 or measure.fifths != before.fifths or (measure.mode != before.mode and not self._drawn):
            mode = f"<mode>{measure.mode}</mode>" if measure.mode else ""
            yield f"<key><fifths>{measure.fifths}</fifths>{mode}</key>"
        if index == 0 or measure.metre != before.metre:
            hidden = "" if measure.metre_known else ' print-object="no"'
            beats, unit = measure.metre
            yield f"<time{hidden}><beats>{beats}</beats><beat-type>{unit}</beat-type></time>"
        if index == 0 and len(score_part.staves) > 1:
            yield f"<staves>{len(score_part.staves)}</staves>"
        for number, staff in enumerate(score_part.staves, 1):
            clef = staff.clefs[index]
            if index == 0 or clef != staff.clefs[index - 1]:
                octave = f"<clef-octave-change>{clef.octave}</clef-octave-change>" if clef.octave else ""
                yield f'<clef number="{number}"><sign>{clef.sign}</sign>'
                yield f"<line>{clef.line}</line>{octave}</clef>"

    def _duration(self, length: int) -> str:
        return f"<duration>{length // self._unit}</duration>"

    def _measure_rest(self, measure: Measure, staff: int, fermata: bool) -> str:
        voice = (staff - 1) * _VOICES_PER_STAFF + 1
        length = self._duration(measure.end - measure.start)
        rest = f'<rest measure="yes"/>{length}<voice>{voice}</voice><staff>{staff}</staff>'
        return f"<note>{rest}{_notations(xml_marks.FERMATA * fermata)}</note>\n"

    def _voice(self, voice: Voice, staff: int) -> Iterator[str]:
        number = (staff - 1) * _VOICES_PER_STAFF + voice.number + 1
        for at, event in enumerate(voice.events):
            marks = event.marked or UNMARKED
            colour = self._marks.colours.get(event.chord.notes[-1].row) if event.chord else None
            if marks.graces:
                yield from self._graces(marks.graces, number, staff, colour)
            yield from self._event(voice, at, number, staff)
            if marks.graces_after:
                yield from self._graces(marks.graces_after, number, staff, colour)

    def _event(self, voice: Voice, at: int, number: int, staff: int) -> Iterator[str]:
        event = voice.events[at]
        value, chord, marks = event.value, event.chord, event.marked or UNMARKED
        shape = f"<voice>{number}</voice><type>{_TYPES[value.flags + _QUARTER_TYPE]}</type>"
        shape += "<dot/>" * value.dots
        ratio, notations = _tuplet(voice.events, at)
        lyrics = ""
        if event.marked:
            notations += xml_marks.notations_of(marks)
            lyrics = xml_marks.lyrics_of(_drawn_lyrics(marks.lyrics) if self._drawn else marks.lyrics)
        if chord is None:
            hidden = "" if voice.leading or value.tuplet or marks.fermata else ' print-object="no"'
            yield f"<note{hidden}><rest/>{self._duration(value.length)}{shape}{ratio}"
            yield f"<staff>{staff}</staff>{_notations(notations)}</note>\n"
            return
        if value.start == chord.start:
            yield from self._words(chord.notes, staff)
        stem = f"<stem>{voice.stem}</stem>" if voice.stem else ""
        place = f"{ratio}{stem}<staff>{staff}</staff>"
        beams = "".join(f'<beam number="{n}">{state}</beam>' for n, state in enumerate(event.beams, 1))
        for note in chord.notes:
            first = note is chord.notes[0]
            is_tied_on = value.end < chord.end or (note.pitch in marks.open_ties and not self._drawn)
            tie, tied = _TIES[value.start > chord.start, is_tied_on]
            yield f"{self._note_tag(note)}{'' if first else '<chord/>'}{_pitch(note)}"
            yield f"{self._duration(value.length)}{tie}{shape}"
            yield _accidental(event.accidentals.get(note.pitch))
            yield f"{place}{beams * first}{_notations(tied + notations * first)}{lyrics * first}</note>\n"

    def _graces(
        self, graces: list[WrittenGrace], voice: int, staff: int, colour: str | None
    ) -> Iterator[str]:
        """Grace notes in a row share their beams, and take the colour of their main note."""
        stems = [grace for grace in graces if not grace.in_chord]
        flags = [min(grace.value.bit_length() - 3, _MOST_FLAGS) for grace in graces]
        beam_count = min(flags) if len(stems) > 1 else 0
        coloured = f' color="{colour}"' if colour else ""
        for grace, own_flags in zip(graces, flags, strict=True):
            state = "begin" if grace is stems[0] else "end" if grace is stems[-1] else "continue"
            beams = "".join(f'<beam number="{n + 1}">{state}</beam>' for n in range(beam_count))
            slash = ' slash="yes"' if grace.slashed else ""
            yield f'<note id="g{next(self._serial)}"{coloured}><grace{slash}/>{"<chord/>" * grace.in_chord}'
            yield f"{_pitch(grace)}<voice>{voice}</voice><type>{_TYPES[own_flags + _QUARTER_TYPE]}</type>"
            yield f"{_accidental(grace.accidental)}<staff>{staff}</staff>"
            yield f"{'' if grace.in_chord else beams}</note>\n"

    def _note_tag(self, note: WrittenNote) -> str:
        colour = self._marks.colours.get(note.row)
        return f'<note id="n{note.row}-{next(self._serial)}"' + (f' color="{colour}">' if colour else ">")

    def _words(self, notes: list[WrittenNote], staff: int) -> Iterator[str]:
        for note in notes:
            for text, colour in self._marks.words.get(note.row, ()):
                style = f'color="{colour}" font-weight="bold" font-style="normal"'
                yield xml_marks.direction(f"<words {style}>{xml_marks.xml_text(text)}</words>", staff=staff)


def _has_lyrics(staff: Staff) -> bool:
    events = (event for bar in staff.bars for voice in bar for event in voice.events)
    return any(event.marked and event.marked.lyrics for event in events)


def _drawn_lyrics(lyrics: list[Lyric]) -> Iterable[Lyric]:
    """One syllable of each of the first verses."""
    return {lyric.verse: lyric for lyric in lyrics if lyric.verse <= _MOST_VERSES_DRAWN}.values()


def _accidental(alter: int | None) -> str:
    return "" if alter is None else f"<accidental>{_ACCIDENTALS[alter]}</accidental>"


def _pitch(note: WrittenNote | WrittenGrace) -> str:
    letter, alter, octave = letter_alter_octave(note.pitch, note.morphetic)
    sharps = f"<alter>{alter}</alter>" if alter else ""
    return f"<pitch><step>{LETTERS[letter]}</step>{sharps}<octave>{octave}</octave></pitch>"


def _tuplet(events: list[Event], at: int) -> tuple[str, str]:
    """An event's ratio, and the end of the bracket that falls on it."""
    tuplet = events[at].value.tuplet
    if tuplet is None:
        return "", ""
    ratio = f"<actual-notes>{tuplet.actual}</actual-notes><normal-notes>{tuplet.normal}</normal-notes>"
    bracket = ""
    if at == 0 or events[at - 1].value.tuplet != tuplet:
        beamed = all(event.beams for event in events if event.value.tuplet == tuplet)
        bracket = f'<tuplet type="start" bracket="{"no" if beamed else "yes"}"/>'
    if at == len(events) - 1 or events[at + 1].value.tuplet != tuplet:
        bracket += '<tuplet type="stop"/>'
    return f"<time-modification>{ratio}</time-modification>", bracket


def _notations(content: str) -> str:
    return f"<notations>{content}</notations>" if content else ""
