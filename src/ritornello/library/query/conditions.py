"""A query in any syntax, reduced to the bytes that each of its positions accepts in the library's columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ritornello.arrays import Flags
from ritornello.errors import InputError
from ritornello.library.engines.protocol import UNISON
from ritornello.library.query.text import Degree
from ritornello.library.storage.symbols import ratio_code

_BYTES = np.arange(256)
_SIGNED = _BYTES - UNISON
"""What each byte of the `interval`, `steps` and `degree` columns stands for."""


def _byte_set(flags: Flags) -> bytes:
    """A set of bytes as 256 flags. No set holds zero."""
    return b"\0" + flags[1:].tobytes()


_ANY = _byte_set(_BYTES > 0)
_ANY_OR_GAP = b"\1" * 256


class Condition(NamedTuple):
    """A column, and for each position of the query a row of 256 flags: the bytes that it accepts there."""

    column: str
    accepts: Flags

    @classmethod
    def of(cls, column: str, sets: Sequence[bytes]) -> "Condition":
        return cls(column, np.frombuffer(b"".join(sets), np.bool_).reshape(-1, 256))


class Hints(NamedTuple):
    """What a query says that a match need not obey, but ranks higher for.

    Attributes
    ----------
    note, pitch : int
        Its first note that is no wildcard, and that note's MIDI number; None if the syntax has no pitches.
    ratios : sequence of int
        Its rhythm, as the `ratio` column would hold it.
    """

    note: int = 0
    pitch: int | None = None
    any_octave: bool = False
    ratios: Sequence[int] = ()


_NO_HINTS = Hints()


@dataclass(frozen=True)
class Query:
    """What to look for.

    Attributes
    ----------
    conditions : tuple of Condition
        One for pitch, two for rhythm, or all three. A position matches where all of them accept.
    known : bytes
        For each position, its interval as the engine's symbol, or 0 if it could be one of several.
    any_octave : bool
        Whether the intervals are known only up to octaves.
    wildcard_spans : tuple
        For two notes with only wildcards between them, their positions and the semitones between the two.
    """

    conditions: tuple[Condition, ...]
    known: bytes = b""
    any_octave: bool = False
    wildcard_spans: tuple[tuple[int, int, int], ...] = ()
    hints: Hints = _NO_HINTS

    def __len__(self) -> int:
        return len(self.conditions[0].accepts)

    @property
    def per_note(self) -> bool:
        """Whether a position is a note, rather than the move from one note to the next."""
        return self.conditions[0].column in ("pitch", "degree")

    @property
    def note_count(self) -> int:
        return len(self) + (not self.per_note)

    def with_rhythm(self, lengths: Sequence[float | None]) -> "Query":
        if self.conditions[0].column == "ratio":
            raise InputError("this query is a rhythm already")
        if len(lengths) != self.note_count:
            raise InputError(
                f"the query has {self.note_count} notes but the rhythm has {len(lengths)} values"
            )
        return replace(self, conditions=self.conditions + _rhythm_conditions(lengths, self.per_note))

    def with_rhythm_as_hint(self, lengths: Sequence[float]) -> "Query":
        """The last note's length is left out, since a melody goes on where a query stops."""
        ratios = ratio_code(np.divide(lengths[1:-1], lengths[:-2])).tolist()
        return replace(self, hints=self.hints._replace(ratios=ratios))


def _query_of(column: str, values: Sequence[Any], accepted: Callable[[Any], bytes], **rest: Any) -> Query:
    sets = [_ANY if value is None else accepted(value) for value in values]
    return Query((Condition.of(column, sets),), **rest)


@cache
def _exactly(signed: int) -> bytes:
    return _byte_set(np.equal(_SIGNED, signed))


@cache
def _in_any_octave(signed: int) -> bytes:
    return _byte_set((_SIGNED - signed) % 12 == 0)


