"""A score as it will be drawn. Times are whole numbers, `QUARTER` to a quarter note."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

QUARTER = 2**7 * 3**2 * 5 * 7 * 11 * 13
"""Divisible by every tuplet up to 13, and by the halvings down to a 512th note."""
EIGHTH, SIXTEENTH, THIRTY_SECOND = QUARTER // 2, QUARTER // 4, QUARTER // 8


class Clef(NamedTuple):
    """A clef, with the morphetic number of the note on its middle line."""

    sign: str
    line: int
    octave: int
    middle: int


class Tuplet(NamedTuple):
    """A stretch in which `actual` notes take the time of `normal` ones."""

    start: int
    end: int
    actual: int
    normal: int


class Value(NamedTuple):
    """One symbol's worth of time. `flags` is 0 for a quarter, 1 for an eighth and -1 for a half."""

    start: int
    length: int
    flags: int
    dots: int
    tuplet: Tuplet | None = None

    @property
    def end(self) -> int:
        return self.start + self.length


class Measure(NamedTuple):
    """A bar, of which the time from `start` to `end` is shown. In a pickup, `downbeat` precedes `start`."""

    number: int
    downbeat: int
    start: int
    end: int
    metre: tuple[int, int]
    metre_known: bool
    fifths: int


@dataclass(slots=True)
class WrittenNote:
    """A note of the piece, ready to be written."""

    row: int
    start: int
    end: int
    pitch: int
    morphetic: int
    voice: int


@dataclass(slots=True)
class Chord:
    """Notes that share a stem, from low to high."""

    start: int
    end: int
    notes: list[WrittenNote]


@dataclass(slots=True)
class Event:
    """A chord, or a part of one that is tied to the others; or, with no chord, a rest."""

    value: Value
    chord: Chord | None = None
    beams: tuple[str, ...] = ()
    accidentals: dict[int, int] = field(default_factory=dict)
    """The sharps to show, by the note's pitch."""


@dataclass(slots=True)
class Voice:
    """One voice in one bar. Only a staff's leading voice shows its rests."""

    number: int
    events: list[Event]
    stem: str = ""
    leading: bool = True


@dataclass(slots=True)
class Staff:
    """A clef and some voices for each bar. A bar without voices is silent."""

    clefs: list[Clef]
    bars: list[list[Voice]]

    def tones(self) -> Iterator[WrittenNote]:
        """Each note once."""
        for event in (event for bar in self.bars for voice in bar for event in voice.events):
            if event.chord and event.value.start == event.chord.start:
                yield from event.chord.notes


class ScorePart(NamedTuple):
    """A part, on one staff or two."""

    name: str
    program: int | None
    staves: list[Staff]


class Score(NamedTuple):
    """The bars, and the parts whose staves have some voices for each of them."""

    frames: list[Measure]
    parts: list[ScorePart]
    complete: bool
    """Whether it ends where the piece does."""
