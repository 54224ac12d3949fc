"""Maximal pairs: two passages whose intervals match class for class, and would not if made any longer.

After Cambouropoulos, Crochemore, Iliopoulos, Mohamed and Sagot, "All maximal-pairs in step-leap
representation of melodic sequence". See docs/reference/repeats.md for the definitions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.errors import InputError
from ritornello.formats.arguments import Tune, is_path, open_music
from ritornello.melody.top_line import as_line, part_line
from ritornello.music.interval_categories import Classes, Scheme, find_schemes
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Record, Records, occurrence_row
from ritornello.repeats.options import check_written
from ritornello.strings.maximal_pairs.find import Positions, SetString, find_pairs
from ritornello.validation import one_of, true_or_false, whole_number

PairsMethod = Literal["scan", "jumps"]
METHODS: tuple[PairsMethod, ...] = get_args(PairsMethod)
TOO_MANY = "raise --min-length"
_DEFAULT_MIN_LENGTH, _DEFAULT_MIN_HOLE_LENGTH = 8, 4


@dataclass(frozen=True)
class Pair(Record):
    """Two matching runs of `length` symbols, which in music are intervals.

    Attributes
    ----------
    length : int
        The number of symbols in each run. A run of intervals has one note more.
    first, second : int
        Where they begin, from 0: the index of a symbol, or of the first note in its line.
    """

    length: int
    first: int
    second: int
    _lines: tuple[Line, ...] = field(default=(), repr=False, compare=False)

    @property
    def passages(self) -> tuple[Passage, ...]:
        """The notes of both runs, and how the second differs from the first. Bare symbols have none."""
        if not self._lines:
            return ()
        piece = self._lines[0].piece
        model, rows = (
            line.rows[start : start + self.length + 1]
            for line, start in zip(self._lines, (self.first, self.second), strict=True)
        )
        altered = np.diff(piece.pitch[model]) != np.diff(piece.pitch[rows])
        altered &= np.diff(piece.morphetic[model]) != np.diff(piece.morphetic[rows])
        if altered.any():
            similarity = 1 - float(altered.mean())
            second = Passage(piece, rows, "varied", similarity=similarity, differing=rows[1:][altered])
        else:
            same = np.array_equal(piece.pitch[model], piece.pitch[rows])
            second = Passage(piece, rows, "exact" if same else "transposed")
        return Passage(piece, model), second

    def to_pattern(self) -> Pattern:
        return Pattern("Pair", f"{self.length + 1} notes", self.passages)

    def to_dict(self) -> Json:
        found: Json = {"length": self.length, "first": self.first, "second": self.second}
        for side, passage in zip(("first", "second"), self.passages, strict=False):
            part = int(passage.piece.part[passage.rows[0]])
            found |= {f"{side}_part": part, f"{side}_bar": passage.bar, f"{side}_beat": passage.beat}
        return found

    def _table_rows(self, index: int = 0) -> Iterator[Json]:
        passages = self.passages
        for count, start in enumerate((self.first, self.second)):
            about = {"pattern": index, "label": f"Pair {index + 1}", "occurrence": count}
            row = occurrence_row(passages[count], **about) if passages else about
            yield row | {"start": start, "length": self.length}


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Records[Pair]):
    """What `maximal_pairs` finds: a sequence of `Pair`, longest first.

    Attributes
    ----------
    length, first, second : ndarray of int32
        A column for each field of `Pair`.
    lines : tuple of Line
        The lines searched: one, one for each part, or none for bare symbols.
    first_line, second_line : ndarray of int32
        The index in `lines` of each run.
    min_length : int
        The fewest symbols that a pair had to have.
    holes : bool
        Whether these are repetitions with a hole.
    """

    length: Positions
    first: Positions
    second: Positions
    first_line: Positions
    second_line: Positions
    lines: tuple[Line, ...]
    min_length: int
    holes: bool
    _piece: Piece | None

    def __len__(self) -> int:
        return len(self.length)

    def _record(self, index: int) -> Pair:
        lines: tuple[Line, ...] = ()
        if self.lines:
            lines = self.lines[self.first_line[index]], self.lines[self.second_line[index]]
        return Pair(int(self.length[index]), int(self.first[index]), int(self.second[index]), lines)

    @property
    def heading(self) -> str:
        what = "Repetitions with a hole" if self.holes else "Maximal pairs"
        return what if self._piece is None else f"{what} of {self._piece.heading}"

    @property
    def source(self) -> Piece | None:
        return self._piece

    def patterns(self) -> Iterator[Pattern]:
        notes = 0
        for number, pair in enumerate(self if self.lines else (), 1):
            notes += 2 * (pair.length + 1)
            check_written(notes, "notes", TOO_MANY)
            yield replace(pair.to_pattern(), label=f"Pair {number}")

    def _table_rows(self) -> Iterator[Json]:
        check_written(len(self), "pairs", TOO_MANY)
        return (row for index, pair in enumerate(self) for row in pair._table_rows(index))

    def to_dict(self) -> Json:
        check_written(len(self), "pairs", TOO_MANY)
        columns = {
            "length": self.length.tolist(),
            "first": self.first.tolist(),
            "second": self.second.tolist(),
        }
        if self.lines:
            columns |= self._places("first", self.first_line, self.first)
            columns |= self._places("second", self.second_line, self.second)
        pairs = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return ({} if self._piece is None else self._piece.identity()) | {"pairs": pairs}

    def _places(self, side: str, line: Positions, start: Positions) -> Json:
        piece = self.lines[0].piece
        offsets = np.cumsum([0, *map(len, self.lines)])
        rows = np.concatenate([each.rows for each in self.lines])[offsets[line] + start]
        bar, beat = piece.locate(piece.onset_ticks[rows])
        columns = {"part": piece.part[rows], "bar": bar, "beat": beat.round(4)}
        return {f"{side}_{name}": column.tolist() for name, column in columns.items()}


def maximal_pairs(
    music: Tune,
    *,
    min_length: int | None = None,
    holes: bool = False,
    classes: Classes = "step-leap",
    part: str | int | None = None,
    method: PairsMethod = "scan",
) -> Pairs:
    """Find every two passages whose intervals match, and that cannot be extended either way.

    Parameters
    ----------
    music : path, Piece, Line, Passage, sequence of int, or str
        A file or a piece, whose melody is used; some notes; MIDI pitches; or symbols separated by spaces.
    min_length : int, optional
        The fewest intervals. By default 8 in music (4 with `holes`) and 1 in symbols.
    holes : bool
        Find instead the passages that are repeated at once, after one free interval.
    classes : str, path or mapping
        Which intervals match: "step-leap", "sharp", "contour", "fine", "rhythm", a JSON file, two of
        those joined by "+", or a scheme of your own as a mapping.
    part : str or int, optional
        Use this part of a piece in place of the melody; "all" pairs passages within and across all parts.
    method : {"scan", "jumps"}
        Both give the same answer; "jumps" is the papers' and slower.

    Returns
    -------
    Pairs
        A sequence of records with `length`, `first`, `second` and `passages`, longest first.

    Raises
    ------
    InputError
        If an option or a symbol is not known.
    LimitError
        If there are more than five million pairs.

    Examples
    --------
    >>> import ritornello as rt
    >>> rt.maximal_pairs("s s # l l * -l s * -l l l s")[0]
    Pair(length=6, first=0, second=7)
    >>> list(rt.maximal_pairs([60, 62, 67, 65, 60, 64, 72, 71], min_length=3))
    [Pair(length=3, first=0, second=4)]
    """
    one_of(method, "method", METHODS)
    holes = true_or_false(holes, "holes")
    schemes = find_schemes(classes)
    if not _is_symbols(music, schemes):
        music = open_music(music)
    if min_length is None:
        min_length = _default_min_length(symbols=isinstance(music, str), holes=holes)
    min_length = whole_number(min_length, "the minimum length")

    piece: Piece | None = None
    lines: tuple[Line, ...] = ()
    if isinstance(music, str):
        if part is not None:
            raise InputError("a part can be chosen only from a Piece")
        string = _parse(music, schemes)
    else:
        if isinstance(music, Piece) and part == "all":
            parts = np.unique(music.part[music.pitched_rows]).tolist()
            piece, lines = music, tuple(part_line(music, each) for each in parts)
        else:
            lines = (as_line(music, part),)
            piece = lines[0].piece
        string = SetString.of([_classify(lines, scheme) for scheme in schemes])

    length, first, second = find_pairs(string, min_length, holes=holes, method=method)
    first_line, first = _locate(lines, first)
    second_line, second = _locate(lines, second)
    kept = first_line == second_line if holes else slice(None)  # The gap between two parts is no hole.
    return Pairs(
        length=length[kept],
        first=first[kept],
        second=second[kept],
        first_line=first_line[kept],
        second_line=second_line[kept],
        lines=lines,
        min_length=min_length,
        holes=holes,
        _piece=piece,
    )


def _default_min_length(*, symbols: bool, holes: bool) -> int:
    if symbols:
        return 1
    return _DEFAULT_MIN_HOLE_LENGTH if holes else _DEFAULT_MIN_LENGTH


def _locate(lines: Sequence[Line], positions: Positions) -> tuple[Positions, Positions]:
    """For positions in the lines laid end to end, the index of the line and the position within it."""
    if len(lines) < 2:
        return np.zeros_like(positions), positions
    offsets = np.cumsum([0, *map(len, lines)], dtype=np.int32)
    line = np.searchsorted(offsets, positions, side="right").astype(np.int32) - 1
    return line, positions - offsets[line]


def split_symbols(text: str) -> list[str]:
    """The words of a string of symbols, which may have commas and a typeset minus."""
    return text.replace("−", "-").replace(",", " ").split()


def _is_symbols(music: object, schemes: Sequence[Scheme]) -> bool:
    """Whether this is text and no path. A scheme of the user's may have dots or slashes in its names."""
    if not isinstance(music, str):
        return False
    if not is_path(music):
        return True
    try:
        _parse(music, schemes)
    except InputError:
        return False
    return True