def of_intervals(
    semitones: Sequence[int | None], *, any_octave: bool = False, hints: Hints = _NO_HINTS
) -> Query:
    """None is a wildcard, here and below."""
    known = bytes([0 if size is None else UNISON + size for size in semitones])
    accepted = _in_any_octave if any_octave else _exactly
    return _query_of("interval", semitones, accepted, known=known, any_octave=any_octave, hints=hints)


def of_pitches(pitches: Sequence[int | None], *, any_octave: bool = False, same_key: bool = False) -> Query:
    if any_octave:  # Pitch classes, whose intervals always fit a symbol.
        pitches = [None if pitch is None else pitch % 12 for pitch in pitches]
    semitones = [None if one is None or other is None else other - one for one, other in pairwise(pitches)]
    note = next((note for note, pitch in enumerate(pitches) if pitch is not None), None)
    hints = _NO_HINTS if note is None else Hints(note, pitches[note], any_octave)
    query = of_intervals(semitones, any_octave=any_octave, hints=hints)
    if same_key:
        stored = [None if pitch is None else pitch + 1 - UNISON for pitch in pitches]
        accepted = _in_any_octave if any_octave else _exactly
        return _query_of("pitch", stored, accepted, known=query.known + b"\0", any_octave=any_octave)
    if None not in pitches:
        return query
    given = [(position, pitch) for position, pitch in enumerate(pitches) if pitch is not None]
    spans = [(one, other, high - low) for (one, low), (other, high) in pairwise(given) if other > one + 1]
    return replace(query, wildcard_spans=tuple(spans))


def of_steps(steps: Sequence[int | None]) -> Query:
    return _query_of("steps", steps, _exactly)


def of_categories(scheme: str, masks: Sequence[int | None]) -> Query:
    """Symbols of one of the schemes in `music.interval_categories`, as bit masks."""
    from ritornello.music.interval_categories import SCHEMES

    categories = SCHEMES[scheme].classify(_SIGNED)
    column = "steps" if SCHEMES[scheme].measure == "steps" else "interval"
    return _query_of(column, masks, lambda mask: _byte_set(categories & mask != 0))


def of_category_names(scheme: str, names: Sequence[str | None]) -> Query:
    from ritornello.music.interval_categories import SCHEMES

    parse = SCHEMES[scheme].parse
    return of_categories(scheme, [None if name is None else int(parse([name])[0]) for name in names])


def of_degrees(degrees: Sequence[Degree | None]) -> Query:
    """The column holds distances from the tonic in fifths. A fifth is four steps, and seven make a sharp."""

    def accepted(wanted: Degree) -> bytes:
        degree, sharps = wanted
        flags = np.equal(_SIGNED * 4 % 7 + 1, degree)
        if sharps is not None:
            flags &= np.equal((_SIGNED + 1) // 7, sharps)
        return _byte_set(flags)

    return _query_of("degree", degrees, accepted)


def of_rhythm(lengths: Sequence[float | None]) -> Query:
    return Query(_rhythm_conditions(lengths, per_note=False))


def _rhythm_conditions(lengths: Sequence[float | None], per_note: bool) -> tuple[Condition, ...]:
    """The last note may be given with any share of the rest that follows it."""
    codes = [
        int(ratio_code(other / one)) - UNISON if one and other else None for one, other in pairwise(lengths)
    ]
    ratios = [_ANY if code is None else _exactly(code) for code in codes]
    sounding = [_ANY] * len(codes)
    if codes and codes[-1] is not None:
        ratios[-1] = _byte_set(np.greater_equal(_SIGNED, codes[-1]))
        sounding[-1] = _byte_set(np.less_equal(_SIGNED, codes[-1]))
    if per_note:  # The last note has no ratio to a next one, and may end its line.
        ratios.append(_ANY_OR_GAP)
        sounding.append(_ANY_OR_GAP)
    return Condition.of("ratio", ratios), Condition.of("sounding", sounding)
