"""Incipits in the Plaine & Easie Code, as RISM writes them, read as pitches and lengths."""

import re
from dataclasses import dataclass, field

from ritornello.library.query.tokens import fault
from ritornello.music.pitch import LETTER_SEMITONES, LETTERS

_LENGTHS = {"0": 4, "9": 2, "1": 1, "2": 1 / 2, "4": 1 / 4, "8": 1 / 8} | {
    digit: 1 / value for digit, value in zip("6357", (16, 32, 64, 128), strict=True)
}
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
    pitch: int | None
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
    bar_start: int = 0
    figure_start: int | None = None
    group_start: int = 0
    group_length: float | None = None
    group_count: int = 3
    sharps: int | None = None
    graces: str = ""
    tying: bool = False
    in_chord: bool = False
    previous: str = ""

    def key(self, word: str) -> None:
        self.signature = dict.fromkeys(word[2:], _SHARPS.get(word[1:2], 0))

    def metre(self, word: str) -> None:
        numbers = re.fullmatch(r"@([1-9]\d?)/([1-9]\d?)", word)
        self.bar_length = int(numbers[1]) / int(numbers[2]) if numbers else 1

    def octave(self, word: str) -> None:
        self.register = 4 - len(word) if word[0] == "," else 3 + len(word)

    def lengths(self, word: str) -> None:
        """Several in a row are a rhythm that repeats."""
        self.values = [
            _LENGTHS[each[0]] * (2 - 0.5 ** (len(each) - 1)) for each in re.findall(r"\d\.*", word)
        ]

    def accidental(self, word: str) -> None:
        self.sharps = _SHARPS[word]

    def note(self, letter: str) -> None:
        if self.sharps is not None:
            self.altered[letter, self.register], self.sharps = self.sharps, None
        natural = 12 * (self.register + 1) + LETTER_SEMITONES[LETTERS.index(letter)]
        pitch = natural + self.altered.get((letter, self.register), self.signature.get(letter, 0))
        if self.graces:
            self.graces = self.graces if self.graces == "qq" else ""
        elif self.in_chord and self.events:
            self.events[-1].pitch = max(pitch, self.events[-1].pitch or 0)
        else:
            self._add(pitch)
        self.in_chord = False

    def rest(self, word: str) -> None:
        self._add(None)

    def _add(self, pitch: int | None) -> None:
        self.events.append(_Event(pitch, self.values[0], self.tying))
        self.values, self.tying = self.values[1:] + self.values[:1], False

    def silence(self, word: str) -> None:
        self.events.append(_Event(None, self.bar_length * int(word[1:] or 1)))

    def bar(self, word: str) -> None:
        self.last_bar = self.events[self.bar_start :] or self.last_bar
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
        group = self.events[self.group_start :]
        written = sum(event.length for event in group)
        if len(group) < 2 or not written:
            return
        scale = (
            3 if self.group_count in (2, 4) else 1 << self.group_count.bit_length() - 1
        ) / self.group_count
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
        self.events += [_Event(**vars(each)) for each in (self.last_figure if word == "f" else self.last_bar)]

    def decoration(self, word: str) -> None:
        """Clefs, beams and ornaments change no note."""


def read_incipit(text: str) -> tuple[list[int], list[float]]:
    """The MIDI pitches, and the time in whole notes from each to the next.

    >>> read_incipit("%G-2$bBEA@2/4 8-'{GGG}/2(E)/")
    ([67, 67, 67, 63], [0.125, 0.125, 0.125, 0.5])
    """
    reader, at = _Reader(), 0
    while at < len(text):
        token = _TOKEN.match(text, at)
        if token is None or token.lastgroup is None or not token[0].replace("’", "").isascii():
            raise fault(text, at, at + 1, "a sign of the Plaine & Easie Code")
        getattr(reader, token.lastgroup)(token[0])
        if len(reader.events) > _MOST_EVENTS:
            raise fault(text, *token.span(), "fewer repeats")
        reader.previous, at = token.lastgroup, token.end()
    pitches: list[int] = []
    lengths: list[float] = []
    silent = 0.0
    for event in reader.events:
        if event.pitch is None:
            silent += event.length
            continue
        if lengths:
            lengths[-1] += silent + event.length * event.tied
        if not (event.tied and lengths):
            pitches.append(event.pitch)
            lengths.append(event.length)
        silent = 0.0
    return pitches, lengths
