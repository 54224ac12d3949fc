"""Incipits in the Plaine & Easie Code, as RISM writes them, read as spelled pitches and lengths."""

import re
from dataclasses import dataclass, field, replace

from ritornello.formats.typed.melody import SpelledPitch, TypedMelody
from ritornello.formats.typed.note_values import dot_factor
from ritornello.formats.typed.words import syntax_error
from ritornello.music.pitch import LETTER_SEMITONES, LETTERS, morphetic_of

_LENGTHS = {digit: 4 / 2**halvings for halvings, digit in enumerate("0912486357")}
"""In whole notes, from the longa (0) to the 128th note (7)."""
_SHARPS = {"x": 1, "xx": 2, "b": -1, "bb": -2, "n": 0}
_MOST_EVENTS = 100_000
_TOKEN = re.compile(
    r"""(?P<key>\$(?:[xb][A-G\[\]]*|n[A-G]*)?) | (?P<metre>@(?:[co]\.?/?\d?(?:/\d+)?|\d+(?:/\d+)?))
    | (?P<octave>['’]{1,4}|,{1,3}) | (?P<lengths>(?:\d\.{0,4})+) | (?P<accidental>xx?|bb?|n)
    | (?P<note>[A-G]) | (?P<rest>-) | (?P<silence>=\d{0,4}) | (?P<bar>:?//?:?) | (?P<tie>\+) | (?P<held>_)
    | (?P<chord>\^) | (?P<grace>qq|[gqr]) | (?P<open>\() | (?P<count>;\d{1,2}) | (?P<close>\))
    | (?P<figure>!) | (?P<again>[fi]) | (?P<decoration>%[A-Gg][-+*:][1-5]|[\s{}tp])""",
    re.VERBOSE,
)


@dataclass
class _Event:
    """A note, or with no pitch a rest."""

    pitch: SpelledPitch | None
    length: float
    tied: bool = False


