"""A line: one note at a time, chosen from a piece."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ritornello.arrays import Floats, Ints, SmallInts
from ritornello.errors import InputError
from ritornello.music.building import build_piece
from ritornello.music.piece import Note, Piece
from ritornello.music.results import Json, Passage, Pattern, Result

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Line(Result):
    """A monophonic selection from a piece, which remembers its rows.

    Attributes
    ----------
    rows : ndarray of int64
        The notes' rows in `piece`, ascending.
    duration_ticks : ndarray of int64
        The notes' durations in this line, which may be shorter than in the piece.
    """

    piece: Piece
    rows: Ints
    duration_ticks: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.piece.notes_at(self.rows, self.duration_ticks))

    def __repr__(self) -> str:
        return f"<{self.heading}: {len(self)} notes>"

    @property
    def onset_ticks(self) -> Ints:
        return self.piece.onset_ticks[self.rows]

    @property
    def onset(self) -> Floats:
        """Onsets in quarter notes."""
        return self.onset_ticks / self.piece.ticks_per_quarter

    @property
    def duration(self) -> Floats:
        """Durations in quarter notes."""
        return self.duration_ticks / self.piece.ticks_per_quarter

    @property
    def pitch(self) -> SmallInts:
        return self.piece.pitch[self.rows]

    @property
    def morphetic(self) -> SmallInts:
        return self.piece.morphetic[self.rows]

    @property
    def intervals(self) -> SmallInts:
        """Semitones from each note to the next."""
        return np.diff(self.pitch)

    @property
    def heading(self) -> str:
        return f"A line of {self.piece.heading}"

    @property
    def source(self) -> Piece:
        return self.piece

    def patterns(self) -> Iterator[Pattern]:
        if len(self):
            yield Pattern("Line", f"{len(self)} notes", (Passage(self.piece, self.rows),))

    def to_piece(self) -> Piece:
        """A piece of only these notes, with the parts, bars and onsets of the whole."""
        return self.piece.take(self.rows, duration_ticks=self.duration_ticks)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A pandas DataFrame with a row for each note. It needs pandas."""
        return self.to_piece().to_dataframe()

    def to_dict(self) -> Json:
        return self.piece.identity() | {"notes": [note._asdict() for note in self]}


def line_of_pitches(pitches: Sequence[int] | Ints | SmallInts) -> Line:
    """Bare MIDI pitches as a line of quarter notes.

    >>> line_of_pitches([67, 67, 63]).intervals.tolist()
    [0, -4]
    """
    problem = "expected a path, a Piece, a Line, a Passage, or a flat sequence of MIDI pitches from 0 to 127"
    try:
        values = np.asarray(pitches)
    except ValueError as error:
        raise InputError(problem) from error
    if values.ndim != 1 or (values.size and values.dtype.kind not in "iu"):
        raise InputError(problem)
    rows = np.arange(values.size, dtype=np.int64)
    piece = build_piece(
        onset_ticks=rows, duration_ticks=np.ones_like(rows), pitch=values, ticks_per_quarter=1
    )
    return Line(piece, rows, piece.duration_ticks)
