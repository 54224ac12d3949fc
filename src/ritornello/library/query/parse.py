"""From what a user gives, as text or as music, to a `Query`."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ritornello.errors import InputError, LimitError, ReadError
from ritornello.library.query import conditions, tokens
from ritornello.library.query.conditions import Query
from ritornello.library.query.syntaxes import SYNTAXES
from ritornello.library.storage.symbols import SHORTEST, timing_of
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.validation import one_of

MOST_NOTES = 20_000

_WITH_PITCHES = ("notes", "abc", "pae")
_FILE_NAME = re.compile(r".*[^.]\.[A-Za-z][A-Za-z0-9]{1,8}")
_ABC_SIGN = re.compile(
    r"""^[A-Za-z]:[^|\n].*|%.*|"[^"\n]*"|![^!\n]*!|\[[A-Za-z]:[^\]\n]*\]|[A-Ga-gzZxXyHLMOPSTuv0-9\s]
    |[_^=,'/|:\[\](){}<>.~&`\\$-]|(?P<wrong>.)""",
    re.MULTILINE | re.VERBOSE,
)

Tune = tuple[list[int], list[float]]


class Typed(str):
    """A query that is never taken for the name of a file, as text from a stranger must not be."""


def names_file(text: str, syntax: str = "notes") -> bool:
    """Whether a query is a file, or was meant to be one. "GABc" is a tune even beside a file of that name."""
    if isinstance(text, Typed) or ("." not in text and os.sep not in text):
        return False
    return os.path.isfile(text) or (syntax not in ("abc", "pae") and bool(_FILE_NAME.fullmatch(text)))  # noqa: PTH113


def make_query(given: str | Piece | Line, syntax: str, *, same_key: bool, rhythm: str | bool) -> Query:
    """`rhythm` is note values to match as well, or True for those of the query itself."""
    one_of(syntax, "syntax", SYNTAXES)
    if same_key and syntax not in _WITH_PITCHES:
        raise InputError(f"a query in {syntax} has no key of its own, so the same key cannot be asked for")
    if not isinstance(rhythm, str | bool):
        raise InputError(f"rhythm must be note values such as '8 8 8 2', or True, got {rhythm!r}")
    if isinstance(given, str) and len(given) > 16 * MOST_NOTES:
        raise LimitError(f"a query can have up to {MOST_NOTES:,} notes")
    lengths: Sequence[float | None] | None = None
    if isinstance(given, str) and syntax not in ("abc", "pae"):
        query = _TYPED[syntax](given) if syntax != "notes" else _of_notes(given, same_key)
    elif isinstance(given, str):
        pitches, lengths = _read_abc(given) if syntax == "abc" else _read_pae(given)
        query = conditions.of_pitches(pitches, same_key=same_key)
    else:
        from ritornello.melody.top_line import as_line

        line = as_line(given)
        if len(line) > MOST_NOTES:
            raise LimitError(f"a query can have up to {MOST_NOTES:,} notes, and this has {len(line):,}")
        lengths = _lengths_of(line) if rhythm is True or syntax == "rhythm" else None
        query = (
            conditions.of_rhythm(lengths or []) if syntax == "rhythm" else _of_line(line, syntax, same_key)
        )
    if query.note_count < 2:
        raise InputError("a query needs at least two notes, such as 'G4 Eb4'")
    if query.note_count > MOST_NOTES:
        raise LimitError(f"a query can have up to {MOST_NOTES:,} notes")
    if isinstance(rhythm, str):
        return query.with_rhythm(tokens.note_lengths(rhythm))
    if rhythm and lengths is None:
        raise InputError(f"a query typed as {syntax} has no rhythm of its own: give its note values")
    return query.with_rhythm(lengths) if rhythm and lengths else query


