"""Prototypes: figures that recur approximately, in any key.

After Liu, Wu and Chen, "Identifying Prototypical Melodies by Extracting Approximate Repeating Patterns from
Music Works". See docs/reference/repeats.md for the definitions.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from threading import Lock
from typing import Literal, get_args

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import InputError
from ritornello.formats.arguments import Tune
from ritornello.melody.top_line import as_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Record, Records
from ritornello.repeats.occurrences import Occurrence, as_json, model_first, occurrences_in
from ritornello.repeats.options import PrototypeOptions, Share, check_written
from ritornello.strings.approximate_repeats.budget import Deadline
from ritornello.strings.approximate_repeats.occurrences import Matches, occurrences
from ritornello.strings.approximate_repeats.representatives import rank, representatives
from ritornello.strings.approximate_repeats.segments import Text, Thresholds
from ritornello.strings.approximate_repeats.single import PatternSearch
from ritornello.validation import one_of, true_or_false

PrototypeMethod = Literal["scan", "rtree"]
METHODS: tuple[PrototypeMethod, ...] = get_args(PrototypeMethod)
TOO_MANY = "raise --min-support or --similarity, or lower --overlap"
_SEARCHES_KEPT = 4
"""A finder keeps its work for so many ranges of lengths, dropping the least recently used."""


@dataclass(frozen=True)
class Prototype(Record):
    """A figure that recurs.

    Attributes
    ----------
    intervals : tuple of int
        Semitones from each note to the next.
    support : int
        The most occurrences that can be chosen without overlapping too much.
    start : int
        The index in the line of the note where the figure first stands exactly.
    """

    intervals: tuple[int, ...]
    support: int
    start: int
    _found: "Prototypes" = field(repr=False, compare=False)

    @property
    def passage(self) -> Passage:
        """Its notes where it first stands."""
        line = self._found.line
        return Passage(line.piece, line.rows[self.start : self.start + len(self.intervals) + 1])

    @cached_property
    def occurrences(self) -> tuple[Occurrence, ...]:
        """`support` occurrences in order: of all such sets, one with the fewest edits."""
        matches = self._found._matches(self.start, len(self.intervals))
        return occurrences_in(self._found.line, matches, self.passage)

    def to_pattern(self) -> Pattern:
        description = f"{len(self.intervals) + 1} notes, heard {self.support} times"
        return Pattern("Prototype", description, model_first(self.occurrences))

    def to_dict(self) -> Json:
        places = as_json(self._found.line, self._found._matches(self.start, len(self.intervals)))
        return {"intervals": list(self.intervals), "support": self.support, "occurrences": places}


@dataclass(frozen=True, eq=False, repr=False)
class Prototypes(Records[Prototype]):
    """What `find_prototypes` finds: a sequence of `Prototype`. Occurrences are worked out when asked for.

    Attributes
    ----------
    line : Line
        The notes that were searched.
    start, length, support : ndarray of int64
        For each prototype: where in `line.intervals` it first stands, its number of intervals, and
        its support.
    """

    line: Line
    start: Ints
    length: Ints
    support: Ints
    _text: Text
    _thresholds: Thresholds

    def __len__(self) -> int:
        return len(self.start)

    def _record(self, index: int) -> Prototype:
        start = int(self.start[index])
        pitches = self.line.piece.pitch[self.line.rows[start : start + self.length[index] + 1]]
        return Prototype(tuple(np.diff(pitches).tolist()), int(self.support[index]), start, self)

    def _matches(self, start: int, length: int) -> Matches:
        return occurrences(self._text, self._text.symbols[start : start + length], self._thresholds)

    @property
    def heading(self) -> str:
        return f"Prototypes of {self.line.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.line.piece

    def patterns(self) -> Iterator[Pattern]:
        notes = 0
        for number, prototype in enumerate(self, 1):
            notes += prototype.support * (len(prototype.intervals) + 1)
            check_written(notes, "notes", TOO_MANY)
            yield replace(prototype.to_pattern(), label=f"Prototype {number}")

    def to_dict(self) -> Json:
        check_written(int(self.support.sum()), "occurrences", TOO_MANY)
        return self.line.piece.identity() | {"prototypes": [prototype.to_dict() for prototype in self]}


class PrototypeFinder:
    """Finds the prototypes of one line under many thresholds, without starting over each time.

    After one answer, another support costs next to nothing, and a higher similarity or a lower overlap
    looks only at what is left. Threads may share a finder; they take turns.

    Parameters
    ----------
    music, part, method
        As for `find_prototypes`.

    Attributes
    ----------
    line : Line
        The notes that are searched.

    Examples
    --------
    >>> import ritornello as rt
    >>> finder = rt.PrototypeFinder([67, 67, 67, 63, 65, 65, 65, 62, 67, 67, 67, 63])
    >>> len(finder.find(min_length=3, max_length=3, similarity="2/3", min_support=3))
    2
    >>> [found.intervals for found in finder.find(min_length=3, max_length=3, similarity=1, min_support=2)]
    [(0, 0, -4)]
    """

    def __init__(
        self, music: Tune, *, part: str | int | None = None, method: PrototypeMethod = "scan"
    ) -> None:
        self._method = one_of(method, "method", METHODS)
        self.line = as_line(music, part)
        self._text = Text.of([self.line.intervals])
        self._searches: dict[tuple[int, int], PatternSearch] = {}
        self._lock = Lock()

    def find(
        self,
        *,
        min_length: int = 4,
        max_length: int = 30,
        similarity: Share = 0.75,
        overlap: Share = 0,
        min_support: int = 5,
        representative: bool = False,
        timeout: float | None = None,
    ) -> Prototypes:
        """Give the prototypes under some thresholds, which are those of `find_prototypes`.

        Parameters
        ----------
        timeout : float, optional
            Seconds after which to raise `LimitError`. The work done is kept, so asking again gets further.
            With a timeout the finder does only what this answer needs, and not what a lower support would.
        """
        options = PrototypeOptions.checked(min_length, max_length, similarity, overlap, min_support)
        if timeout is not None and not (isinstance(timeout, Real) and timeout > 0):
            raise InputError(f"timeout must be a number of seconds above 0, got {timeout!r}")
        return self._answer(options, representative, Deadline(timeout), thorough=timeout is None)

    def _answer(
        self, options: PrototypeOptions, representative: bool, deadline: Deadline, *, thorough: bool
    ) -> Prototypes:
        representative = true_or_false(representative, "representative")
        with self._lock:
            search = self._search(options.min_length, options.max_length)
            thresholds = search.thresholds(options.similarity, options.overlap)
            chosen, support = search.find(thresholds, options.min_support, deadline, thorough=thorough)
            found = search.pivots.distinct.take(chosen)
            if representative:
                supports = search.supports_by_similarity(chosen, thresholds, deadline)
                order = rank(self._text, found, supports, thresholds)
                ranked = search.pivots.take(chosen[order])
                order = order[representatives(self._text, ranked, thresholds, deadline)]
            else:
                order = np.lexsort((found.start, -support, -found.length))
        return Prototypes(
            line=self.line,
            start=found.start[order],
            length=found.length[order],
            support=support[order],
            _text=self._text,
            _thresholds=thresholds,
        )

    def _search(self, shortest: int, longest: int) -> PatternSearch:
        search = self._searches.pop((shortest, longest), None)
        if search is None:
            search = PatternSearch(self._text, shortest, longest, method=self._method)
        self._searches[shortest, longest] = search
        if len(self._searches) > _SEARCHES_KEPT:
            del self._searches[next(iter(self._searches))]
        return search


def find_prototypes(
    music: Tune,
    *,
    min_length: int = 4,
    max_length: int = 30,
    similarity: Share = 0.75,
    overlap: Share = 0,
    min_support: int = 5,
    representative: bool = False,
    part: str | int | None = None,
    method: PrototypeMethod = "scan",
) -> Prototypes:
    """Find the figures of a melody that recur approximately, in any key.

    Parameters
    ----------
    music : path, Piece, Line, Passage or sequence of int
        A file or a piece, whose melody is used; some notes; or MIDI pitches.
    min_length, max_length : int
        The lengths of figures and of their occurrences, in intervals.
    similarity : float, Fraction or str
        The least `1 - edits / longer length` between a figure and an occurrence. It is taken exactly: 0.8
        is 4/5, and "2/3" and "75%" are understood.
    overlap : float, Fraction or str
        The share of the shorter of two occurrences that they may have in common.
    min_support : int
        The fewest occurrences, counting the figure itself.
    representative : bool
        Give one figure for each idea, best first, and not its nested and shifted versions.
    part : str or int, optional
        Use this part of a piece in place of the melody.
    method : {"scan", "rtree"}
        Both give the same answer; "rtree" is the paper's and far slower.

    Returns
    -------
    Prototypes
        A sequence of records with `intervals`, `support` and `occurrences`, longest first unless
        `representative`.

    Raises
    ------
    InputError
        If a threshold is out of range.
    LimitError
        If the search would take many minutes or too much memory.

    Examples
    --------
    >>> import ritornello as rt
    >>> fate = [67, 67, 67, 63, 65, 65, 65, 62, 67, 67, 67, 63]
    >>> best = rt.find_prototypes(fate, min_length=3, max_length=3, similarity="2/3", min_support=3)[0]
    >>> best.intervals, [(found.start, found.distance) for found in best.occurrences]
    ((0, 0, -4), [(0, 0), (4, 1), (8, 0)])
    """
    options = PrototypeOptions.checked(min_length, max_length, similarity, overlap, min_support)
    finder = PrototypeFinder(music, part=part, method=method)
    return finder._answer(options, representative, Deadline(), thorough=False)
