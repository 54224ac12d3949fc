"""Prototypes that many works have in common."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ritornello.arrays import Ints
from ritornello.formats.arguments import Tune, open_collection
from ritornello.melody.top_line import as_line
from ritornello.music.line import Line
from ritornello.music.results import Json, Passage, Pattern, Record, Records
from ritornello.repeats.occurrences import Occurrence, as_json, model_first, occurrences_in
from ritornello.repeats.options import PrototypeOptions, Share, check_written, works_needed
from ritornello.repeats.prototypes import METHODS, TOO_MANY, PrototypeMethod
from ritornello.strings.approximate_repeats.budget import Deadline
from ritornello.strings.approximate_repeats.common import find_common
from ritornello.strings.approximate_repeats.occurrences import Matches, occurrences
from ritornello.strings.approximate_repeats.representatives import information, representatives
from ritornello.strings.approximate_repeats.segments import Text, Thresholds
from ritornello.validation import one_of, true_or_false, whole_number


@dataclass(frozen=True)
class Work:
    """A work in which a common prototype has enough support.

    Attributes
    ----------
    index : int
        Its place among the works given, from 0.
    line : Line
        Its notes that were searched.
    support : int
        The number of occurrences in it.
    occurrences : tuple of Occurrence
        Those occurrences, in order.
    """

    index: int
    line: Line = field(repr=False)
    support: int
    occurrences: tuple[Occurrence, ...] = field(repr=False)

    @property
    def file(self) -> str:
        """The file that the work was read from."""
        return self.line.piece.file


@dataclass(frozen=True)
class CommonPrototype(Record):
    """A figure that recurs within each of several works.

    Attributes
    ----------
    intervals : tuple of int
        Semitones from each note to the next.
    work_count : int
        The works in which it has enough support.
    support : int
        Its occurrences in all of those.
    """

    intervals: tuple[int, ...]
    work_count: int
    support: int
    _found: "CommonPrototypes" = field(repr=False, compare=False)
    _index: int = field(repr=False, compare=False)

    @property
    def passage(self) -> Passage:
        """Its notes in the first work of which it is a prototype."""
        return self._found._passage(self._index)

    @cached_property
    def works(self) -> tuple[Work, ...]:
        """The works in which it has enough support, in the order given."""
        lines, model = self._found.lines, self.passage
        return tuple(
            Work(
                index=work,
                line=lines[work],
                support=len(found.start),
                occurrences=occurrences_in(lines[work], found, model),
            )
            for work, found in self._found._matches(self._index)
        )

    def to_pattern(self) -> Pattern:
        description = f"{len(self.intervals) + 1} notes, in {self.work_count} works"
        passages = model_first([found for work in self.works for found in work.occurrences])
        return Pattern("Prototype", description, passages)

    def to_dict(self) -> Json:
        works = []
        for work, found in self._found._matches(self._index):
            line = self._found.lines[work]
            works.append(
                line.piece.identity() | {"support": len(found.start), "occurrences": as_json(line, found)}
            )
        return {"intervals": list(self.intervals), "works": works}


@dataclass(frozen=True, eq=False, repr=False)
class CommonPrototypes(Records[CommonPrototype]):
    """What `find_common_prototypes` finds: a sequence of `CommonPrototype`.

    Works and occurrences are worked out when asked for.

    Attributes
    ----------
    lines : tuple of Line
        The notes that were searched in each work, in the order given.
    min_works : int
        The works that a prototype had to reach, as a count.
    length, work_count, support : ndarray of int64
        For each prototype: its number of intervals, of works, and of occurrences in all those works.
    """

    lines: tuple[Line, ...]
    min_works: int
    length: Ints
    work_count: Ints
    support: Ints
    _start: Ints
    _text: Text
    _thresholds: Thresholds
    _min_support: int

    def __len__(self) -> int:
        return len(self.length)

    def _record(self, index: int) -> CommonPrototype:
        model = self._passage(index)
        intervals = tuple(np.diff(model.piece.pitch[model.rows]).tolist())
        return CommonPrototype(intervals, int(self.work_count[index]), int(self.support[index]), self, index)

    def _passage(self, index: int) -> Passage:
        work = self._text.owner[self._start[index]]
        line, start = self.lines[work], self._start[index] - self._text.edges[work]
        return Passage(line.piece, line.rows[start : start + self.length[index] + 1])

    def _matches(self, index: int) -> Iterator[tuple[int, Matches]]:
        """Each work in which a prototype has enough support, and its matches there."""
        text, first = self._text, self._start[index]
        pivot = text.symbols[first : first + self.length[index]]
        start, length, distance = occurrences(text, pivot, self._thresholds)
        cuts = np.searchsorted(start, text.edges)
        for work in np.flatnonzero(np.diff(cuts) >= self._min_support).tolist():
            own = slice(cuts[work], cuts[work + 1])
            yield work, Matches(start[own] - text.edges[work], length[own], distance[own])

    @property
    def heading(self) -> str:
        return f"Prototypes common to at least {self.min_works} of {len(self.lines)} works"

    @property
    def source(self) -> None:
        return None

    def patterns(self) -> Iterator[Pattern]:
        notes = 0
        for number, prototype in enumerate(self, 1):
            notes += prototype.support * (len(prototype.intervals) + 1)
            check_written(notes, "notes", TOO_MANY)
            yield replace(prototype.to_pattern(), label=f"Prototype {number}")

    def to_dict(self) -> Json:
        check_written(int(self.support.sum()), "occurrences", TOO_MANY)
        prototypes = [prototype.to_dict() for prototype in self]
        return {"min_works": self.min_works, "works_read": len(self.lines), "prototypes": prototypes}


def find_common_prototypes(
    works: Iterable[Tune] | str | os.PathLike[str],
    *,
    min_works: int | Share = 2,
    min_length: int = 4,
    max_length: int = 30,
    similarity: Share = 0.75,
    overlap: Share = 0,
    min_support: int = 5,
    representative: bool = False,
    method: PrototypeMethod = "scan",
    jobs: int = 1,
    cluster: str | None = None,
) -> CommonPrototypes:
    """Find the prototypes of any one work that have enough support in enough works.

    Parameters
    ----------
    works : iterable, or path
        Each as the `music` of `find_prototypes`; or one folder or tune book, whose pieces are all used.
    min_works : int, float, Fraction or str
        A count of works, or a share of them such as 0.3 or "30%", rounded up.
    min_length, max_length, similarity, overlap, min_support, representative, method
        As for `find_prototypes`. `min_support` holds within each work: set it to 1 to find figures that
        works share without repeating them.
    jobs : int
        Processes to use; 0 means one for each core if the work is long enough.
    cluster : str, optional
        The address of a Dask scheduler on whose workers to search.

    Returns
    -------
    CommonPrototypes
        A sequence of records with `intervals`, `work_count` and `works`, longest first unless
        `representative`.

    Examples
    --------
    >>> import ritornello as rt
    >>> tunes = [60, 62, 64, 60, 67], [55, 65, 67, 69, 65], [60, 59, 57, 55, 53]
    >>> found = rt.find_common_prototypes(tunes, min_works=2, min_length=3, similarity=1, min_support=1)
    >>> [(prototype.intervals, [work.index for work in prototype.works]) for prototype in found]
    [((2, 2, -4), [0, 1])]
    """
    options = PrototypeOptions.checked(min_length, max_length, similarity, overlap, min_support)
    one_of(method, "method", METHODS)
    jobs = whole_number(jobs, "jobs", 0)
    representative = true_or_false(representative, "representative")
    works_needed(min_works, 0)  # Checks the option before any file is read.
    lines = tuple(as_line(work) for work in open_collection(works))
    needed = works_needed(min_works, len(lines))
    text = Text.of([line.intervals for line in lines])
    thresholds = Thresholds.fitting(
        text, options.min_length, options.max_length, options.similarity, options.overlap
    )
    pivots, work_count, support = find_common(
        text,
        thresholds,
        min_support=options.min_support,
        min_strings=needed,
        method=method,
        jobs=jobs,
        cluster=cluster,
    )
    start, length = pivots.distinct.start, pivots.distinct.length
    if representative:
        # Rank by the information that edits cannot remove, and by how many works share it.
        unedited_share = 1 - thresholds.tables.edits[length] / length
        score = information(text, pivots.distinct) * unedited_share**2 * np.log1p(work_count)
        order = np.lexsort((-support, -score))
        order = order[representatives(text, pivots.take(order), thresholds, Deadline())]
    else:
        order = np.lexsort((start, -work_count, -length))
    return CommonPrototypes(
        lines=lines,
        min_works=needed,
        length=length[order],
        work_count=work_count[order],
        support=support[order],
        _start=start[order],
        _text=text,
        _thresholds=thresholds,
        _min_support=options.min_support,
    )
