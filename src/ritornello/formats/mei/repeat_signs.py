"""Write out the signs that repeat a beat, half a measure, or one or more measures."""

from bisect import bisect_left
from collections import defaultdict
from operator import attrgetter

from ritornello.formats.mei.events import MEASURE_REPEATS, Event, Layer, Measure
from ritornello.formats.mei.markup import warn
from ritornello.formats.mei.measures import measures_repeated
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.written import Note, Score

_offset = attrgetter("offset")


def write_out_repeat_signs(measures: list[Measure], score: Score, tally: Tally) -> None:
    repeater = _Repeater(measures, score, tally)
    for measure in measures:
        repeater.write(measure)


class _Repeater:
    def __init__(self, measures: list[Measure], score: Score, tally: Tally) -> None:
        self._measures, self._score, self._tally = measures, score, tally
        self._running: dict[int, tuple[Layer, int]] = {}
        """By voice, a layer whose sign repeats measures, and how many."""
        self._staff_of_voice: dict[int, str] = {}
        self._voices: dict[tuple[int, int], dict[int, list[Note]]] = {}

    def write(self, measure: Measure) -> None:
        for layer in measure.all_layers():
            self._staff_of_voice[layer.voice] = layer.staff
            for event in layer.events:
                if event.tag in MEASURE_REPEATS and layer.voice not in self._running:
                    self._running[layer.voice] = layer, measures_repeated(event.element)
                    if measures_repeated(event.element) > measure.index:
                        warn(self._score, event.element, "a repeat sign with too little before it is a rest")
                elif event.tag in ("beatRpt", "halfmRpt"):
                    self._repeat_stretch(event)
        for voice, (layer, count) in list(self._running.items()):
            if count <= measure.index:
                self._repeat_measure(layer, self._measures[measure.index - count], measure)
            if measure.index + 1 >= layer.measure.index + count or count > layer.measure.index:
                del self._running[voice]

    def _notes(self, measure: Measure, staff: str) -> dict[int, list[Note]]:
        """The notes of a staff's part by voice, in order of time."""
        part = measure.staves[staff].part
        if (measure.index, part) not in self._voices:
            voices = self._voices[measure.index, part] = defaultdict(list)
            for note in sorted(measure.bars[part].notes, key=_offset):
                voices[note.voice].append(note)
        return self._voices[measure.index, part]

    def _add(self, copies: list[Note], measure: Measure, staff: str) -> None:
        self._tally.add_repeated(len(copies))
        voices = self._notes(measure, staff)
        for note in copies:
            voice = voices[note.voice]
            voice.insert(bisect_left(voice, note.offset, key=_offset), note)
        measure.bars[measure.staves[staff].part].notes += copies

    def _repeat_measure(self, sign: Layer, source: Measure, measure: Measure) -> None:
        """A sign that is alone on its staff repeats all the staff's layers, unless notes are written out."""
        is_alone = len(sign.measure.layers[sign.staff]) == 1
        for voice, notes in self._notes(source, sign.staff).items():
            is_meant = voice == sign.voice or (is_alone and self._staff_of_voice[voice] == sign.staff)
            if is_meant and not self._notes(measure, sign.staff).get(voice):
                copies = [note.copied(note.offset, has_lyric=note.has_lyric) for note in notes]
                self._add(copies, measure, sign.staff)

    def _repeat_stretch(self, sign: Event) -> None:
        """Copy the stretch of a voice that ends where a sign stands, and is as long as the sign."""
        layer, measure = sign.layer, sign.layer.measure
        copies = []
        for source in self._measures[max(measure.index - 1, 0) : measure.index + 1]:
            notes = self._notes(source, layer.staff).get(layer.voice, [])
            end = sign.time - source.start
            first, last = (bisect_left(notes, time, key=_offset) for time in (end - sign.length, end))
            shift = source.start - measure.start + sign.length
            copies += [
                note.copied(note.offset + shift, has_lyric=note.has_lyric) for note in notes[first:last]
            ]
        self._add(copies, measure, layer.staff)