def _of_notes(text: str, same_key: bool) -> Query:
    if tokens.has_octaves(text):
        pitches = tokens.read_words(
            text, tokens.pitch, "a note such as G4, Eb4 or 67 (name any other syntax with --as)"
        )
        return conditions.of_pitches(pitches, same_key=same_key)
    expected = "a note without an octave, such as G or Eb (name any other syntax with --as)"
    return conditions.of_pitches(
        tokens.read_words(text, tokens.pitch_class, expected), any_octave=True, same_key=same_key
    )


def _of_intervals(text: str) -> Query:
    return conditions.of_intervals(
        tokens.read_words(text, tokens.semitones, "semitones or an interval, such as -4 or -M3")
    )


def _of_diatonic(text: str) -> Query:
    return conditions.of_steps(
        tokens.read_words(text, tokens.staff_steps, "an interval number such as 1, 2 or -3")
    )


def _of_degrees(text: str) -> Query:
    letters = text.strip().isdigit()
    return conditions.of_degrees(
        tokens.read_words(text, tokens.degree, "a degree from 1 to 7, or one like #4", letters=letters)
    )


def _of_classes(name: str, text: str) -> Query:
    from ritornello.music.interval_categories import SCHEMES

    scheme, contour = SCHEMES[name], name == "contour"

    def symbol(word: str) -> int | None:
        with suppress(InputError):
            return int(scheme.parse([word.upper() if contour else word])[0])
        return None

    text = re.sub(r"^(\s*)\*", r"\1 ", text) if contour else text  # Parsons marks the first note.
    expected = f"one of {' '.join([*scheme.classes, *scheme.symbols])}"
    return conditions.of_classes(name, tokens.read_words(text, symbol, expected, letters=contour))


_TYPED: dict[str, Callable[[str], Query]] = {
    "intervals": _of_intervals,
    "diatonic": _of_diatonic,
    "degrees": _of_degrees,
    "contour": partial(_of_classes, "contour"),
    "step-leap": partial(_of_classes, "step-leap"),
    "rhythm": lambda text: conditions.of_rhythm(tokens.note_lengths(text)),
}


def _of_line(line: Line, syntax: str, same_key: bool) -> Query:
    """A line as one of the syntaxes of pitch sees it."""
    if syntax in (*_WITH_PITCHES, "intervals") or len(line) < 2:
        return conditions.of_pitches(line.pitch.tolist(), same_key=same_key)
    if syntax == "diatonic":
        return conditions.of_steps(np.diff(line.morphetic).tolist())
    if syntax == "degrees":
        degrees = (line.morphetic - 60 - line.piece.key.tonic_letter) % 7 + 1
        return conditions.of_degrees([(degree, None) for degree in degrees.tolist()])
    from ritornello.music.interval_categories import SCHEMES

    moves = line.intervals if syntax == "contour" else np.diff(line.morphetic)
    return conditions.of_classes(syntax, SCHEMES[syntax].classify(moves).tolist())


def _lengths_of(line: Line) -> list[float]:
    return list(np.maximum(timing_of(line)[0], SHORTEST).tolist())


def _read_pae(text: str) -> Tune:
    from ritornello.library.query.plaine_and_easie import read_incipit

    return read_incipit(text)


def _read_abc(text: str) -> Tune:
    """A whole tune, or just its notes, which are then in C with the eighth as the unit."""
    from ritornello.formats.read import read_bytes
    from ritornello.melody.top_line import as_line

    for sign in _ABC_SIGN.finditer(text):  # The reader passes over what it does not know.
        if sign["wrong"]:
            raise tokens.fault(text, *sign.span(), "a sign of ABC")
    head = "" if text.lstrip().startswith("X:") else "X:1\nL:1/8\nK:C\n"
    piece = next(read_bytes(f"{head}{text.strip()}\n".encode(errors="replace"), "query.abc"))
    if isinstance(piece, ReadError):
        raise InputError(f"cannot read the query as ABC: {str(piece).removeprefix('query.abc: ')}")
    line = as_line(piece)
    return line.pitch.tolist(), _lengths_of(line)
