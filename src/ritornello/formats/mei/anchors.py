"""Find the notes and the times that control events, such as slurs and dynamics, point at."""

import re
from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter

from ritornello.formats.mei.events import Event, Head, Layer, Measure
from ritornello.formats.mei.markup import target
from ritornello.formats.mei.values import summed_value
from ritornello.formats.score.safe_xml import ID, Element
from ritornello.formats.score.written import QUARTER

TOLERANCE = QUARTER // 40
"""Time stamps are rounded decimals: the second note of a triplet may be at 1.33."""

Place = tuple[Measure, int]
"""A measure, and an offset in it."""

_STAMP = re.compile(r"\s*(?:([0-9]{1,6})m\s*\+\s*)?([0-9]{1,6}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})\s*")
_offset = attrgetter("offset")


@lru_cache(maxsize=512)
def beats_in(stamp: str | None) -> tuple[int, Fraction] | None:
    """A time stamp such as 2.5 or 1m+3, as measures ahead and beats after the first beat."""
    match = _STAMP.fullmatch(stamp or "")
    if match is None:
        return None
    beats = (Fraction(match[2]) - 1).limit_denominator(48)
    return int(match[1] or 0), max(beats, Fraction(0))


def staves_of(control: Element, measure: Measure) -> list[str]:
    """The staves that a control event names, or else the top one."""
    named = [name for name in control.get("staff", "").split() if name in measure.staves]
    return list(dict.fromkeys(named)) or [next(iter(measure.staves))]


class Anchors:
    """Looks events up by id, and once they are timed by time stamp. An id outranks a time stamp."""

    def __init__(self, measures: list[Measure]) -> None:
        self._measures = measures
        self._by_id: dict[str | None, tuple[Event, list[Head]]] = {}
        self._sounding: dict[Layer, list[Event]] = {}
        for measure in reversed(measures):  # Of two elements with one id, the first counts.
            for layer in measure.all_layers():
                for event in layer.events:
                    self._by_id[event.element.get(ID)] = event, event.heads
                    for head in event.heads if event.tag == "chord" else ():
                        self._by_id[head.element.get(ID)] = event, [head]

    def event(self, link: str | None) -> Event | None:
        found = self._by_id.get(target(link)) if link else None
        return found[0] if found else None

    def heads(self, link: str | None) -> list[Head]:
        """The note that a link names, or all the notes of the chord."""
        found = self._by_id.get(target(link)) if link else None
        return found[1] if found else []

    def staves(self, control: Element, measure: Measure) -> list[str]:
        """The staves that a control event names, or else the staff of its first note."""
        event = None if control.get("staff") else self.event(control.get("startid"))
        return [event.layer.staff] if event else staves_of(control, measure)

    def start(self, control: Element, measure: Measure) -> Place:
        if event := self.event(control.get("startid")):
            return event.layer.measure, event.offset
        return self._stamped(control, "tstamp", measure) or (measure, 0)

    def end(self, control: Element, measure: Measure) -> Place | None:
        """Where the last note of a control event begins; by `dur`, just before the event ends."""
        if event := self.event(control.get("endid")):
            return event.layer.measure, event.offset
        if place := self._stamped(control, "tstamp2", measure):
            return place
        if not (duration := summed_value(control.get("dur"))):
            return None
        measure, offset = self.start(control, measure)
        time = measure.start + offset + duration - 2 * TOLERANCE
        measure = self._measures[max(bisect_left(self._measures, time, key=attrgetter("start")) - 1, 0)]
        return measure, time - measure.start

    def _stamped(self, control: Element, attribute: str, measure: Measure) -> Place | None:
        stamp = beats_in(control.get(attribute))
        if stamp is None:
            return None
        ahead, beats = stamp
        if measure.index + ahead >= len(self._measures):
            return self._measures[-1], self._measures[-1].length
        measure = self._measures[measure.index + ahead]
        offset = measure.beat(self.staves(control, measure)[0]) * beats.numerator // beats.denominator
        if offset > measure.length and measure.metre and measure.length < measure.metre.length:
            offset = max(offset - (measure.metre.length - measure.length), 0)  # Beat 4 of a pickup.
        return measure, min(offset, measure.length)

    def nearest(self, place: Place, staff: str, layers: str | None = None) -> list[Event]:
        """Each layer's note or chord that begins nearest to a place, the nearest first."""
        measure, offset = place
        names = (layers or "").split()
        on_staff = measure.layers.get(staff, [])
        found = []
        for layer in [one for one in on_staff if one.name in names] or on_staff:
            if layer not in self._sounding:
                self._sounding[layer] = [one for one in layer.events if one.heads and not one.is_grace]
            events = self._sounding[layer]
            after = bisect_left(events, offset, key=_offset)
            if around := events[max(after - 1, 0) : after + 1]:
                found.append(min(around, key=lambda event: abs(event.offset - offset)))
        return sorted(found, key=lambda event: abs(event.offset - offset))
