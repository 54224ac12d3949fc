"""Repeated runs of bars.

After Shih, Narayanan and Kuo, "A Dictionary Approach to Repetitive Pattern Finding in Music". See
docs/reference/repeats.md for the definitions.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

from ritornello.errors import LimitError
from ritornello.form.bar_shape import Repeat, Tile, shape_of, tile_repeats
from ritornello.formats.arguments import Tune
from ritornello.melody.top_line import as_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Record, Records
from ritornello.repeats.bar_index import BarIndex, index_bars
from ritornello.repeats.options import check_written
from ritornello.strings.maximal_repeats import Run, exact_runs, lz78_runs
from ritornello.text.plural import counted
from ritornello.validation import one_of, true_or_false, whole_number

BarsMethod = Literal["exact", "lz78"]
METHODS: tuple[BarsMethod, ...] = get_args(BarsMethod)


@dataclass(frozen=True)
class BarPattern(Record):
    """A run of bars that is repeated.

    Attributes
    ----------
    bars : tuple of int
        The run, in the numbers of `RepeatedBars.sequence`.
    starts : tuple of int
        Where in that sequence it begins.
    notes_before, notes_after : int
        How far the repeat reaches into the neighbouring bars: the notes there that all occurrences share.
    """

    bars: tuple[int, ...]
    starts: tuple[int, ...]
    notes_before: int
    notes_after: int
    _found: "RepeatedBars" = field(repr=False, compare=False)
    _place: int = field(repr=False, compare=False)

    @property
    def silent(self) -> bool:
        """Whether no note begins in its bars."""
        first_note = self._found._index.first_note
        return bool(first_note[self.starts[0]] == first_note[self.starts[0] + len(self.bars)])

    @property
    def passages(self) -> tuple[Passage, ...]:
        """The notes of each occurrence, with those in the neighbouring bars. A silent pattern has none."""
        line, first_note = self._found.line, self._found._index.first_note
        if self.silent:
            return ()
        passages = []
        for start in self.starts:
            first = first_note[start] - self.notes_before
            stop = first_note[start + len(self.bars)] + self.notes_after
            passages.append(Passage(line.piece, line.rows[first:stop]))
        return tuple(passages)

    @property
    def label(self) -> str:
        """Its letter in `RepeatedBars.shape`, or nothing if the shape does not show it."""
        return self._found._labels.get(self._place, "")

    def to_pattern(self) -> Pattern:
        description = f"{counted(len(self.bars), 'bar')}, heard {len(self.starts)} times"
        return Pattern("Passage", description, self.passages)

    def to_dict(self) -> Json:
        return {
            "label": self.label,
            "bars": list(self.bars),
            "starts": list(self.starts),
            "notes_before": self.notes_before,
            "notes_after": self.notes_after,
            "silent": self.silent,
        }


@dataclass(frozen=True, eq=False, repr=False)
class RepeatedBars(Records[BarPattern]):
    """What `repeated_bars` finds: a sequence of `BarPattern`, longest first.

    Attributes
    ----------
    line : Line
        The notes that were searched.
    abridged : bool
        There were too many patterns to list, so a figure or a rest that goes on and on gives only its
        shortest.
    """

    line: Line
    _index: BarIndex
    _runs: tuple[Run, ...]
    abridged: bool = False

    @property
    def sequence(self) -> tuple[int, ...]:
        """A number for each bar of the piece up to the line's last note; equal bars have equal numbers."""
        return self._index.sequence

    @property
    def shape(self) -> str:
        """The song as lettered passages, such as "(4 bars) A A B A'", or nothing if no passage fits twice."""
        return shape_of(self._tiles, len(self.sequence))

    @cached_property
    def _tiles(self) -> list[Tile]:
        repeats = [
            Repeat(len(run.bars), run.starts, notes=0 if run.silent else len(run.passages[0])) for run in self
        ]
        return tile_repeats(repeats, len(self.sequence))

    @cached_property
    def _labels(self) -> dict[int, str]:
        return {tile.repeat: tile.label for tile in self._tiles}

    def __len__(self) -> int:
        return len(self._runs)

    def _record(self, index: int) -> BarPattern:
        length, starts = self._runs[index]
        before = self._index.shared_notes([start - 1 for start in starts], at_end=True)
        after = self._index.shared_notes([start + length for start in starts], at_end=False)
        bars = self.sequence[starts[0] : starts[0] + length]
        return BarPattern(bars, starts, notes_before=before, notes_after=after, _found=self, _place=index)

    @property
    def heading(self) -> str:
        return f"Repeated bars of {self.line.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.line.piece

    def patterns(self) -> Iterator[Pattern]:
        notes = 0
        for number, run in enumerate((run for run in self if not run.silent), 1):
            pattern = replace(run.to_pattern(), label=f"Passage {number}")
            notes += sum(map(len, pattern.passages))
            check_written(notes, "notes", "raise --min-length")
            yield pattern

    def to_dict(self) -> Json:
        return self.line.piece.identity() | {
            "sequence": list(self.sequence),
            "bar_numbers": self.line.piece.bars.number[: len(self.sequence)].tolist(),
            "shape": self.shape,
            "abridged": self.abridged,
            "patterns": [run.to_dict() for run in self],
        }


def repeated_bars(
    music: Tune,
    *,
    min_length: int = 3,
    ignore_rhythm: bool = False,
    part: str | int | None = None,
    method: BarsMethod = "exact",
) -> RepeatedBars:
    """Find the runs of bars that come back unchanged, each at its full length.

    Parameters
    ----------
    music : path, Piece, Line, Passage or sequence of int
        A file or a piece, whose melody is used; some notes; or MIDI pitches, taken four to a bar.
    min_length : int
        The fewest bars.
    ignore_rhythm : bool
        Count bars as equal when their pitches are, rests aside.
    part : str or int, optional
        Use this part of a piece in place of the melody.
    method : {"exact", "lz78"}
        "exact" finds every pattern; "lz78" is the paper's method and may miss some.

    Returns
    -------
    RepeatedBars
        A sequence of records with `bars`, `starts` and `passages`, longest first. Its `sequence` numbers
        the bars, and its `shape` letters them.

    Raises
    ------
    InputError
        If an option is out of range.
    LimitError
        If the patterns would take more than two million numbers to list, even when abridged.

    Examples
    --------
    >>> import ritornello as rt
    >>> found = rt.repeated_bars([60, 62, 64, 60] * 2 + [64, 65, 67, 67] * 2, min_length=1)
    >>> found.sequence, [(pattern.bars, pattern.starts) for pattern in found]
    ((0, 0, 1, 1), [((0,), (0, 1)), ((1,), (2, 3))])
    """
    find_runs = exact_runs if one_of(method, "method", METHODS) == "exact" else lz78_runs
    min_length = whole_number(min_length, "the minimum length")
    ignore_rhythm = true_or_false(ignore_rhythm, "ignore_rhythm")
    line = as_line(music, part)
    index = index_bars(line, ignore_rhythm=ignore_rhythm)
    try:
        return RepeatedBars(line, index, tuple(find_runs(index.sequence, min_length)))
    except LimitError:
        if method != "exact":
            raise
    runs = exact_runs(index.sequence, min_length, abridged=True)
    return RepeatedBars(line, index, tuple(runs), abridged=True)
