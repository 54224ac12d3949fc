"""The Plaine & Easie Code, as RISM writes it: a line for each quotation."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ritornello.errors import InputError
from ritornello.export.notation.model import Event, Measure, Tuplet, Value
from ritornello.export.notation.rhythm import symbol_for
from ritornello.export.quotations.quotation import (
    BarAccidentals,
    Quotation,
    beam_of,
    is_tied_back,
    is_tied_on,
    quotations_of,
    signature,
    spelling,
    voices_of,
)
from ritornello.music.results import Result

_DIGITS = dict(enumerate("0912486357", -4))
"""By a value's flags, from the longa to the 128th note."""
_ACCIDENTALS = {-2: "bb", -1: "b", 0: "n", 1: "x", 2: "xx"}
_OCTAVES = dict(enumerate((",,,", ",,", ",", "'", "''", "'''", "''''"), 1))


def to_plaine_and_easie(results: Sequence[Result]) -> bytes:
    """An incipit is one voice, so a passage with chords gives its top line."""
    return "".join(f"{_incipit(each.top_line())}\n" for each in quotations_of(results)).encode()


def _incipit(quotation: Quotation) -> str:
    (voice,) = voices_of(quotation)
    clef, before = voice.clef, voice.bars[0][0]
    sign = "g" if clef.sign == "G" and clef.octave < 0 else clef.sign
    text = f"%{sign}-{clef.line}{_key(before) if before.fifths else ''}{_metre(before)} "
    writer = _Writer()
    for measure, events in voice.bars:
        text += "".join(f"{field(measure)} " for field in (_key, _metre) if field(measure) != field(before))
        text += "".join(writer.bar(events, measure)) + "/"
        before = measure
    return text


def _key(measure: Measure) -> str:
    sign = "x" if measure.fifths > 0 else "b" if measure.fifths else "n"
    return f"${sign}{''.join(signature(measure.fifths))}"


def _metre(measure: Measure) -> str:
    return "@{}/{}".format(*measure.metre)


def _length(value: Value) -> str:
    if value.flags not in _DIGITS:
        raise InputError("Plaine & Easie has no note shorter than a 128th: use .abc or .krn")
    return _DIGITS[value.flags] + "." * value.dots


def _whole_length(tuplet: Tuplet) -> str:
    """The value that stands before a tuplet's bracket, if one symbol has its length."""
    flags_and_dots = symbol_for(tuplet.end - tuplet.start)
    return _length(Value(0, 0, *flags_and_dots)) if flags_and_dots else ""


class _Writer:
    """An octave and a length hold until the next is written."""

    def __init__(self) -> None:
        self._octave = self._length = ""

    def bar(self, events: list[Event], measure: Measure) -> Iterator[str]:
        accidentals = BarAccidentals(measure.fifths)
        for tuplet, run in groupby(events, lambda event: event.value.tuplet):
            own = list(run)
            if tuplet:
                yield _whole_length(tuplet) + "("
                self._length = ""
            # A beam is broken at a tuplet's bracket, since the two must nest.
            beams = [beam_of(event) for event in own]
            is_open = False
            for at, event in enumerate(own):
                if beams[at] in ("begin", "continue") and not is_open and at + 1 < len(own):
                    is_open = True
                    yield "{"
                yield from self._event(event, accidentals)
                if is_open and (beams[at] == "end" or at + 1 == len(own)):
                    is_open = False
                    yield "}"
            if tuplet:
                yield f";{tuplet.actual})"
                self._length = ""

    def _event(self, event: Event, accidentals: BarAccidentals) -> Iterator[str]:
        name = "-"
        if event.chord:
            note = event.chord.notes[-1]
            letter, sharps, octave = spelling(note)
            if octave not in _OCTAVES:
                raise InputError("Plaine & Easie has only the notes from C1 to B7: use .abc or .krn")
            if _OCTAVES[octave] != self._octave:
                self._octave = _OCTAVES[octave]
                yield self._octave
            needed = accidentals.needed(note, is_tied_back=is_tied_back(event))
            name = _ACCIDENTALS[sharps] * needed + letter + "+" * is_tied_on(event)
        if _length(event.value) != self._length:
            self._length = _length(event.value)
            yield self._length
        yield name
