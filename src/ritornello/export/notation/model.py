"""A score as it will be drawn. Times are whole numbers, `QUARTER` to a quarter note."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ritornello.music.markings import Dynamic, Fermata, Sign, Words
from ritornello.music.piece import Tempo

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


class EndingStop(NamedTuple):
    """The end of an ending's bracket, which is `closed` by a hook or left open."""

    tick: int
    passes: tuple[int, ...]
    closed: bool


class SectionMark(NamedTuple):
    """Where a section of the form begins."""

    tick: int
    label: str
    role: str


BarMark = Sign | Words | Tempo | EndingStop | SectionMark
"""A marking that all parts share. Here and in a staff's marks, a `tick` is on the notation's clock."""


class Measure(NamedTuple):
    """A bar, of which the time from `start` to `end` is shown. In a pickup, `downbeat` precedes `start`."""

    number: int
    downbeat: int
    start: int
    end: int
    metre: tuple[int, int]
    metre_known: bool
    fifths: int
    mode: str | None = None
    marks: tuple[BarMark, ...] = ()


@dataclass(slots=True)
class WrittenNote:
    """A note of the piece, ready to be written."""

    row: int
    start: int
    end: int
    pitch: int
    morphetic: int
    voice: int
    part: int
    staff: int


@dataclass(slots=True)
class Chord:
    """Notes that share a stem, from low to high."""

    start: int
    end: int
    notes: list[WrittenNote]


@dataclass(slots=True)
class WrittenGrace:
    """A grace note, with the sharps to show if it needs an accidental."""

    pitch: int
    morphetic: int
    value: int
    slashed: bool
    in_chord: bool
    accidental: int | None = None


class Lyric(NamedTuple):
    """A syllable. Its word `goes_on` from the one before, and `continues` in the next."""

    verse: int
    text: str
    goes_on: bool
    continues: bool


@dataclass(slots=True)
class EventMarks:
    """What hangs on a chord or a rest. A slur is "start" or "stop" and a number; an open tie is a pitch."""

    graces: list[WrittenGrace] = field(default_factory=list)
    graces_after: list[WrittenGrace] = field(default_factory=list)
    slurs: list[tuple[str, int]] = field(default_factory=list)
    lyrics: list[Lyric] = field(default_factory=list)
    open_ties: set[int] = field(default_factory=set)
    fermata: bool = False


UNMARKED = EventMarks()


@dataclass(slots=True)
class Event:
    """A chord, or a part of one that is tied to the others; or, with no chord, a rest."""

    value: Value
    chord: Chord | None = None
    beams: tuple[str, ...] = ()
    accidentals: dict[int, int] = field(default_factory=dict)
    """The sharps to show, by the note's pitch."""
    marked: EventMarks | None = None

    def marks(self) -> EventMarks:
        """Its marks, to be added to. Most events never get any."""
        if self.marked is None:
            self.marked = EventMarks()
        return self.marked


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
    marks: dict[int, list[Dynamic | Fermata]] = field(default_factory=lambda: defaultdict(list))
    """By the bar's index. A fermata is on the rest of a silent bar, or at the bar's end on its line."""

    def tones(self) -> Iterator[WrittenNote]:
        """Each note once."""
        for event in (event for bar in self.bars for voice in bar for event in voice.events):
            if event.chord and event.value.start == event.chord.start:
                yield from event.chord.notes


class ScorePart(NamedTuple):
    """A part, on one staff or several."""

    name: str
    program: int | None
    staves: list[Staff]


class Score(NamedTuple):
    """The bars, and the parts whose staves have some voices for each of them."""

    frames: list[Measure]
    parts: list[ScorePart]
    last_bar_line: Literal["light-heavy", "none", ""]
    """Its style unless a sign stands there: a final bar, none where the music goes on, or a plain line."""
