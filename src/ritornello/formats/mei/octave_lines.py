"""The octaves that <octave> lines add to the notes under them."""

from bisect import bisect_right
from collections import defaultdict
from operator import itemgetter

from ritornello.formats.mei.anchors import TOLERANCE, Anchors
from ritornello.formats.mei.events import Measure
from ritornello.formats.mei.markup import integer, warn
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Score


class OctaveLines:
    """The lines of a score whose measures are timed."""

    def __init__(self, measures: list[Measure], anchors: Anchors, score: Score) -> None:
        self._anchors, self._score = anchors, score
        self._lines: dict[tuple[str, str | None], list[tuple[int, int, int]]] = defaultdict(list)
        """By staff and layer (None for all layers), the first and last time of each line and its octaves."""
        for measure in measures:
            for control in measure.controls:
                if control.tag == "octave":
                    self._add(control, measure)
        for lines in self._lines.values():
            lines.sort()

    def _add(self, line: Element, measure: Measure) -> None:
        start, offset = self._anchors.start(line, measure)
        end = self._anchors.end(line, measure)
        if end is None or (end[0].index, end[1]) < (start.index, offset):
            warn(self._score, line, "an <octave> line with no end after its start is read to the bar line")
            end = start, start.length
        last = _last_time(*end)
        first_event = self._anchors.event(line.get("startid"))
        staves = self._anchors.staves(line, measure)
        if not line.get("staff") and first_event is not None:
            staves = [first_event.element.get("staff", staves[0])]
        elif not line.get("staff") and len(measure.staves) > 1:
            warn(self._score, line, "an <octave> line that names no staff or note is read on the top staff")
        octaves = integer(line.get("dis"), 8) // 7 * (-1 if line.get("dis.place") == "below" else 1)
        layers: list[str | None] = [*line.get("layer", "").split()[:16]]
        for staff in staves:
            for layer in layers or [None]:
                self._lines[staff, layer].append((start.start + offset - TOLERANCE, last, octaves))

    def shift(self, staff: str, layer: str, time: int) -> int:
        if not self._lines:
            return 0
        for key in ((staff, layer), (staff, None)):
            lines = self._lines.get(key, [])
            begun = bisect_right(lines, time, key=itemgetter(0))
            if begun and time <= lines[begun - 1][1]:
                return lines[begun - 1][2]
        return 0


def _last_time(measure: Measure, offset: int) -> int:
    """A line that runs to the bar line does not reach the note after it."""
    return measure.start + min(offset + TOLERANCE, measure.length - 1)
