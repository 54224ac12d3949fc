"""The numbers, lengths and pitches inside MusicXML's elements."""

import math
import re
from fractions import Fraction
from functools import lru_cache

from ritornello.errors import ReadError
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import QUARTER, WHOLE, Metre, natural_pitch, sum_metres
from ritornello.music.pitch import LETTERS, morphetic_of

_TYPES = "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th"
_TYPE_LENGTHS = {name: 8 * WHOLE >> index for index, name in enumerate(_TYPES.split())}
_DECIMAL = re.compile(r"[-+]?(\d{1,15}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d)?")
WHOLE_NUMBER = re.compile(r"-?\d{1,9}")


@lru_cache(maxsize=1024)
def decimal(text: str | None) -> int | Fraction | None:
    """The number that a text is, if it is one."""
    match = _DECIMAL.fullmatch((text or "").strip())
    if match is None:
        return None
    value = Fraction(match[0])
    return value.numerator if value.denominator == 1 else value


def required_number(element: Element) -> int | Fraction:
    """The value of an element that must hold a number."""
    value = decimal(element.text)
    if value is None:
        shown = (element.text or "")[:20]
        raise ReadError(f"line {element.sourceline}: <{element.tag}> should be a number, not {shown!r}")
    return value


def integer(parent: Element, tag: str) -> int:
    """The value of an optional child, or 0."""
    return round(decimal(parent.findtext(tag)) or 0)


@lru_cache(maxsize=1024)
def staff_position(step: str | None, octave: str | None) -> int | None:
    """The morphetic pitch of a letter in an octave, if both are valid."""
    letter, number = (step or "").strip().upper(), decimal(octave)
    if len(letter) != 1 or letter not in LETTERS or not isinstance(number, int):
        return None
    return morphetic_of(LETTERS.index(letter), number)


@lru_cache(maxsize=1024)
def written_pitch(step: str | None, alter: str | None, octave: str | None) -> tuple[int, int, bool] | None:
    """The MIDI number and staff position of a valid <pitch>, and whether a microtone was rounded."""
    place, sharps = staff_position(step, octave), decimal(alter or "0")
    if place is None or sharps is None:
        return None
    rounded = int(math.copysign(math.ceil(abs(float(sharps)) - 0.5), sharps))
    return natural_pitch(place) + rounded, place, rounded != sharps


def dotted_length(name: str | None, dots: int) -> int:
    """The length of a note type with its dots, or 0 if there is no such type."""
    length = _TYPE_LENGTHS.get((name or "").strip(), 0)
    return 2 * length - (length >> dots)


def written_length(note: Element, children: dict[str, Element]) -> int:
    """A note's length by its type, dots and tuplet, or 0 if it has no type."""
    tuplet = {child.tag: child.text for child in children.get("time-modification", ())}
    return _length_in_tuplet(
        children["type"].text if "type" in children else None,
        len(note.findall("dot")) if "dot" in children else 0,
        tuplet.get("actual-notes"),
        tuplet.get("normal-notes"),
    )


@lru_cache(maxsize=256)
def _length_in_tuplet(name: str | None, dots: int, actual_notes: str | None, normal_notes: str | None) -> int:
    length = dotted_length(name, dots)
    actual, normal = round(decimal(actual_notes) or 0), round(decimal(normal_notes) or 0)
    return length * normal // actual if actual > 0 and normal > 0 else length


def read_metre(time: Element) -> Metre | None:
    """The metre of a <time>, if it has one."""
    beats = [sum(map(int, WHOLE_NUMBER.findall(part.text or ""))) for part in time.iterfind("beats")]
    units = [round(decimal(part.text) or 0) for part in time.iterfind("beat-type")]
    return sum_metres(list(zip(beats, units, strict=False)))


def metronome_tempo(mark: Element) -> float | None:
    """The quarters a minute that a <metronome> shows."""
    beat = dotted_length(mark.findtext("beat-unit"), len(mark.findall("beat-unit-dot")))
    count = _DECIMAL.search(mark.findtext("per-minute") or "")
    return float(count[0]) * (beat / QUARTER) if count else None
