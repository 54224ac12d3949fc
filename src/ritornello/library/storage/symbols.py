"""Lines as the columns of bytes that searches compare.

A line of n notes takes n + 1 positions: one for each note, and a gap. Zero is no symbol, and matches nothing.

- `interval`, `steps`: 128 plus the semitones, or the staff steps, to the next note.
- `pitch`: 1 plus the MIDI number.
- `degree`: 128 plus the note's distance from the tonic on the line of fifths.
- `ratio`: the `ratio_code` of the next note's length over this one's. A note lasts until the next begins.
- `sounding`: the same, but without any rest that follows the next note.
- `phrase`: no symbol, but how clearly a phrase begins on the note, from 0 to `CLEAREST_PHRASE`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ritornello.arrays import Ints
from ritornello.library.engines.protocol import UNISON
from ritornello.library.storage.phrase_starts import Setting, phrase_starts, settings_of
from ritornello.music.line import Line
from ritornello.texture.boundary_signs import boundary_strengths

SYMBOLS = ("interval", "steps", "pitch", "degree", "ratio", "sounding")

CLEAREST_PHRASE = 255

SHORTEST = 1e-3
"""The length, in ticks, of a note that has none."""

_MOST_MERGED = 0.02
"""The share of a line's notes that quantising may move onto the next note's onset."""
_LARGEST = 127
"""The largest signed value that a symbol holds."""
_RATIO_STEPS_PER_DOUBLING = 12
_FIFTHS_OF_MIDDLE_C = 7 * 60 - 12 * 60
"""A note lies at 7 * MIDI number - 12 * morphetic number on the line of fifths."""

Arrays = dict[str, NDArray[Any]]


def ratio_code(ratio: ArrayLike) -> Ints:
    """Ratios of lengths as symbols from 1 to 255: twelve to a doubling, enough to tell 3:2, 4:3 and 5:4."""
    codes: Ints = UNISON + np.rint(_RATIO_STEPS_PER_DOUBLING * np.log2(ratio)).clip(
        -_LARGEST, _LARGEST
    ).astype(np.int64)
    return codes


def timing_of(line: Line) -> tuple[NDArray[Any], NDArray[Any]]:
    """How long each note lasts until the next, and how long it sounds, in any one unit.

    Played timing is quantised, unless that runs many notes together: then the playing is off the grid.
    """
    piece, rows = line.piece, line.rows
    times = piece.quantised
    lengths, durations = _timing(times.onset_ticks[rows], times.duration_ticks[rows])
    merged = len(rows) - np.count_nonzero(lengths)
    if not merged:
        return lengths, durations
    played = _timing(piece.onset_ticks[rows], piece.duration_ticks[rows])
    if merged > _MOST_MERGED * len(rows):
        return played
    played_lengths = played[0] * (times.ticks_per_quarter / piece.ticks_per_quarter)
    return np.where(lengths, lengths, played_lengths), durations


def _timing(onsets: Ints, durations: Ints) -> tuple[Ints, Ints]:
    return np.concatenate([onsets[1:] - onsets[:-1], durations[-1:]]), durations


class ColumnBuilder:
    """Gathers the lines of some pieces, to make their columns in one go."""

    def __init__(self, *, phrases: bool = True) -> None:
        self._phrases = phrases
        self._notes: list[tuple[NDArray[Any], ...]] = []
        self._lines: list[tuple[int, int, int, int]] = []
        self._runs: list[tuple[int, int, int]] = []
        self._settings: list[Setting] = []
        self._size = 0
        self.piece_count = 0

    def add(self, lines: Sequence[Line]) -> None:
        """Add one piece's lines, the melody first."""
        piece, melody_start = lines[0].piece, self._size
        morphetic, tonic = piece.morphetic, piece.key.tonic_fifths
        for number, line in enumerate(lines):
            rows = line.rows
            self._notes.append((piece.pitch[rows], morphetic[rows], *timing_of(line)))
            self._lines.append((self._size, self.piece_count, number, tonic))
            self._add_runs(line, lines[0].rows if number else None, self._size - melody_start)
            self._size += len(rows) + 1
        if self._phrases:
            self._settings += settings_of(lines)
        self.piece_count += 1

    def _add_runs(self, line: Line, melody: Ints | None, after_melody: int) -> None:
        """Note each stretch of a line that has one part and one *echo*.

        The echo of a note that is in the melody too is how many positions earlier it stands there; else 0.
        """
        if not len(line) or (melody is None and len(line.piece.parts) == 1):
            self._runs.append((self._size, 0, 0))
            return
        echo = np.zeros(len(line), np.int64)
        if melody is not None:
            _, here, there = np.intersect1d(line.rows, melody, assume_unique=True, return_indices=True)
            echo[here] = after_melody + here - there
        part = line.piece.part[line.rows]
        firsts = np.flatnonzero(np.r_[True, (echo[1:] != echo[:-1]) | (part[1:] != part[:-1])])
        self._runs += zip(
            (self._size + firsts).tolist(), echo[firsts].tolist(), part[firsts].tolist(), strict=True
        )

    def arrays(self) -> Arrays:
        """The columns, and the tables of lines and runs. Positions and pieces count from 0."""
        lines = np.array(self._lines, np.int64).reshape(-1, 4)
        runs = np.array(self._runs, np.int64).reshape(-1, 3)
        return self.symbols() | {
            "line_start": lines[:, 0],
            "line_piece": lines[:, 1],
            "line_number": lines[:, 2],
            "run_start": runs[:, 0],
            "run_echo": runs[:, 1],
            "run_part": runs[:, 2],
        }

    def symbols(self) -> Arrays:
        if not self._size:
            return dict.fromkeys((*SYMBOLS, "phrase") if self._phrases else SYMBOLS, np.empty(0, np.uint8))
        starts, _, _, tonics = np.array(self._lines, np.int64).T
        sizes = np.diff(starts, append=self._size)
        is_note = np.ones(self._size + 1, np.bool_)
        is_note[starts + sizes - 1] = is_note[-1] = False
        pitch, staff = np.zeros((2, self._size + 1), np.int64)
        length, duration = np.zeros((2, self._size + 1))
        by_column = zip(*self._notes, strict=True)
        for column, lines in zip((pitch, staff, length, duration), by_column, strict=True):
            column[is_note] = np.concatenate(lines)
        has_next = np.append(is_note[:-1] & is_note[1:], False)
        length = np.maximum(length, SHORTEST)
        fifths = (7 * pitch - 12 * staff - _FIFTHS_OF_MIDDLE_C)[:-1] - tonics.repeat(sizes)
        columns = {
            "interval": (UNISON + np.diff(pitch)) * has_next[:-1],
            "steps": (UNISON + np.diff(staff).clip(-_LARGEST, _LARGEST)) * has_next[:-1],
            "pitch": ((pitch + 1) * is_note)[:-1],
            "degree": (UNISON + fifths.clip(-_LARGEST, _LARGEST)) * is_note[:-1],
            "ratio": ratio_code(length[1:] / length[:-1]) * has_next[:-1],
            "sounding": ratio_code(np.clip(duration, SHORTEST, length)[1:] / length[:-1]) * has_next[:-1],
        }
        if self._phrases:
            boundaries = boundary_strengths(length[is_note], duration[is_note], pitch[is_note], sizes - 1)
            strength = phrase_starts(boundaries, self._settings, sizes - 1)
            columns["phrase"] = np.zeros(self._size)
            columns["phrase"][is_note[:-1]] = np.rint(CLEAREST_PHRASE * strength)
        return {name: column.astype(np.uint8) for name, column in columns.items()}


def symbols_of(line: Line) -> Arrays:
    """The symbols of one line by itself."""
    builder = ColumnBuilder(phrases=False)
    builder.add([line])
    return builder.symbols()
