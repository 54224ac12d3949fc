"""Give each event its offset and length, and each measure its start and length."""

from itertools import groupby
from operator import attrgetter

from ritornello.formats.mei.anchors import beats_in
from ritornello.formats.mei.events import MEASURE_FILLERS, Event, Layer, Measure
from ritornello.formats.mei.markup import warn
from ritornello.formats.score.written import WHOLE, Score

SECTION_ENDS = frozenset({"dbl", "dblheavy", "end", "rptend", "rptstart", "rptboth"})
"""The bar lines at which a measure may be split."""

_MOST_CHOICES = 4


def time_measures(measures: list[Measure], score: Score) -> None:
    start = 0
    for measure in measures:
        measure.start = start
        _time_measure(measure, _may_be_short(measure, measures), score)
        start += measure.length


def _may_be_short(measure: Measure, measures: list[Measure]) -> bool:
    """Whether a measure says that it is incomplete, or stands where a pickup or its remainder does."""
    index = measure.index
    if index in (0, len(measures) - 1):
        return True
    lines = {measures[index - 1].right, measure.left, measure.right, measures[index + 1].left}
    return bool(lines & SECTION_ENDS) or (
        measure.element is not None and measure.element.get("metcon") == "false"
    )


def _time_measure(measure: Measure, may_be_short: bool, score: Score) -> None:
    """Layers that state their length decide; measure rests and spaces with no `dur` then fill it."""
    full = measure.metre.length if measure.metre else 0
    layers = measure.all_layers()
    sums = {layer: _add_up(layer) for layer in layers if not layer.fills_measure}
    with_gaps = [layer for layer in sums if any(event.is_gap for event in layer.events)]
    stated = max((total for layer, total in sums.items() if layer not in with_gaps), default=0)
    length = max(sums.values(), default=0)
    if length > full > 0:
        length = _without_surplus_silence(sums, full)
    has_filler = bool(with_gaps) or len(sums) < len(layers)
    if not length or (has_filler and not (may_be_short and stated)):
        length = max(length, full) or WHOLE
    measure.length = length
    for layer in with_gaps:
        _fill_gaps(layer, length, score)
    for layer in layers:
        for event in layer.events if layer.fills_measure else ():
            event.length = length if event.value or event.tag in MEASURE_FILLERS else 0
        if layer.fills_measure or layer in with_gaps:
            _set_offsets(layer)


def _add_up(layer: Layer) -> int:
    """Time a layer. Tuplets with no `numbase` take the usual one, unless only another fills the measure."""
    total = _set_lengths(layer)
    if layer.metre is None or total == layer.metre.length:
        return total
    unsure = {tuplet for event in layer.events for tuplet in event.tuplets if tuplet.likely_numbases}
    if any(event.is_gap for event in layer.events):
        return total
    if not unsure:
        return _shorten_inherited(layer, total - layer.metre.length) or total
    is_contained = all(tuplet.events[0].layer is tuplet.events[-1].layer for tuplet in unsure)
    for choice in (*range(1, _MOST_CHOICES), 0) if is_contained else ():
        for tuplet in unsure:
            choices = tuplet.likely_numbases
            tuplet.numbase = choices[choice] if choice < len(choices) else choices[0]
        total = _set_lengths(layer)
        if total == layer.metre.length:
            break
    return total


def _shorten_inherited(layer: Layer, surplus: int) -> int | None:
    """The layer's new length, if one note with no `dur` overfilled it by taking the value before."""
    inheriting = [event for event in layer.events if event.inherits_value and event.length]
    if len(inheriting) != 1 or not 0 < surplus < inheriting[0].length:
        return None
    inheriting[0].length -= surplus
    return _set_offsets(layer)


def _set_lengths(layer: Layer) -> int:
    for event in layer.events:
        if not event.is_grace:
            event.length = event.scaled(event.value) if event.tuplets else event.value
    return _set_offsets(layer)


def _set_offsets(layer: Layer) -> int:
    offset = 0
    for event in layer.events:
        event.offset = offset
        offset += event.length
    return offset


def _without_surplus_silence(sums: dict[Layer, int], full: int) -> int:
    """Spaces at the end never stretch a measure. Nor do rests, if another layer fits the metre."""
    silent = ("space", "rest") if full in sums.values() else ("space",)
    events = (event for layer in sums for event in layer.events if event.length and event.tag not in silent)
    return max(full, max((event.offset + event.length for event in events), default=0))


def _fill_gaps(layer: Layer, length: int, score: Score) -> None:
    """Spaces with no `dur` take the time left before the next time-stamped event, or the bar line."""
    beat = layer.measure.beat(layer.staff)
    stretch: list[Event] = []
    start = 0
    for event in layer.events:
        stamp = None if event.is_grace else beats_in(event.element.get("tstamp"))
        if stamp is not None and start <= (time := int(stamp[1] * beat)) <= length:
            _share(stretch, time - start, score)
            start += sum(one.length for one in stretch)
            stretch = []
        stretch.append(event)
    _share(stretch, length - start, score)


def _share(events: list[Event], length: int, score: Score) -> None:
    """Share out among the gaps what the other events leave of a length.

    Spaces in several places mostly stand for the notes of a voice that crosses to another staff. So each is
    as long as the note after it, if there is room, and the last place takes the rest.
    """
    room = length - sum(event.length for event in events)
    timed = [event for event in events if event.length or event.is_gap]
    runs = [list(run) for _, run in groupby(timed, key=attrgetter("is_gap"))]
    places = [index for index, run in enumerate(runs) if run[0].is_gap]
    if room <= 0 or not places:
        return
    spaces = sum(len(runs[index]) for index in places)
    even = room // spaces
    lengths = [len(runs[index]) * runs[index + 1][0].length for index in places[:-1]]
    even_lengths = [len(runs[index]) * even for index in places[:-1]]
    if lengths != even_lengths:
        problem = "spaces with no `dur` stand in several places of a layer, so their lengths are guessed"
        warn(score, runs[places[0]][0].element, problem)
    if sum(lengths) >= room:
        lengths = even_lengths
    for index, share in zip(places, [*lengths, room - sum(lengths)], strict=True):
        runs[index][0].length = share
