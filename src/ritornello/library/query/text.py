"""The one parser of typed queries, for searches and for the preview. None stands for a wildcard."""

import re
from typing import NamedTuple

from ritornello.formats.typed.melody import TypedMelody
from ritornello.formats.typed.note_names import read_note_names
from ritornello.formats.typed.note_values import read_note_values
from ritornello.formats.typed.words import read_words
from ritornello.library.query.syntaxes import SYNTAXES
from ritornello.music.piece import Piece
from ritornello.music.pitch import LETTER_SEMITONES
from ritornello.validation import one_of

_NUMBER = re.compile(r"[-+]?[0-9]{1,3}")
_NAMED_INTERVAL = re.compile(r"([-+]?)([PMm]|A{1,2}|d{1,2})([-+]?)([1-9][0-9]?)")
_DEGREE = re.compile(r"([#♯]{0,2}|[b♭]{1,2}|[n♮])([1-7])")
_PARSONS_FIRST_NOTE = re.compile(r"^(\s*)\*")

_MOST_SEMITONES = 127
_LARGEST_INTERVAL_NUMBER = 99
_PERFECT_STEPS = (0, 3, 4)
_PERFECT_QUALITIES = {"dd": -2, "d": -1, "P": 0, "A": 1, "AA": 2}
_IMPERFECT_QUALITIES = {"dd": -3, "d": -2, "m": -1, "M": 0, "A": 1, "AA": 2}
_SHARPS = {"#": 1, "♯": 1, "b": -1, "♭": -1, "n": 0, "♮": 0}

Degree = tuple[int, int | None]
"""A scale degree from 1 to 7, with its sharps against the major scale, or None for any."""


class Intervals(NamedTuple):
    semitones: list[int | None]


class DiatonicIntervals(NamedTuple):
    """Distances on the staff, where a unison is 0."""

    steps: list[int | None]


class IntervalCategories(NamedTuple):
    """Symbols of one of the schemes in `music.interval_categories`, by name."""

    scheme: str
    names: list[str | None]


class Degrees(NamedTuple):
    degrees: list[Degree | None]


class Rhythm(NamedTuple):
    """The time in whole notes from each onset to the next."""

    lengths: list[float | None]


PartialMelody = Intervals | DiatonicIntervals | IntervalCategories | Degrees | Rhythm
"""What the syntaxes that name no pitches give."""


def parse_text(text: str, syntax: str) -> TypedMelody | Piece | PartialMelody:
    """Read a query as it was typed. ABC gives a whole `Piece`. A wrong symbol raises `InputError`."""
    match one_of(syntax, "syntax", SYNTAXES):
        case "notes":
            return read_note_names(text, hint=" (name any other syntax with --as)")
        case "intervals":
            return Intervals(read_words(text, _semitones, "semitones or an interval, such as -4 or -M3"))
        case "diatonic":
            return DiatonicIntervals(read_words(text, _staff_steps, "an interval number such as 1, 2 or -3"))
        case "degrees":
            unspaced = text.strip().isdigit()
            return Degrees(
                read_words(text, _degree, "a degree from 1 to 7, or one like #4", letters=unspaced)
            )
        case "contour" | "step-leap":
            return _read_categories(text, syntax)
        case "rhythm":
            return Rhythm(read_note_values(text))
        case "abc":
            from ritornello.formats.typed.abc_fragment import read_abc_fragment

            return read_abc_fragment(text)
        case "pae":
            from ritornello.formats.typed.plaine_and_easie import read_incipit

            return read_incipit(text)


def _read_categories(text: str, scheme: str) -> IntervalCategories:
    """Contour is Parsons code: single letters in either case, perhaps after a star for the first note."""
    from ritornello.music.interval_categories import SCHEMES

    names = [*SCHEMES[scheme].classes, *SCHEMES[scheme].symbols]
    is_parsons = scheme == "contour"
    if is_parsons:
        text = _PARSONS_FIRST_NOTE.sub(r"\1 ", text)

    def read_name(word: str) -> str | None:
        name = word.upper() if is_parsons else word
        return name if name in names else None

    expected = f"one of {' '.join(names)}"
    return IntervalCategories(scheme, read_words(text, read_name, expected, letters=is_parsons))


def _semitones(word: str) -> int | None:
    size = int(word) if _NUMBER.fullmatch(word) else _named_interval(word)
    if size is None or abs(size) > _MOST_SEMITONES:
        return None
    return size


def _named_interval(word: str) -> int | None:
    """The semitones of an interval such as P5. Its sign may come first or second: -M3 or M-3."""
    match = _NAMED_INTERVAL.fullmatch(word)
    if match is None:
        return None
    first_sign, quality, second_sign, number = match.groups()
    octaves, steps = divmod(int(number) - 1, 7)
    qualities = _PERFECT_QUALITIES if steps in _PERFECT_STEPS else _IMPERFECT_QUALITIES
    if quality not in qualities or (first_sign and second_sign):
        return None
    size = 12 * octaves + LETTER_SEMITONES[steps] + qualities[quality]
    return -size if "-" in word else size


def _staff_steps(word: str) -> int | None:
    """An interval number, where 1 is a unison, as a distance on the staff."""
    if not _NUMBER.fullmatch(word):
        return None
    number = int(word)
    if not 1 <= abs(number) <= _LARGEST_INTERVAL_NUMBER:
        return None
    return number - 1 if number > 0 else number + 1


def _degree(word: str) -> Degree | None:
    match = _DEGREE.fullmatch(word)
    if match is None:
        return None
    accidentals, number = match.groups()
    sharps = sum(_SHARPS[sign] for sign in accidentals) if accidentals else None
    return int(number), sharps
