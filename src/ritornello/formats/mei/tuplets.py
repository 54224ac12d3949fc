"""MEI's three ways to write a tuplet: <tuplet>, <tupletSpan> and the attribute `tuplet`."""

from collections import defaultdict
from fractions import Fraction
from math import gcd

from ritornello.errors import ReadError
from ritornello.formats.mei.anchors import TOLERANCE, Anchors, beats_in, staves_of
from ritornello.formats.mei.events import Event, Layer, Measure, Tuplet, VoiceName
from ritornello.formats.mei.markup import decimal, integer, warn
from ritornello.formats.mei.values import dotted, summed_value
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Score

MAX_DEPTH = 16
_MAX_EVENTS = 256
_MAX_NUM = 1_000


def add_tuplet(tuplet: Tuplet, events: list[Event]) -> None:
    """Put events in a tuplet, and work out what the file leaves unsaid of its ratio."""
    tuplet.events = [event for event in events if event.value and not event.is_grace]
    if not tuplet.events:
        return
    if not 0 < tuplet.num <= _MAX_NUM:
        values = [event.scaled(event.value) or 1 for event in tuplet.events]
        tuplet.num = _usual_num(sum(values) // gcd(*values))
    if not 0 < tuplet.numbase <= _MAX_NUM:
        tuplet.likely_numbases = _likely_numbases(tuplet.num)
        tuplet.numbase = tuplet.likely_numbases[0]
    for event in tuplet.events:
        if len(event.tuplets) == MAX_DEPTH:
            raise ReadError(f"tuplets are nested more than {MAX_DEPTH} deep")
        event.tuplets += (tuplet,)


def _usual_num(units: int) -> int:
    """The number over so many units: six or twelve are triplets, and so are 3 + 1 + 2."""
    odd = units // (units & -units)
    return min(odd if odd > 1 else units, _MAX_NUM)


def _likely_numbases(num: int) -> tuple[int, ...]:
    """Duplets and quadruplets stand for three notes; other tuplets for the power of two below them."""
    below = 1 << (num.bit_length() - 1)
    if num == below:
        return {1: (1,), 2: (3,)}.get(num, (3 * num // 4, 3 * num // 2))
    compound = 3 * below // 2 if 3 * below // 2 < num else 3 * below // 4
    return (below, 2 * below) if num % 3 == 0 and num != 9 else (below, compound, 2 * compound, 2 * below)


def read_tuplet(element: Element, events: list[Event]) -> None:
    """Apply a <tuplet> or <tupletSpan>. Its `dur` gives the ratio where `numbase` does not."""
    tuplet = Tuplet(integer(element.get("num")), integer(element.get("numbase")))
    duration = dotted(summed_value(element.get("dur")), integer(element.get("dots")))
    if duration and not tuplet.numbase:
        written = sum(event.scaled(event.value) for event in events if not event.is_grace)
        if written and written != duration:
            ratio = Fraction(duration, written).limit_denominator(_MAX_NUM)
            tuplet = Tuplet(ratio.denominator, ratio.numerator)
    add_tuplet(tuplet, events)


def add_spanning_tuplets(measures: list[Measure], anchors: Anchors, score: Score) -> None:
    """Apply the tuplets that no element encloses, which may cross beams and bar lines."""
    voices = _Voices(measures)
    for measure in measures:
        spans = [control for control in measure.controls if control.tag == "tupletSpan"]
        for span in sorted(spans, key=lambda span: decimal(span.get("tstamp")) or 0):
            found = voices.linked(span, anchors) or voices.stamped(span, measure, anchors)
            if not (events := [event for event in found if event.value and not event.is_grace]):
                warn(score, span, "a <tupletSpan> whose notes cannot be found is left out")
            elif not _restates_tuplet(span, events):
                read_tuplet(span, events)
    for events in voices.events.values():
        _add_marked_tuplets(events)


def _restates_tuplet(span: Element, events: list[Event]) -> bool:
    """Many files write one tuplet twice. A span too short to be a tuplet itself is not a nested one."""
    values = [event.value for event in events]
    is_complete = sum(values) // gcd(*values) % max(integer(span.get("num"), 3), 1) == 0
    together = [tuplet for tuplet in events[0].tuplets if tuplet.events[0] is events[0]]
    return any(tuplet.events[-1] is events[-1] or not is_complete for tuplet in together)


class _Voices:
    """The timed events of each voice, through the whole score."""

    def __init__(self, measures: list[Measure]) -> None:
        self.events: dict[VoiceName, list[Event]] = defaultdict(list)
        self._places: dict[Event, int] = {}
        self._cursors: dict[Layer, tuple[int, int]] = {}
        for measure in measures:
            for layer in measure.all_layers():
                voice = self.events[layer.voice_name]
                for event in layer.events:
                    self._places[event] = len(voice)
                    voice.append(event)

    def linked(self, span: Element, anchors: Anchors) -> list[Event]:
        """The events from `startid` to `endid`, or those of `plist`."""
        listed = [event for link in span.get("plist", "").split() if (event := anchors.event(link))]
        first = anchors.event(span.get("startid")) or (listed[0] if listed else None)
        last = anchors.event(span.get("endid")) or (listed[-1] if listed else None)
        if first is None or last is None or first.layer.voice_name != last.layer.voice_name:
            return list(dict.fromkeys(listed))
        start = self._places[first]
        return self.events[first.layer.voice_name][start : min(self._places[last] + 1, start + _MAX_EVENTS)]

    def stamped(self, span: Element, measure: Measure, anchors: Anchors) -> list[Event]:
        """The events of a span that gives a time stamp for one end or both."""
        staff = staves_of(span, measure)[0]
        first = anchors.event(span.get("startid"))
        if first is not None:
            earlier = first.layer.events[: self._places[first] - self._places[first.layer.events[0]]]
            return self._following(span, first, sum(map(_length, earlier)), anchors)
        stamp = beats_in(span.get("tstamp"))
        if stamp is None:
            return []
        offset = int(stamp[1] * measure.beat(staff))
        names = span.get("layer", "").split()
        layers = [layer for layer in measure.layers.get(staff, ()) if not names or layer.name in names]
        starts = [event for layer in layers if (event := self._event_at(layer, offset))]
        groups = [self._following(span, event, offset, anchors) for event in starts]
        return max(groups, key=len, default=[])

    def _event_at(self, layer: Layer, offset: int) -> Event | None:
        """Spans come in order of time, so the search goes on where the last one began."""
        index, time = self._cursors.get(layer, (0, 0))
        events = layer.events
        while index < len(events) and (time < offset - TOLERANCE or not _length(events[index])):
            index, time = index + 1, time + _length(events[index])
        self._cursors[layer] = index, time
        return events[index] if index < len(events) and time <= offset + TOLERANCE else None

    def _following(self, span: Element, first: Event, offset: int, anchors: Anchors) -> list[Event]:
        """From a span's first event to the end that it gives, or else for `num` times the first value."""
        num = min(max(integer(span.get("num"), 3), 1), _MAX_NUM)
        numbase = integer(span.get("numbase")) or _likely_numbases(num)[0]
        last, stamp = anchors.event(span.get("endid")), beats_in(span.get("tstamp2"))
        left = summed_value(span.get("dur")) or _length(first) * numbase
        start, measure = self._places[first], first.layer.measure
        events: list[Event] = []
        for event in self.events[first.layer.voice_name][start : start + _MAX_EVENTS]:
            if event.layer.measure is not measure:
                measure, offset = event.layer.measure, 0
            if last is None and stamp is not None:
                end = first.layer.measure.index + stamp[0], stamp[1] * measure.beat(first.layer.staff)
                is_full = left <= 0 and measure.index == end[0] and offset >= end[1] - TOLERANCE
                if (measure.index, offset - TOLERANCE) > end or (is_full and len(events) >= num):
                    break  # Some files stamp the tuplet's end, and not its last note.
            elif last is None and left <= 0:
                break
            events.append(event)
            if event is last:
                return events
            length = _length(event) * numbase // num
            offset, left = offset + length, left - length
        return events if last is None else []


def _length(event: Event) -> int:
    return 0 if event.is_grace else event.scaled(event.value)


def _add_marked_tuplets(events: list[Event]) -> None:
    """Group a voice's events by `tuplet="i1"`, "m1" and "t1", which say nothing of the ratio."""
    begun: dict[str, int] = {}
    groups: list[list[Event]] = []
    for index, event in enumerate(events):
        marks = event.element.get("tuplet")
        if marks is None and event.tag == "chord" and event.heads:
            marks = event.heads[0].element.get("tuplet")
        for mark in marks.split() if marks else ():
            if mark[0] == "i":
                begun[mark[1:]] = index
            elif mark[0] == "t" and (first := begun.pop(mark[1:], None)) is not None:
                inside = events[first : min(index + 1, first + _MAX_EVENTS)]
                groups.append([one for one in inside if one.value and not one.is_grace])
    unexplained = [group for group in groups if group and not _has_ratio(group)]
    for group in sorted(unexplained, key=len):
        add_tuplet(Tuplet(0, 0), group)


def _has_ratio(group: list[Event]) -> bool:
    return all(event.tuplets or event.element.get("num") for event in group)
