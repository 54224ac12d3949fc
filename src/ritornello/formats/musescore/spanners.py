"""Slurs and ottavas, whose two ends are stored apart.

Version 2 gives both ends an id. Later versions say at the start how far off the end is.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from ritornello.formats.musescore.values import fraction_length, integer
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import QUARTER, Note

_OCTAVES = {"8va": 1, "8vb": -1, "15ma": 2, "15mb": -2, "22ma": 3, "22mb": -3}
_OCTAVES |= {str(number): octaves for number, octaves in enumerate(_OCTAVES.values())}
_ROUNDING = QUARTER // 100
"""Older files round places to ticks, which do not divide every tuplet."""


class Place(NamedTuple):
    """Where a chord is. `staff` counts within its part, and `grace` among the chord's grace notes."""

    staff: int
    voice: int
    bar: int
    offset: int
    grace: int | None = None

    def moved(self, location: Element) -> "Place":
        """The place that a <location> leads to from here."""
        return Place(
            self.staff + integer(location, "staves"),
            self.voice + integer(location, "voices"),
            self.bar + integer(location, "measures"),
            self.offset + fraction_length(location.findtext("fractions", "0"), location),
            None if location.find("grace") is None else integer(location, "grace"),
        )


class Slurs:
    """Gathers one part's chords and the ends of its slurs."""

    def __init__(self) -> None:
        self._chords: dict[Place, Note] = {}
        self._starts: dict[object, Place] = {}
        self._stops: dict[object, Place] = {}

    def add_chord(self, place: Place, note: Note) -> None:
        """Give the note on which a slur at this place hangs."""
        self._chords[place] = note

    def read(self, element: Element, place: Place) -> None:
        """Take a slur's <Spanner>, or version 2's <Slur> in a chord."""
        if element.tag == "Slur":
            ends = self._starts if element.get("type") == "start" else self._stops
            ends[element.get("id") or element.get("number")] = place
        elif (location := element.find("next/location")) is not None:
            number = len(self._starts)
            self._starts[number], self._stops[number] = place, place.moved(location)

    def joined(self) -> list[tuple[Note, Note, bool]]:
        """The slurs that have a note at each end, as `NoteMarks` holds them."""
        places = sorted(place for place in self._chords if place.grace is None)
        pairs = (
            (self._note_at(start, places), self._note_at(self._stops[name], places))
            for name, start in self._starts.items()
            if name in self._stops
        )
        return [(first, last, False) for first, last in pairs if first and last]

    def _note_at(self, place: Place, places: list[Place]) -> Note | None:
        if place in self._chords:
            return self._chords[place]
        earliest, latest = ((*place[:3], place.offset + error) for error in (-_ROUNDING, _ROUNDING))
        at = bisect_left(places, earliest)
        return self._chords[places[at]] if at < len(places) and places[at][:4] <= latest else None


class Ottavas:
    """Gathers one staff's ottava lines. The pitches in the file do not include them."""

    def __init__(self) -> None:
        self._changes: dict[int, int] = defaultdict(int)
        self._open: dict[str | None, tuple[int, int]] = {}
        self._ends: dict[str | None, int] = {}

    def add(self, ottava: Element, start: int, end: int | None) -> None:
        """Add a line. With no `end`, `close` gives it."""
        octaves = _OCTAVES.get(ottava.findtext("subtype", "8va"), 0)
        if end is None:
            self._open[ottava.get("id")] = start, octaves
        else:
            self._cover(start, end, octaves)

    def close(self, name: str | None, time: int) -> None:
        """End the line with this id, which may be no ottava, or one that the file gives later."""
        self._ends[name] = time

    def _cover(self, start: int, end: int, octaves: int) -> None:
        if end > start:
            self._changes[start - _ROUNDING] += octaves
            self._changes[end - _ROUNDING] -= octaves

    def apply(self, notes: list[tuple[int, Note]]) -> None:
        """Bring notes to sounding pitch. Each comes with the time of its chord."""
        for name, (start, octaves) in self._open.items():
            self._cover(start, self._ends.get(name, start), octaves)
        times = sorted(self._changes)
        shifts = [0, *accumulate(self._changes[time] for time in times)]
        for time, note in notes if times else ():
            octaves = shifts[bisect_left(times, time)]
            note.pitch += 12 * octaves
            note.morphetic += 7 * octaves
