"""Gather a <score> into measures, following its definitions of the staves."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from ritornello.errors import ReadError
from ritornello.formats.mei.events import MEASURE_FILLERS, Layer, Measure, VoiceName
from ritornello.formats.mei.layers import LayerReader, Previous
from ritornello.formats.mei.markup import decimal, integer, target, warn
from ritornello.formats.mei.staves import Staff, number_of
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.safe_xml import ID, Element
from ritornello.formats.score.to_piece import MAX_VOICES
from ritornello.formats.score.written import WHOLE, Metre, Score

_NUMBER = re.compile(r"[0-9]{1,9}")


def read_measures(element: Element, staves: dict[str, Staff], score: Score, tally: Tally) -> list[Measure]:
    """The measures, not yet timed. In music that has none, each run of staves counts as one."""
    return _MeasureReader(element, staves, score, tally).read()


def tempo_of(element: Element) -> float:
    """The quarter notes a minute that a <tempo> or <scoreDef> gives, or 0."""
    bpm, microseconds, mm, unit, dots = (
        decimal(element.get(name)) or 0.0 for name in ("midi.bpm", "midi.mspb", "mm", "mm.unit", "mm.dots")
    )
    return bpm or (60e6 / microseconds if microseconds else mm * 4 / (unit or 4) * (2 - 0.5**dots))


def printed_number(measure: Measure) -> int | None:
    element = measure.element
    match = _NUMBER.match(element.get("n", "")) if element is not None and element.tag == "measure" else None
    return int(match[0]) if match else None


def measures_repeated(sign: Element) -> int:
    """How many measures an <mRpt>, <mRpt2> or <multiRpt> repeats."""
    return {"mRpt": 1, "mRpt2": 2}.get(str(sign.tag)) or max(integer(sign.get("num")), 1)


class _MeasureReader:
    def __init__(self, element: Element, staves: dict[str, Staff], score: Score, tally: Tally) -> None:
        self._element, self._staves, self._score, self._tally = element, dict(staves), score, tally
        self._numbers = {one.get(ID): number_of(one) for one in element.iter("staffDef") if one.get(ID)}
        self._measures: list[Measure] = []
        self._voices: dict[VoiceName, int] = {}
        self._previous: dict[VoiceName, Previous] = defaultdict(Previous)
        self._newest_metre: Metre | None = None
        self._tempo = 0.0
        self._definitions = 0
        self._repeating_until: dict[str, int] = {}
        """By staff, the index of the first measure after those that a repeat sign covers."""

    def read(self) -> list[Measure]:
        measures = list(self._element.iter("measure"))
        following = dict(pairwise(measures))
        for element in self._element.iter("scoreDef", "staffDef", "measure" if measures else "staff"):
            if element.tag == "measure":
                if next(element.iterancestors("measure"), None) is None:
                    self._read_measure(element, following.get(element))
            elif element.tag == "staff":
                self._read_unmeasured(element)
            elif next(element.iterancestors("measure", "staff"), None) is None:
                self._define(element)
        return self._measures

    def _define(self, definition: Element) -> None:
        names: Iterable[str] = [number_of(definition)]
        if definition.tag == "scoreDef":
            names, self._tempo = list(self._staves), tempo_of(definition) or self._tempo
            self._definitions += 1
            if self._definitions > len(self._measures) + 1:  # Each costs as much as a measure.
                self._tally.add(bars=len(self._staves))
        self._change({name: self._staves[name].defined_by(definition) for name in names})

    def _change(self, changed: dict[str, Staff]) -> None:
        """Measures share one table of the staves until one of them changes."""
        for name, staff in changed.items():
            if staff.metre != self._staves[name].metre:
                self._newest_metre = staff.metre
        if self._measures and self._measures[-1].staves is self._staves:
            self._staves = dict(self._staves)
        self._staves.update(changed)

    def _begin(self, element: Element | None) -> Measure:
        self._tally.add(bars=len(self._staves))
        measure = Measure(len(self._measures), element, self._staves, tempo=self._tempo)
        self._measures.append(measure)
        self._tempo = 0.0
        return measure

    def _read_measure(self, element: Element, following: Element | None) -> None:
        for definition in element.iter("scoreDef", "staffDef"):
            self._define(definition)
        measure = self._begin(element)
        for place, staff in enumerate(element.iter("staff"), 1):
            self._read_staff(staff, place, measure)
        measure.controls = [child for child in element if child.tag != "staff"]
        measure.metre = self._metre_of(measure)
        more = self._measures_meant(measure, following) - 1
        if more:
            self._tally.add_rested(more * len(self._staves))
            for _ in range(more):
                self._begin(None).metre = measure.metre
        measure.left, self._measures[-1].right = element.get("left", ""), element.get("right", "")

    def _measures_meant(self, measure: Measure, following: Element | None) -> int:
        """How many measures one <measure> stands for.

        A sign that repeats several may instead be followed by the empty measures that it covers.
        """
        count = 1
        layers = measure.all_layers()
        is_all_signs = all(layer.fills_measure for layer in layers)
        for layer in layers:
            is_covered = measure.index < self._repeating_until.get(layer.staff, 0)
            for event in layer.events:
                if event.tag == "multiRest":
                    count = max(count, integer(event.element.get("num")))
                elif event.tag in ("mRpt2", "multiRpt") and not is_covered:
                    repeated = measures_repeated(event.element)
                    self._repeating_until[layer.staff] = measure.index + repeated
                    if is_all_signs and _has_music(following, layer.staff):
                        count = max(count, repeated)
        return count

    def _read_unmeasured(self, staff: Element) -> None:
        for definition in staff.iter("staffDef"):
            self._define(definition)
        section = staff.getparent()
        last = self._measures[-1] if self._measures else None
        if last is None or last.element is not section or staff.get("n") in last.layers:
            is_new_section = last is None or last.element is not section
            last = self._begin(section)
            if is_new_section and section is not None:
                last.controls = [child for child in section if child.tag != "staff"]
        name = self._name_of(staff, len(last.layers) + 1)
        if name in self._staves and last.staves[name] is not self._staves[name]:
            last.staves = last.staves | {name: self._staves[name]}
        self._read_staff(staff, len(last.layers) + 1, last)
        last.metre = last.metre or self._metre_of(last)

    def _name_of(self, staff: Element, place: int) -> str:
        return staff.get("n") or self._numbers.get(target(staff.get("def"))) or str(place)

    def _read_staff(self, element: Element, place: int, measure: Measure) -> None:
        name = self._name_of(element, place)
        if name not in self._staves:
            warn(self._score, element, "staves with no <staffDef> are left out")
            return
        staff = measure.staves[name]
        for position, child in enumerate(element.iter("layer"), 1):
            layers = measure.layers.setdefault(name, [])
            if len(layers) == MAX_VOICES:
                raise ReadError(f"more than {MAX_VOICES:,} layers on a staff")
            voice = name, child.get("n", str(position))
            number = self._voices.setdefault(voice, len(self._voices))
            layer = Layer(measure, *voice, number, layers[0].metre if layers else staff.metre)
            reader = LayerReader(layer, staff, self._previous[voice], self._score)
            reader.read(child)
            layer.fills_measure = _fills_measure(layer)
            layers.append(layer)
            if reader.staff is not staff:
                self._change({name: self._staves[name].with_changes(staff, reader.staff)})

    def _metre_of(self, measure: Measure) -> Metre | None:
        """The top staff's metre, unless that staff is silent and another has one of a different length."""
        top_name, top = next(iter(measure.staves.items()))
        metre = measure.layers[top_name][0].metre if top_name in measure.layers else top.metre
        sounding = (layer.metre for layer in measure.all_layers() if layer.metre and not layer.fills_measure)
        other = next(sounding, self._newest_metre)
        return other if other and (metre is None or other.length != metre.length) else metre


def _fills_measure(layer: Layer) -> bool:
    """Whether a layer has only a sign for the whole measure. A lone whole rest is one in any metre."""
    timed = [
        event
        for event in layer.events
        if event.tag in MEASURE_FILLERS or (not event.is_grace and event.value)
    ]
    if len(timed) == 1 and timed[0].tag in ("rest", "space") and layer.metre:
        is_alone = not timed[0].tuplets and not any(event.is_gap for event in layer.events)
        return is_alone and timed[0].value in (WHOLE, 2 * WHOLE)
    return bool(timed) and all(event.tag in MEASURE_FILLERS for event in timed)


def _has_music(measure: Element | None, staff: str) -> bool:
    staves = () if measure is None else measure.iter("staff")
    own = next((one for one in staves if one.get("n", staff) == staff), None)
    return own is None or next(own.iter("note", "rest", "mRest", "mRpt"), None) is not None
