"""A score as it is written: parts made of bars, with times counted from each bar line."""

from dataclasses import dataclass, field
from functools import lru_cache
from math import lcm
from typing import NamedTuple

from ritornello.music.key import Mode
from ritornello.music.markings import Dynamic, Fermata, Sign, Words
from ritornello.music.piece import Part
from ritornello.music.pitch import LETTER_SEMITONES

QUARTER = lcm(*range(1, 101)) * 2**12 * 3**4 * 5**3 * 7
"""A quarter note. Every tuplet divides it, so times are exact integers, many times faster than fractions."""
WHOLE = 4 * QUARTER

MODES: dict[str, Mode] = {
    "maj": "major",
    "ion": "major",
    "min": "minor",
    "aeo": "minor",
    "dor": "dorian",
    "phr": "phrygian",
    "lyd": "lydian",
    "mix": "mixolydian",
    "loc": "locrian",
}
"""Modes by their first three letters."""

MICROTONES = "microtones are rounded to semitones"


class Metre(NamedTuple):
    numerator: int
    denominator: int

    @property
    def length(self) -> int:
        return WHOLE * self.numerator // self.denominator


def sum_metres(terms: list[tuple[int, int]]) -> Metre | None:
    """One metre for a sum of `(beats, unit)`, or None if it is no usable metre.

    >>> sum_metres([(3, 8), (2, 4)]), sum_metres([(3, 0)])
    (Metre(numerator=7, denominator=8), None)
    """
    if not terms or not all(0 < number <= 1024 for term in terms for number in term):
        return None
    unit = lcm(*(unit for _, unit in terms))
    return Metre(sum(beats * unit // own for beats, own in terms), unit) if unit <= 1024 else None


class Interval(NamedTuple):
    """A transposition, in semitones and in steps on the staff."""

    semitones: int = 0
    steps: int = 0

    @classmethod
    def of_semitones(cls, semitones: int) -> "Interval":
        """The usual spelling of an interval.

        >>> Interval.of_semitones(-9)
        Interval(semitones=-9, steps=-5)
        """
        return cls(semitones, round(semitones * 7 / 12))

    @property
    def fifths(self) -> int:
        """The sharps that it adds to a key signature."""
        return 7 * self.semitones - 12 * self.steps


@lru_cache(maxsize=256)
def natural_pitch(morphetic: int) -> int:
    """The MIDI number of a staff position with no accidental."""
    octave, letter = divmod(morphetic - 60, 7)
    return 60 + 12 * octave + LETTER_SEMITONES[letter]


def signature_alters(fifths: int) -> list[int]:
    """The sharps that a key signature gives to each letter from C to B.

    >>> signature_alters(-2)
    [0, 0, -1, 0, 0, 0, -1]
    """
    return [(fifths - place + 6) // 7 for place in (1, 3, 5, 0, 2, 4, 6)]


def join_titles(work: str, movement: str) -> str:
    """One title for a movement and the work that it belongs to. Either may be empty."""
    return f"{work}: {movement}" if movement and work not in movement else movement or work


@dataclass(slots=True)
class Note:
    """A note head at sounding pitch.

    Formats that mark only the start of a tie leave `ends_tie` False. `voice` is any number that is the
    voice's own within its part, and `staff` counts from 0 for the part's top staff.
    """

    offset: int
    duration: int
    pitch: int
    morphetic: int
    voice: int = 0
    starts_tie: bool = False
    ends_tie: bool = False
    has_lyric: bool = False
    unpitched: bool = False
    staff: int = 0

    def copied(self, offset: int, *, has_lyric: bool) -> "Note":
        """The note that a repeat sign stands for. `dataclasses.replace` would take five times as long."""
        flags = self.starts_tie, self.ends_tie, has_lyric, self.unpitched
        return Note(offset, self.duration, self.pitch, self.morphetic, self.voice, *flags, self.staff)


@dataclass(slots=True)
class Grace(Note):
    """A grace note. Its `offset` is that of the note it leads to, and its `duration` is its written value."""

    slashed: bool = False
    in_chord: bool = False


@dataclass(slots=True)
class Bar:
    """One part's bar.

    Attributes
    ----------
    length : int
        The time that its notes and rests take. It is 0 when the bar is empty or has only a whole-bar
        rest, and then the other parts or the metre decide.
    is_full_rest : bool
        Whether a whole-bar rest says that the bar is at least as long as its metre.
    number : int or None
        The printed number, or None to count on from the last bar.
    ends_section : bool
        Whether a double bar or a repeat sign follows, so that the next bar may be a pickup.
    opens_ending : bool
        Whether a first or second ending begins here.
    marks : list
        Its `Sign`, `Words`, `Dynamic`, `Fermata` (over a rest or the bar line) and `Grace` records, with
        offsets for ticks and any number for the part. A sign that closes a passage, such as a repeat end
        or a Fine, goes in the bar that it closes, and with offset 0 stands at that bar's end.
    keys, tempos : list
        Each `(offset, fifths, mode)` and `(offset, quarters a minute)`.
    """

    metre: Metre | None = None
    length: int = 0
    number: int | None = None
    ends_section: bool = False
    opens_ending: bool = False
    is_full_rest: bool = False
    notes: list[Note] = field(default_factory=list)
    keys: list[tuple[int, int, Mode | None]] = field(default_factory=list)
    tempos: list[tuple[int, float]] = field(default_factory=list)
    marks: list[Sign | Words | Dynamic | Fermata | Grace] = field(default_factory=list)


@dataclass
class NoteMarks:
    """The markings of one part that hang on its notes. A slur may begin or end on a grace note.

    Attributes
    ----------
    slurs : list
        Each `(first note, last note, whether it is a phrase mark)`.
    lyrics : list
        Each `(note, verse from 1, text, whether the word goes on)`.
    """

    slurs: list[tuple[Note, Note, bool]] = field(default_factory=list)
    fermatas: list[Note] = field(default_factory=list)
    lyrics: list[tuple[Note, int, str, bool]] = field(default_factory=list)


@dataclass
class WrittenPart:
    part: Part
    bars: list[Bar]
    marks: NoteMarks = field(default_factory=NoteMarks)


@dataclass
class Score:
    """What a reader hands to `assemble`. `order` and `order_takes_repeats` are those of `Markings`."""

    parts: list[WrittenPart] = field(default_factory=list)
    title: str = ""
    movement: str = ""
    catalogue: str = ""
    order: list[str] = field(default_factory=list)
    order_takes_repeats: bool = False
    composer: str = ""
    warnings: dict[str, str] = field(default_factory=dict)

    def warn(self, place: str, problem: str) -> None:
        """Note a problem. Only the first place of each is kept."""
        self.warnings.setdefault(problem, place)