@dataclass
class _Reader:
    """Has a method for each kind of token."""

    events: list[_Event] = field(default_factory=list)
    signature: dict[str, int] = field(default_factory=dict)
    altered: dict[tuple[str, int], int] = field(default_factory=dict)
    values: list[float] = field(default_factory=lambda: [1 / 4])
    last_bar: list[_Event] = field(default_factory=list)
    last_figure: list[_Event] = field(default_factory=list)
    register: int = 4
    bar_length: float = 1
    has_bar_length: bool = True
    """Under a sign such as "3" or "o" it has none, and a bar's rest is as long as the longest bar."""
    longest_bar: float = 0
    bar_start: int = 0
    figure_start: int | None = None
    group_start: int | None = None
    group_length: float | None = None
    group_count: int = 3
    sharps: int | None = None
    graces: str = ""
    after_grace: bool = False
    tying: bool = False
    in_chord: bool = False
    previous: str = ""

    def key(self, word: str) -> None:
        self.signature = dict.fromkeys(word[2:], _SHARPS.get(word[1:2], 0))

    def metre(self, word: str) -> None:
        """A fraction says how long a bar is, with or without a mensuration sign before it."""
        if numbers := re.search(r"([1-9]\d{0,2})/([1-9]\d{0,2})$", word):
            self.bar_length = int(numbers[1]) / int(numbers[2])
            self.has_bar_length = True
        else:
            self.bar_length = 1
            self.has_bar_length, self.longest_bar = word in ("@c", "@c/"), 0

    def octave(self, word: str) -> None:
        self.register = 4 - len(word) if word[0] == "," else 3 + len(word)

    def lengths(self, word: str) -> None:
        """Several in a row are a rhythm that repeats."""
        self.values = [
            _LENGTHS[digit] * dot_factor(len(dots)) for digit, dots in re.findall(r"(\d)(\.*)", word)
        ]

    def accidental(self, word: str) -> None:
        self.sharps = _SHARPS[word]

    def note(self, letter: str) -> None:
        if self.sharps is not None:
            self.altered[letter, self.register] = self.sharps
            self.sharps = None
        step = LETTERS.index(letter)
        natural = 12 * (self.register + 1) + LETTER_SEMITONES[step]
        sharps = self.altered.get((letter, self.register), self.signature.get(letter, 0))
        pitch = natural + sharps, morphetic_of(step, self.register)
        self.after_grace = bool(self.graces) or (self.in_chord and self.after_grace)
        if self.after_grace:
            if self.graces != "qq":  # Only a group of grace notes lasts beyond one note or chord.
                self.graces = ""
        elif self.in_chord and self.events:
            self.events[-1].pitch = max(pitch, self.events[-1].pitch or pitch)
        else:
            self._add(pitch)
        self.in_chord = False

    def rest(self, word: str) -> None:
        self._add(None)

    def _add(self, pitch: SpelledPitch | None) -> None:
        self.events.append(_Event(pitch, self.values[0], self.tying))
        self.values = self.values[1:] + self.values[:1]
        self.tying = False

    def silence(self, word: str) -> None:
        length = self.bar_length if self.has_bar_length else self.longest_bar or self.bar_length
        self.events.append(_Event(None, length * int(word[1:] or 1)))
        self.bar_start = len(self.events)
        self.last_bar = [_Event(None, length)]

    def bar(self, word: str) -> None:
        self.last_bar = self.events[self.bar_start :] or self.last_bar
        self.longest_bar = max(self.longest_bar, sum(event.length for event in self.events[self.bar_start :]))
        self.bar_start, self.altered = len(self.events), {}

    def tie(self, word: str) -> None:
        self.tying = True

    def held(self, word: str) -> None:
        """The tie of the code's second version, which stands for the tied note itself."""
        self.tying = True
        self._add(self.events[-1].pitch if self.events else None)

    def chord(self, word: str) -> None:
        self.in_chord = True

    def grace(self, word: str) -> None:
        self.graces = "" if word == "r" else word

    def open(self, word: str) -> None:
        self.group_start, self.group_count = len(self.events), 3
        self.group_length = self.values[0] if self.previous == "lengths" else None

    def count(self, word: str) -> None:
        self.group_count = max(int(word[1:]), 1)

    def close(self, word: str) -> None:
        """Brackets round one note are a fermata, and round several a tuplet."""
        group = [] if self.group_start is None else self.events[self.group_start :]
        self.group_start = None
        written = sum(event.length for event in group)
        if len(group) < 2 or not written:
            return
        scale = _in_the_time_of(self.group_count) / self.group_count
        if self.group_length is not None and self.group_length > max(event.length for event in group):
            scale = self.group_length / written  # The value before the bracket is that of the whole group.
        for event in group:
            event.length *= scale

    def figure(self, word: str) -> None:
        if self.figure_start is None:
            self.figure_start = len(self.events)
        else:
            self.last_figure, self.figure_start = self.events[self.figure_start :], None

    def again(self, word: str) -> None:
        repeated = self.last_figure if word == "f" else self.last_bar
        self.events += [replace(event) for event in repeated]

    def decoration(self, word: str) -> None:
        """Clefs, beams and ornaments change no note."""


def read_incipit(text: str) -> TypedMelody:
    """Read the top note of each chord. Grace notes are left out, and tied notes are merged."""
    reader, position = _Reader(), 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or token.lastgroup is None or not token[0].replace("’", "").isascii():
            raise syntax_error(text, position, position + 1, "a sign of the Plaine & Easie Code")
        getattr(reader, token.lastgroup)(token[0])
        if len(reader.events) > _MOST_EVENTS:
            raise syntax_error(text, *token.span(), "fewer repeats")
        reader.previous, position = token.lastgroup, token.end()
    return _melody_of(reader.events)


def _in_the_time_of(count: int) -> int:
    """How many plain notes a tuplet replaces: 3 for a duplet or quadruplet, else the power of 2 below."""
    return 3 if count in (2, 4) else 1 << (count.bit_length() - 1)


def _melody_of(events: list[_Event]) -> TypedMelody:
    """A rest between two notes lengthens the first. A tie between two letters is only a slur."""
    notes: list[SpelledPitch | None] = []
    lengths: list[float] = []
    rest = 0.0
    for event in events:
        if event.pitch is None:
            rest += event.length
            continue
        # A tie carries its accidental over the bar line, so only the staff positions need agree.
        if event.tied and notes and notes[-1] and notes[-1][1] == event.pitch[1]:
            lengths[-1] += rest + event.length
        else:
            if notes:
                lengths[-1] += rest
            notes.append(event.pitch)
            lengths.append(event.length)
        rest = 0.0
    return TypedMelody(notes, lengths)
