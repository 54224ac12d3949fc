"""A query in any syntax, reduced to the bytes that each of its places accepts in the library's columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ritornello.arrays import Flags
from ritornello.errors import InputError
from ritornello.library.engines.protocol import UNISON
from ritornello.library.storage.symbols import ratio_code

_BYTES = np.arange(256)
SIGNED = _BYTES - UNISON
"""What each byte of the `interval`, `steps` and `degree` columns stands for."""


def accepting(flags: Flags) -> bytes:
    """A set of bytes as 256 flags. No set holds zero."""
    return b"\0" + flags[1:].tobytes()


ANY = accepting(_BYTES > 0)


class Condition(NamedTuple):
    """A column, and for each place of the query a row of 256 flags: the bytes that it accepts there."""

    column: str
    accepts: Flags

    @classmethod
    def of(cls, column: str, sets: Sequence[bytes]) -> "Condition":
        return cls(column, np.frombuffer(b"".join(sets), np.bool_).reshape(-1, 256))


@dataclass(frozen=True)
class Query:
    """What to look for.

    Attributes
    ----------
    conditions : tuple of Condition
        One for pitch, two for rhythm, or all three. A place agrees where all of them accept.
    known : bytes
        For each place, its interval as the engine's symbol, or 0 if it could be one of several.
    any_octave : bool
        Whether the intervals are known only up to octaves.
    bridges : tuple
        For two notes with only wildcards between them, their places and the semitones from one to the other.
    """

    conditions: tuple[Condition, ...]
    known: bytes = b""
    any_octave: bool = False
    bridges: tuple[tuple[int, int, int], ...] = ()

    def __len__(self) -> int:
        return len(self.conditions[0].accepts)

    @property
    def per_note(self) -> bool:
        """Whether a place is a note, rather than the move from one note to the next."""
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


def _query_of(column: str, values: Sequence[Any], accepted: Callable[[Any], bytes], **rest: Any) -> Query:
    return Query((Condition.of(column, [ANY if one is None else accepted(one) for one in values]),), **rest)


@cache
def _exactly(signed: int) -> bytes:
    return accepting(np.equal(SIGNED, signed))


@cache
def _in_any_octave(signed: int) -> bytes:
    return accepting((SIGNED - signed) % 12 == 0)


def of_intervals(semitones: Sequence[int | None], *, any_octave: bool = False) -> Query:
    """None is a wildcard, here and below."""
    known = bytes([0 if size is None else UNISON + size for size in semitones])
    accepted = _in_any_octave if any_octave else _exactly
    return _query_of("interval", semitones, accepted, known=known, any_octave=any_octave)


def of_pitches(pitches: Sequence[int | None], *, any_octave: bool = False, same_key: bool = False) -> Query:
    semitones = [None if one is None or other is None else other - one for one, other in pairwise(pitches)]
    query = of_intervals(semitones, any_octave=any_octave)
    if same_key:
        stored = [None if pitch is None else pitch + 1 - UNISON for pitch in pitches]
        accepted = _in_any_octave if any_octave else _exactly
        return _query_of("pitch", stored, accepted, known=query.known + b"\0", any_octave=any_octave)
    if None not in pitches:
        return query
    given = [(place, pitch) for place, pitch in enumerate(pitches) if pitch is not None]
    spans = [(one, other, high - low) for (one, low), (other, high) in pairwise(given) if other > one + 1]
    return replace(query, bridges=tuple(spans))


def of_steps(steps: Sequence[int | None]) -> Query:
    return _query_of("steps", steps, _exactly)


def of_classes(name: str, symbols: Sequence[int | None]) -> Query:
    """Symbols of one of the schemes in `music.classes`."""
    from ritornello.music.interval_categories import SCHEMES

    classes = SCHEMES[name].classify(SIGNED)
    column = "steps" if SCHEMES[name].measure == "steps" else "interval"
    return _query_of(column, symbols, lambda symbol: accepting(classes & symbol != 0))


def of_degrees(degrees: Sequence[tuple[int, int | None] | None]) -> Query:
    """Each degree from 1 to 7, with its sharps against the major scale, or None for any."""

    def accepted(wanted: tuple[int, int | None]) -> bytes:
        degree, sharps = wanted
        inflected = sharps is None or np.equal((SIGNED + 1) // 7, sharps)
        return accepting(np.equal(SIGNED * 4 % 7 + 1, degree) & inflected)

    return _query_of("degree", degrees, accepted)


def of_rhythm(lengths: Sequence[float | None]) -> Query:
    return Query(_rhythm_conditions(lengths, per_note=False))


def _rhythm_conditions(lengths: Sequence[float | None], per_note: bool) -> tuple[Condition, ...]:
    """The last note may be given with any share of the rest that follows it."""
    codes = [
        int(ratio_code(other / one)) - UNISON if one and other else None for one, other in pairwise(lengths)
    ]
    ratios, sounding = [ANY if code is None else _exactly(code) for code in codes], [ANY] * len(codes)
    if codes and codes[-1] is not None:
        ratios[-1], sounding[-1] = accepting(SIGNED - codes[-1] >= 0), accepting(SIGNED - codes[-1] <= 0)
    no_move = [b"\1" * 256] * per_note
    return Condition.of("ratio", ratios + no_move), Condition.of("sounding", sounding + no_move)
