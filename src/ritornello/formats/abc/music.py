"""Read a line of ABC music into a voice."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

from ritornello.errors import ReadError
from ritornello.formats.abc.fields import ACCIDENTALS, QUOTED, staff_position
from ritornello.formats.abc.marks import read_bar_line, read_decoration, read_ending
from ritornello.formats.abc.voice import Head, Voice
from ritornello.formats.score.written import MICROTONES

MAX_CHORD = 128

_LENGTH = r"[0-9]*(?:/[0-9]*)*+"
_ACCIDENTAL = r"\^\^|__|[\^_][0-9]{0,3}/[0-9]{0,3}|[\^_=]"
_HEAD = re.compile(rf"({_ACCIDENTAL})?([A-Ga-g])([,']*)({_LENGTH})(\.?-)?")
_NOTE = rf"(?:{_ACCIDENTAL})?[A-Ga-g][,']*+{_LENGTH}"
_DECORATION = rf"{QUOTED}|![^!\s|\[\]:]*!|!D\.[CS]\.[^!|]{{0,20}}!"
_ENDING = r"[0-9]+(?:[-,][0-9]+)*\.?"
_BARE_DIRECTION = r"(?:D\.\ ?[CS]\.?\ )?(?:al\ (?:[Ff]ine|[Cc]oda)|Fine|FINE)\b|D\.[CS]\.(?=\s*(?:$|[|:]))"
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<words>{_BARE_DIRECTION})
    | (?P<note>{_NOTE})
    | (?P<bar>(?:\[\|\]?|:*+\|[|\]]*+(?:\[\|)?:*|::++|:\])(?:{_ENDING})?)
    | (?P<tie>-)
    | (?P<broken>>{{1,3}}|<{{1,3}})
    | (?P<rest>[zx]{_LENGTH})
    | (?P<bars>[ZX][0-9]*)
    | (?P<tuplet>\([1-9][0-9]?(?::[0-9]{{0,2}}(?::[0-9]{{0,3}})?)?)
    | (?P<overlay>\(&|&\)|&+)
    | (?P<field>\[[A-Za-z]:[^\[\]]*\])
    | (?P<chord>\[(?![0-9])(?:{_DECORATION}|[^\[\]|"])*+\]{_LENGTH}|\+(?!f+\+)(?:{_NOTE}-?\ ?)++\+{_LENGTH})
    | (?P<grace>\{{[^{{}}|]*\}})
    | (?P<ending>\[\ ?{_ENDING})
    | (?P<decoration>{_DECORATION}|\+[^+\s|]*\+)
    | (?P<slur>\([,']?)
    | (?P<slur_end>\))
    | (?P<symbol>[H-Wh-w~])
    | (?P<silent>\[(?=")|y[0-9./]*|[.`\\$!\#*;?@:]|$)
    | (?P<stray>"[^\s|]*|.)
    )""",
    re.VERBOSE,
)
_CHORD = re.compile(rf".(.*)[\]+]({_LENGTH})")
NOT_NOTES = re.compile(rf"{_DECORATION}|\+[^+\s|]*\+|\{{[^{{}}]*\}}|\[[A-Za-z]:[^\[\]]*\]")
_NOTES_ONLY = re.compile(r"[A-Ga-g^_=,'/0-9]*+")


class Tune(Protocol):
    """What a line of music needs of its tune."""

    symbols: dict[str, str]

    @property
    def voice(self) -> Voice: ...

    def read_field(self, name: str, value: str) -> None: ...

    def warn(self, problem: str) -> None: ...


