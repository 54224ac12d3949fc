"""Humdrum kern: a spine for each voice, and the quotations one after another."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ritornello.export.notation.model import Clef, Event, Measure, Value, WrittenNote
from ritornello.export.quotations.quotation import (
    Quotation,
    is_tied_back,
    is_tied_on,
    one_line,
    quotations_of,
    signature,
    spelling,
    voices_of,
)
from ritornello.music.key import Key
from ritornello.music.results import Result

_MIDDLE_C_OCTAVE = 4
_BEAMS = {"begin": "L", "end": "J", "forward hook": "K", "backward hook": "k"}
_TIES = {
    (False, False): ("", ""),
    (False, True): ("[", ""),
    (True, True): ("", "_"),
    (True, False): ("", "]"),
}
"""What stands before and after a note, by whether it is tied to the one before and to the next."""


def to_kern(results: Sequence[Result]) -> bytes:
    """Several quotations are the segments of one stream."""
    quotations = quotations_of(results)
    lines = []
    for number, quotation in enumerate(quotations, 1):
        if len(quotations) > 1:
            lines.append(f"!!!!SEGMENT: {number}.krn")
        lines += _records(quotation)
    return "".join(f"{line}\n" for line in lines).encode()


def _records(quotation: Quotation) -> Iterator[str]:
    voices = list(voices_of(quotation))[::-1]  # The lowest is on the left.

    def in_all(token: str) -> str:
        return "\t".join([token] * len(voices))

    if quotation.piece.composer:
        yield f"!!!COM: {one_line(quotation.piece.composer)}"
    yield f"!!!OTL: {quotation.title}"
    yield in_all("**kern")
    yield "\t".join(_clef(voice.clef) for voice in voices)
    in_force: list[str] = []
    for index, (measure, _) in enumerate(voices[0].bars):
        if index:
            yield in_all(f"={max(measure.number, 0)}")
        settings = _settings(measure)
        yield from (in_all(setting) for setting in settings if setting not in in_force)
        in_force = settings
        if not index and measure.start == measure.downbeat:
            yield in_all(f"={max(measure.number, 0)}-")
        spines = [{event.value.start: _token(event) for event in voice.bars[index][1]} for voice in voices]
        for time in sorted({time for spine in spines for time in spine}):
            yield "\t".join(spine.get(time, ".") for spine in spines)
    yield in_all("==")
    yield in_all("*-")


def _clef(clef: Clef) -> str:
    return f"*clef{clef.sign}{'v' * -clef.octave}{'^' * clef.octave}{clef.line}"


def _accidental(sharps: int) -> str:
    return "#" * sharps + "-" * -sharps


def _settings(measure: Measure) -> list[str]:
    """The key signature, the key if it is major or minor, and the metre."""
    altered = "".join(
        letter.lower() + _accidental(sharps) for letter, sharps in signature(measure.fifths).items()
    )
    settings = [f"*k[{altered}]"]
    if measure.mode in ("major", "minor"):
        is_minor = measure.mode == "minor"
        tonic, _ = str(Key(measure.fifths, "minor" if is_minor else "major")).split()
        settings.append(f"*{tonic[0].lower() if is_minor else tonic[0]}{tonic[1:].replace('b', '-')}:")
    return [*settings, "*M{}/{}".format(*measure.metre)]


def _token(event: Event) -> str:
    length = _length(event.value)
    if event.chord is None:
        return f"{length}r"
    before, after = _TIES[is_tied_back(event), is_tied_on(event)]
    notes = (f"{before}{length}{_pitch(note)}{after}" for note in event.chord.notes)
    return " ".join(notes) + "".join(_BEAMS.get(beam, "") for beam in event.beams)


def _pitch(note: WrittenNote) -> str:
    letter, sharps, octave = spelling(note)
    above = octave - _MIDDLE_C_OCTAVE
    return (letter.lower() * (above + 1) if above >= 0 else letter * -above) + _accidental(sharps)


def _length(value: Value) -> str:
    """How many such notes, without their dots, fill a whole note. A breve is 0."""
    count = Fraction(2) ** (value.flags + 2)
    if value.tuplet:
        count *= Fraction(value.tuplet.actual, value.tuplet.normal)
    if count == Fraction(1, 2):
        return "0" + "." * value.dots
    return str(count).replace("/", "%") + "." * value.dots
