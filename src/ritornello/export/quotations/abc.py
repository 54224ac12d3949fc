"""ABC 2.1: a tune for each quotation."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from ritornello.export.notation.model import Event, Measure, Value, WrittenNote
from ritornello.export.quotations.quotation import (
    BarAccidentals,
    Quotation,
    WrittenVoice,
    beam_of,
    is_tied_back,
    is_tied_on,
    one_line,
    quotations_of,
    spelling,
    voices_of,
)
from ritornello.music.key import Key
from ritornello.music.results import Result

_ACCIDENTALS = {-2: "__", -1: "_", 0: "=", 1: "^", 2: "^^"}
_BARS_PER_LINE = 4
_MIDDLE_C_OCTAVE = 4


def to_abc(results: Sequence[Result]) -> bytes:
    """A tune book."""
    tunes = ("\n".join(_tune(each, number)) for number, each in enumerate(quotations_of(results), 1))
    return ("%abc-2.1\n" + "\n\n".join(tunes) + "\n").encode()


def _tune(quotation: Quotation, number: int) -> Iterator[str]:
    voices = list(voices_of(quotation))
    first = voices[0].bars[0][0]
    yield f"X:{number}"
    yield f"T:{_text(quotation.title)}"
    if quotation.piece.composer:
        yield f"C:{_text(quotation.piece.composer)}"
    yield from (_metre(first), "L:1/8", _key(first))
    for count, voice in enumerate(voices, 1):
        is_low = voice.clef.sign != "G" or voice.clef.octave < 0
        if is_low or len(voices) > 1:
            yield f"V:{count} clef={'alto' if voice.clef.sign == 'C' else 'bass' if is_low else 'treble'}"
        yield from _lines(voice)


def _text(text: str) -> str:
    """A percent sign would begin a comment, and a backslash or an ampersand an accent."""
    return one_line(text).replace("\\", "\\\\").replace("%", "\\%").replace("&", "\\&")


def _metre(measure: Measure) -> str:
    return "M:{}/{}".format(*measure.metre)


def _key(measure: Measure) -> str:
    """Modes other than minor get their signature's major key, which every program knows."""
    is_minor = measure.mode == "minor"
    tonic, _ = str(Key(measure.fifths, "minor" if is_minor else "major")).split()
    return f"K:{tonic}{'m' * is_minor}"


def _lines(voice: WrittenVoice) -> Iterator[str]:
    """A change of key or metre begins a line, since not every program reads a field inside one."""
    line: list[str] = []
    before = voice.bars[0][0]
    for index, (measure, events) in enumerate(voice.bars, 1):
        changes = [field(measure) for field in (_metre, _key) if field(measure) != field(before)]
        if line and (changes or len(line) == _BARS_PER_LINE):
            yield " ".join(line)
            line = []
        yield from changes
        line.append(_bar(events, measure) + (" |]" if index == len(voice.bars) else " |"))
        before = measure
    yield " ".join(line)


def _bar(events: list[Event], measure: Measure) -> str:
    accidentals = BarAccidentals(measure.fifths)
    text = ""
    for tuplet, run in groupby(events, lambda event: event.value.tuplet):
        own = list(run)
        if tuplet:
            is_triplet = (tuplet.actual, tuplet.normal, len(own)) == (3, 2, 3)
            text += "(3" if is_triplet else f"({tuplet.actual}:{tuplet.normal}:{len(own)}"
        for event in own:
            text += _event(event, accidentals) + ("" if beam_of(event) in ("begin", "continue") else " ")
    return text.rstrip()


def _event(event: Event, accidentals: BarAccidentals) -> str:
    if event.chord is None:
        return "z" + _length(event.value)
    notes = [
        _pitch(note, accidentals.needed(note, is_tied_back=is_tied_back(event))) for note in event.chord.notes
    ]
    head = notes[0] if len(notes) == 1 else f"[{''.join(notes)}]"
    return head + _length(event.value) + "-" * is_tied_on(event)


def _pitch(note: WrittenNote, with_accidental: bool) -> str:
    letter, sharps, octave = spelling(note)
    above = octave - _MIDDLE_C_OCTAVE
    name = letter.lower() + "'" * (above - 1) if above > 0 else letter + "," * -above
    return _ACCIDENTALS[sharps] * with_accidental + name


def _length(value: Value) -> str:
    """As it is written, in eighth notes."""
    eighths = Fraction(2) ** (1 - value.flags) * (2 - Fraction(1, 2**value.dots))
    numerator = "" if eighths.numerator == 1 else str(eighths.numerator)
    return numerator if eighths.denominator == 1 else f"{numerator}/{eighths.denominator}"