def read_music(line: str, tune: Tune) -> None:
    voice = tune.voice
    voice.begin_line()
    for token in _TOKEN.finditer(line):
        kind = token.lastgroup or ""
        text = token[kind]
        if kind in ("note", "chord"):
            heads, numerator, denominator, microtonal = _read_chord(text)
            if microtonal:
                tune.warn(MICROTONES)
            if kind == "chord":
                for decoration in NOT_NOTES.findall(text[1:]):
                    _decorate(voice, decoration)
            if heads:
                voice.add(heads, numerator, denominator)
        elif kind == "field":
            tune.read_field(text[1], text[3:-1].strip())
            if voice is not tune.voice:
                voice = tune.voice
                voice.begin_line()
        elif kind == "stray":
            if text == "[" and _NOTES_ONLY.fullmatch(line, token.end()):
                raise ReadError("the line ends inside a chord")
            tune.warn("signs that are not ABC are passed over")
        elif kind == "symbol":
            if text in tune.symbols:
                _decorate(voice, tune.symbols[text])
        elif kind != "silent":
            _ACTIONS[kind](voice, text)
    voice.end_line()


@lru_cache(maxsize=4096)
def _read_chord(text: str) -> tuple[list[Head], int, int, bool]:
    """The heads of a note or chord, the fraction that multiplies them, and whether any is a microtone."""
    chord = _CHORD.fullmatch(text)
    notes = _HEAD.findall(NOT_NOTES.sub("", chord[1] if chord else text.strip("{}")))
    if len(notes) > MAX_CHORD:
        raise ReadError(f"a chord or grace group has more than {MAX_CHORD} notes")
    heads = []
    for sign, letter, octaves, length, tie in notes:
        heads.append(Head(staff_position(letter, octaves), _alter(sign), *_fraction(length), bool(tie)))
    return heads, *_fraction(chord[2] if chord else ""), any("/" in note[0] for note in notes)


def _alter(sign: str) -> int | None:
    if "/" not in sign:
        return ACCIDENTALS.get(sign)
    numerator, denominator = _fraction(sign[1:])
    return ACCIDENTALS[sign[0]] * ((2 * numerator + denominator - 1) // (2 * denominator))


def _fraction(length: str) -> tuple[int, int]:
    """The multiplier after a note.

    >>> _fraction(""), _fraction("3/"), _fraction("//"), _fraction("/3")
    ((1, 1), (3, 2), (1, 4), (1, 3))
    """
    if len(length) > 10:
        raise ReadError(f"the note length {length[:20]} is too long to be meant")
    numerator, *divisors = length.split("/")
    denominator = 1
    for divisor in divisors:
        denominator *= int(divisor or 2)
    if not denominator:
        raise ReadError(f"the note length {length} divides by zero")
    return int(numerator or 1), denominator


def _start_tuplet(voice: Voice, text: str) -> None:
    actual, normal, count = [*text[1:].split(":"), "", ""][:3]
    voice.start_tuplet(int(actual), int(normal or 0), int(count or 0))


def _add_grace_notes(voice: Voice, text: str) -> None:
    voice.marks.slurs_due += max(text.count("(") - text.count(")"), 0)
    voice.add_grace_notes(_read_chord(text)[0], slashed=text.startswith("{/"))


def _decorate(voice: Voice, text: str) -> None:
    if mark := read_decoration(text):
        voice.marks.waiting.append(mark)


def _begin_slur(voice: Voice, _: str) -> None:
    voice.marks.slurs_due += 1


_ACTIONS: dict[str, Callable[[Voice, str], None]] = {
    "bar": lambda voice, text: voice.draw(read_bar_line(text)),
    "ending": lambda voice, text: voice.open_with(read_ending(text)),
    "grace": _add_grace_notes,
    "decoration": _decorate,
    "words": lambda voice, text: _decorate(voice, f'"{text}"'),
    "slur": _begin_slur,
    "slur_end": lambda voice, _: voice.end_slur(),
    "tie": lambda voice, _: voice.tie(),
    "broken": Voice.break_rhythm,
    "rest": lambda voice, text: voice.add([], *_fraction(text[1:])),
    "bars": lambda voice, text: voice.rest_for_bars(int(text[1:20] or 1)),
    "tuplet": _start_tuplet,
    "overlay": Voice.overlay,
}
