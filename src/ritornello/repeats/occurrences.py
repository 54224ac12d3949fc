"""The occurrences of a prototype, as positions in a line and as notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ritornello.music.line import Line
from ritornello.music.results import Json, Passage, Pattern, Record
from ritornello.strings.approximate_repeats.occurrences import Matches
from ritornello.strings.edit_script import edited_rows


@dataclass(frozen=True)
class Occurrence(Record):
    """A stretch of a line that is similar to a prototype.

    Attributes
    ----------
    start : int
        The index in the line of its first note, and so of its first interval.
    length : int
        Its number of intervals; it has one note more.
    distance : int
        Its edit distance from the prototype, in intervals inserted, deleted or replaced.
    """

    start: int
    length: int
    distance: int
    _line: Line = field(repr=False, compare=False)
    _model: Passage = field(repr=False, compare=False)

    @property
    def passage(self) -> Passage:
        """Its notes in the piece, and how they differ from the prototype's."""
        piece, rows = self._line.piece, self._line.rows[self.start : self.start + self.length + 1]
        pitches, model = piece.pitch[rows], self._model.piece.pitch[self._model.rows]
        if not self.distance:
            return Passage(piece, rows, "exact" if pitches[0] == model[0] else "transposed")
        similarity = 1 - self.distance / max(self.length, len(model) - 1)
        differing = rows[1:][edited_rows(np.equal.outer(np.diff(pitches), np.diff(model)))]
        return Passage(piece, rows, "varied", similarity=similarity, differing=differing)

    def to_pattern(self) -> Pattern:
        return Pattern("Occurrence", f"{self.length + 1} notes", (self.passage,))

    def to_dict(self) -> Json:
        place = {"bar": self.passage.bar, "beat": self.passage.beat}
        return {"start": self.start, "length": self.length, "distance": self.distance, **place}


def occurrences_in(line: Line, matches: Matches, model: Passage) -> tuple[Occurrence, ...]:
    """A record for each match of the prototype whose notes are `model`."""
    rows = zip(*(column.tolist() for column in matches), strict=True)
    return tuple(Occurrence(start, length, edits, line, model) for start, length, edits in rows)


def model_first(occurrences: Sequence[Occurrence]) -> tuple[Passage, ...]:
    """The passages in order, but with the closest to the prototype first."""
    closest = min(range(len(occurrences)), key=lambda index: occurrences[index].distance)
    ordered = occurrences[closest], *occurrences[:closest], *occurrences[closest + 1 :]
    return tuple(occurrence.passage for occurrence in ordered)


def as_json(line: Line, matches: Matches) -> list[Json]:
    """The same as `Occurrence.to_dict` for each match, but in bulk."""
    bars, beats = line.piece.locate(line.piece.onset_ticks[line.rows[matches.start]])
    rows = zip(*(column.tolist() for column in (*matches, bars, beats.round(4))), strict=True)
    return [dict(zip(("start", "length", "distance", "bar", "beat"), row, strict=True)) for row in rows]
