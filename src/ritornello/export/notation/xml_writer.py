"""A score as MusicXML 4.0, for other programs and for the engraver alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from math import gcd
from xml.sax.saxutils import escape

from ritornello.export.notation.model import QUARTER, Event, Measure, Score, ScorePart, Voice, WrittenNote
from ritornello.music.pitch import LETTERS, letter_alter_octave
from ritornello.text.sanitise import printable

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
_VOICES_PER_STAFF = 8


@dataclass(frozen=True)
class Marks:
    """What to add to notes, by their rows: a colour, and words above the note with their own colours."""

    colours: Mapping[int, str] = field(default_factory=dict)
    words: Mapping[int, list[tuple[str, str]]] = field(default_factory=dict)


def row_of(note_id: str) -> int:
    """The row of the piece that a written note shows."""
    return int(note_id[1:].partition("-")[0])


def write_musicxml(
    score: Score,
    marks: Marks,
    *,
    title: str = "",
    composer: str = "",
    tempo: float | None = None,
    named: bool = True,
) -> str:
    """The document. Each note's id begins with its row, which `row_of` gives back."""
    text = ['<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">\n']
    if title:
        text.append(f"<movement-title>{_text(title)}</movement-title>\n")
    creator = f'<creator type="composer">{_text(composer)}</creator>' if composer else ""
    text.append(f"<identification>{creator}<encoding><software>Ritornello</software></encoding>")
    text.append("</identification>\n<part-list>\n")
    text += [
        _part_list_entry(score_part, f"P{number}", named=named)
        for number, score_part in enumerate(score.parts, 1)
    ]
    text.append("</part-list>\n")
    writer = _Writer(score, marks)
    for number, score_part in enumerate(score.parts, 1):
        text += [
            f'<part id="P{number}">\n',
            *writer.measures(score_part, tempo if number == 1 else None),
            "</part>\n",
        ]
    return "".join([*text, "</score-partwise>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _part_list_entry(score_part: ScorePart, key: str, *, named: bool) -> str:
    name = _text(score_part.name) if named else ""
    sound = ""
    if score_part.program is not None:
        sound = (
            f'<score-instrument id="{key}-I"><instrument-name>{name}</instrument-name></score-instrument>'
            f'<midi-instrument id="{key}-I"><midi-program>{score_part.program + 1}</midi-program>'
            "</midi-instrument>"
        )
    return f'<score-part id="{key}"><part-name>{name}</part-name>{sound}</score-part>\n'


class _Writer:
    """Writes the bars of each part, in the longest unit of time that makes every duration whole."""

    def __init__(self, score: Score, marks: Marks) -> None:
        self._score, self._marks = score, marks
        self._serial = count()
        voices = (
            voice
            for score_part in score.parts
            for staff in score_part.staves
            for bar in staff.bars
            for voice in bar
        )
        lengths = {event.value.length for voice in voices for event in voice.events}
        self._unit = gcd(QUARTER, *lengths, *(measure.end - measure.start for measure in score.frames))

    def measures(self, score_part: ScorePart, tempo: float | None) -> Iterator[str]:
        measures = self._score.frames
        for index, measure in enumerate(measures):
            implicit = ' implicit="yes"' if measure.start > measure.downbeat else ""
            yield f'<measure number="{measure.number}"{implicit}>\n'
            if attributes := "".join(self._attributes(score_part, index)):
                yield f"<attributes>{attributes}</attributes>\n"
            if tempo and index == 0:
                yield f'<sound tempo="{tempo:.2f}"/>\n'
            layers = []
            for number, staff in enumerate(score_part.staves, 1):
                written = ["".join(self._voice(voice, number)) for voice in staff.bars[index]]
                layers += written or [self._measure_rest(measure, number)]
            yield f"<backup>{self._duration(measure.end - measure.start)}</backup>\n".join(layers)
            if index == len(measures) - 1:
                style = "light-heavy" if self._score.complete else "none"
                yield f'<barline location="right"><bar-style>{style}</bar-style></barline>\n'
            yield "</measure>\n"

    def _attributes(self, score_part: ScorePart, index: int) -> Iterator[str]:
        measure, before = self._score.frames[index], self._score.frames[index - 1]
        if index == 0:
            yield f"<divisions>{QUARTER // self._unit}</divisions>"
        if index == 0 or measure.fifths != before.fifths:
            yield f"<key><fifths>{measure.fifths}</fifths></key>"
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

    def _measure_rest(self, measure: Measure, staff: int) -> str:
        voice = (staff - 1) * _VOICES_PER_STAFF + 1
        length = self._duration(measure.end - measure.start)
        return f'<note><rest measure="yes"/>{length}<voice>{voice}</voice><staff>{staff}</staff></note>\n'

    def _voice(self, voice: Voice, staff: int) -> Iterator[str]:
        number = (staff - 1) * _VOICES_PER_STAFF + voice.number + 1
        for at, event in enumerate(voice.events):
            value, chord = event.value, event.chord
            shape = f"<voice>{number}</voice><type>{_TYPES[value.flags + _QUARTER_TYPE]}</type>"
            shape += "<dot/>" * value.dots
            ratio, bracket = _tuplet(voice.events, at)
            if chord is None:
                hidden = "" if voice.leading or value.tuplet else ' print-object="no"'
                yield f"<note{hidden}><rest/>{self._duration(value.length)}{shape}{ratio}"
                yield f"<staff>{staff}</staff>{_notations(bracket)}</note>\n"
                continue
            if value.start == chord.start:
                yield from self._words(chord.notes, staff)
            stem = f"<stem>{voice.stem}</stem>" if voice.stem else ""
            place = f"{ratio}{stem}<staff>{staff}</staff>"
            beams = "".join(f'<beam number="{n}">{state}</beam>' for n, state in enumerate(event.beams, 1))
            ties = ["stop"] * (value.start > chord.start) + ["start"] * (value.end < chord.end)
            sounded = self._duration(value.length) + "".join(f'<tie type="{end}"/>' for end in ties)
            tied = "".join(f'<tied type="{end}"/>' for end in ties)
            for note in chord.notes:
                first = note is chord.notes[0]
                yield f"{self._note_tag(note)}{'' if first else '<chord/>'}{_pitch(note)}{sounded}{shape}"
                if note.pitch in event.accidentals:
                    yield f"<accidental>{_ACCIDENTALS[event.accidentals[note.pitch]]}</accidental>"
                yield f"{place}{beams * first}{_notations(tied + bracket * first)}</note>\n"

    def _note_tag(self, note: WrittenNote) -> str:
        colour = self._marks.colours.get(note.row)
        return f'<note id="n{note.row}-{next(self._serial)}"' + (f' color="{colour}">' if colour else ">")

    def _words(self, notes: list[WrittenNote], staff: int) -> Iterator[str]:
        for note in notes:
            for text, colour in self._marks.words.get(note.row, ()):
                words = (
                    f'<words color="{colour}" font-weight="bold" font-style="normal">{_text(text)}</words>'
                )
                yield f'<direction placement="above"><direction-type>{words}</direction-type>'
                yield f"<staff>{staff}</staff></direction>\n"


def _pitch(note: WrittenNote) -> str:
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
