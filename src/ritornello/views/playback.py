"""The notes that a view's script plays and points at."""

import numpy as np

from ritornello.arrays import Ints
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage
from ritornello.views.timeline import Timeline

MAX_ROLL_NOTES = 30_000
_MAX_LISTED_ROWS = 5_000


class Playback:
    """Numbers the passages and stretches that a template mentions, and gives their pieces' notes."""

    def __init__(self, source: Piece | None) -> None:
        self._source = source
        self._numbers: dict[Passage | range, int] = {}

    def number(self, passage: Passage) -> int:
        return self._numbers.setdefault(passage, len(self._numbers))

    def span(self, start_ticks: int, end_ticks: int) -> int:
        """The number of all the source's notes that begin in a stretch of time."""
        assert self._source is not None
        rows = range(*np.searchsorted(self._source.onset_ticks, (start_ticks, end_ticks)).tolist())
        return self._numbers.setdefault(rows, len(self._numbers))

    def data(self) -> Json:
        """Notes are `[row, start, length, pitch, velocity, x, width, voice]`, in ms and roll units."""
        wanted: dict[Piece, list[Ints]] = {}
        if self._source is not None:
            wanted[self._source] = [self._source.pitched_rows[:MAX_ROLL_NOTES]]
        passages: list[Json] = []
        for passage in self._numbers:
            if isinstance(passage, range):
                passages.append({"piece": 0, "from": passage.start, "to": passage.stop})
                continue
            rows = passage.rows[:_MAX_LISTED_ROWS]
            wanted.setdefault(passage.piece, []).append(rows)
            piece = list(wanted).index(passage.piece)
            passages.append({"piece": piece, "rows": rows.tolist(), "differing": passage.differing.tolist()})
        pieces = [_notes(piece, np.unique(np.concatenate(rows))) for piece, rows in wanted.items()]
        return {"pieces": pieces, "passages": passages}


def _notes(piece: Piece, rows: Ints) -> list[list[int]]:
    starts = 1000 * piece.seconds(piece.onset_ticks[rows])
    lengths = 1000 * piece.seconds(piece.onset_ticks[rows] + piece.duration_ticks[rows]) - starts
    columns = rows, starts, lengths, piece.pitch[rows], piece.velocity[rows], *Timeline(piece).strokes(rows)
    places = np.column_stack((piece.part[rows], piece.staff[rows], piece.voice[rows]))
    voices = np.unique(places, axis=0, return_inverse=True)[1].ravel()
    notes: list[list[int]] = np.column_stack((*columns, voices)).round().astype(np.int64).tolist()
    return notes
