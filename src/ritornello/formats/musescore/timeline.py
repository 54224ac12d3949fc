"""The bars that all staves share: their metres, lengths and numbers."""

from dataclasses import dataclass
from fractions import Fraction

from ritornello.errors import ReadError
from ritornello.formats.musescore.values import fraction_length, integer
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Bar, Metre, sum_metres


@dataclass(frozen=True, slots=True)
class SharedBar:
    """A bar of the whole score."""

    start: int
    length: int
    metre: Metre
    number: int

    def empty(self) -> Bar:
        """This bar for one part."""
        return Bar(self.metre, self.length, self.number)


def is_bar(element: Element) -> bool:
    """Whether this is a real bar. A multi-measure rest is stored beside the bars that it stands for."""
    return element.tag == "Measure" and element.find("multiMeasureRest") is None


def stretch_of(signature: Element) -> Fraction:
    """How much longer a bar in a staff's own time signature is written than the score's bar."""
    numerator, denominator = integer(signature, "stretchN"), integer(signature, "stretchD")
    return Fraction(numerator, denominator) if numerator > 0 and denominator > 0 else Fraction(1)


def section_break(element: Element) -> Element | None:
    """The section break after a bar or a frame."""
    return element.find("LayoutBreak[subtype='section']")


def shared_bars(top_staff: Element, staves: list[list[Element]]) -> list[SharedBar]:
    """The score's bars, from the top staff's element and the measures of every staff."""
    bars: list[SharedBar] = []
    start, metre, next_number = 0, Metre(4, 4), 1
    for element in top_staff:
        if is_bar(element):
            if (signature := _opening_signature(element)) is not None:
                column = [measures[len(bars)] for measures in staves if len(bars) < len(measures)]
                metre = _shared_metre(signature, column)
            length = fraction_length(element.get("len"), element) if element.get("len") else metre.length
            if length <= 0:
                raise ReadError(f"line {element.sourceline}: a bar's length must be more than 0")
            next_number += integer(element, "noOffset")
            if element.findtext("irregular", "0") == "0":  # An irregular bar shares the number before it.
                next_number += 1
            bars.append(SharedBar(start, length, metre, next_number - 1))
            start += length
        ending = section_break(element)
        if ending is not None and ending.findtext("startWithMeasureOne") != "0":
            next_number = 1
    return bars


def _opening_signature(measure: Element) -> Element | None:
    """The time signature before a bar's notes. One after them only warns of the next bar's."""
    for element in measure.iter("TimeSig", "Chord", "Rest"):
        if element.tag != "TimeSig":
            break
        if not integer(element, "isCourtesy"):
            return element
    return None


def _shared_metre(signature: Element, column: list[Element]) -> Metre:
    """The score's metre, though the top staff may have a time signature of its own."""
    others = (other for other in map(_opening_signature, column) if other is not None)
    signature = next((other for other in others if stretch_of(other) == 1), signature)
    beats, unit = integer(signature, "sigN") / stretch_of(signature), integer(signature, "sigD")
    metre = sum_metres([(beats.numerator, unit * beats.denominator)])
    if metre is None:
        raise ReadError(f"line {signature.sourceline}: a time signature has no valid <sigN> and <sigD>")
    return metre
