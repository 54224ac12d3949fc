"""From what a user gives, as text or as music, to a `Query`."""

import os
import re
from collections.abc import Sequence

import numpy as np

from ritornello.errors import InputError, LimitError
from ritornello.formats.typed.melody import TypedMelody
from ritornello.formats.typed.note_values import read_note_values
from ritornello.library.query import conditions
from ritornello.library.query.conditions import Query
from ritornello.library.query.syntaxes import SYNTAXES
from ritornello.library.query.text import (
    Degrees,
    DiatonicIntervals,
    IntervalCategories,
    Intervals,
    Rhythm,
    parse_text,
)
from ritornello.library.storage.symbols import SHORTEST, timing_of
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.validation import one_of

MOST_NOTES = 20_000

_MOST_CHARACTERS = 16 * MOST_NOTES
_TOO_LONG = f"a query can have up to {MOST_NOTES:,} notes"
_SYNTAXES_WITH_PITCHES = ("notes", "abc", "pae")
_SYNTAXES_LIKE_FILE_NAMES = ("abc", "pae")
_FILE_NAME = re.compile(r".*[^.]\.[A-Za-z][A-Za-z0-9]{1,8}")
_MIDDLE_C = 60

_Lengths = Sequence[float] | None
"""A query's own rhythm, if it has one: the time from each onset to the next, in any one unit."""


class Typed(str):
    """A query that is never taken for the name of a file, as text from a stranger must not be."""


def names_file(text: str, syntax: str = "notes") -> bool:
    """Whether a query is a file, or was meant to be one. "GABc" is a tune even beside a file of that name."""
    if isinstance(text, Typed) or ("." not in text and os.sep not in text):
        return False
    if os.path.isfile(text):  # noqa: PTH113
        return True
    return syntax not in _SYNTAXES_LIKE_FILE_NAMES and bool(_FILE_NAME.fullmatch(text))


def make_query(
    given: str | Piece | Line, syntax: str, *, same_key: bool, rhythm: str | bool, is_timed: bool = True
) -> Query:
    """`rhythm` is note values to match as well, or True for those of the query itself.

    A line that was made of bare pitches is not `is_timed`, so its even notes are no hint for the ranking.
    """
    one_of(syntax, "syntax", SYNTAXES)
    if same_key and syntax not in _SYNTAXES_WITH_PITCHES:
        raise InputError(f"a query in {syntax} has no key of its own, so the same key cannot be asked for")
    if not isinstance(rhythm, str | bool):
        raise InputError(f"rhythm must be note values such as '8 8 8 2', or True, got {rhythm!r}")

    if isinstance(given, str):
        query, lengths = _query_of_text(given, syntax, same_key)
    else:
        line = _melody_of(given)
        if len(line) > MOST_NOTES:
            raise LimitError(f"{_TOO_LONG}, and this has {len(line):,}")
        query = _query_of_line(line, syntax, same_key)
        lengths = _lengths_of(line) if len(line) else None
    if query.note_count < 2:
        raise InputError("a query needs at least two notes, such as 'G4 Eb4'")
    if query.note_count > MOST_NOTES:
        raise LimitError(_TOO_LONG)

    if isinstance(rhythm, str):
        return query.with_rhythm(read_note_values(rhythm))
    if not rhythm:
        return query.with_rhythm_as_hint(lengths) if is_timed and lengths is not None else query
    if lengths is None:
        raise InputError(f"a query typed as {syntax} has no rhythm of its own: give its note values")
    return query.with_rhythm(lengths)


def _query_of_text(text: str, syntax: str, same_key: bool) -> tuple[Query, _Lengths]:
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(_TOO_LONG)
    match parse_text(text, syntax):
        case TypedMelody() as melody:
            query = conditions.of_pitches(melody.pitches, any_octave=melody.any_octave, same_key=same_key)
            return query, melody.lengths
        case Piece() as piece:
            line = _melody_of(piece)
            return _query_of_line(line, syntax, same_key), _lengths_of(line)
        case Intervals(semitones):
            return conditions.of_intervals(semitones), None
        case DiatonicIntervals(steps):
            return conditions.of_steps(steps), None
        case IntervalCategories(scheme, names):
            return conditions.of_category_names(scheme, names), None
        case Degrees(degrees):
            return conditions.of_degrees(degrees), None
        case Rhythm(lengths):
            return conditions.of_rhythm(lengths), None


def _query_of_line(line: Line, syntax: str, same_key: bool) -> Query:
    """A line as a syntax sees it."""
    if syntax == "rhythm":
        return conditions.of_rhythm(_lengths_of(line))
    if syntax in (*_SYNTAXES_WITH_PITCHES, "intervals") or len(line) < 2:
        return conditions.of_pitches(line.pitch.tolist(), same_key=same_key)
    if syntax == "diatonic":
        return conditions.of_steps(np.diff(line.morphetic).tolist())
    if syntax == "degrees":
        degrees = (line.morphetic - _MIDDLE_C - line.piece.key.tonic_letter) % 7 + 1
        return conditions.of_degrees([(degree, None) for degree in degrees.tolist()])
    from ritornello.music.interval_categories import SCHEMES

    moves = line.intervals if syntax == "contour" else np.diff(line.morphetic)
    return conditions.of_categories(syntax, SCHEMES[syntax].classify(moves).tolist())


def _melody_of(music: Piece | Line) -> Line:
    from ritornello.melody.top_line import as_line

    return as_line(music)


def _lengths_of(line: Line) -> list[float]:
    lengths, _ = timing_of(line)
    return list(np.maximum(lengths, SHORTEST).tolist())