def _parse(text: str, schemes: Sequence[Scheme]) -> SetString:
    """Read symbols. With two schemes, each is two names joined by a colon."""
    words = split_symbols(text)
    if len(schemes) == 1:
        return SetString.of([schemes[0].parse(words)])
    names = [word.split(":") for word in words]
    if any(len(name) != len(schemes) for name in names):
        raise InputError('with two schemes of classes each symbol needs two names, as in "s:equal"')
    return SetString.of([scheme.parse(name[at] for name in names) for at, scheme in enumerate(schemes)])


def _classify(lines: Sequence[Line], scheme: Scheme) -> Ints:
    """A symbol for the move from each note. A line's last note has one that matches nothing."""
    symbols = [np.append(scheme.classify(_moves(line, scheme.measure)), 0) for line in lines if len(line)]
    return np.concatenate([np.empty(0, np.int64), *symbols])


def _moves(line: Line, measure: str) -> Ints | Floats:
    """From each note to the next: the interval in steps or semitones, or the ratio of their lengths."""
    if measure != "rhythm":
        return np.diff(line.morphetic if measure == "steps" else line.pitch).astype(np.int64)
    # A note lasts until the next begins, so that staccato and legato agree.
    onsets, durations, _ = line.piece.quantised
    lengths = np.maximum(np.append(np.diff(onsets[line.rows]), durations[line.rows[-1]]), 1)
    ratios: Floats = lengths[1:] / lengths[:-1]
    return ratios
