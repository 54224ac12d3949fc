"""A tracked performance moved onto a clock whose beats are even: as it would be written, or as it sounded."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ritornello.arrays import Ints
from ritornello.music.bars import GRID_QUARTER, BeatGrid
from ritornello.music.piece import Piece, Tempo


def quantised_piece(piece: Piece, grid: BeatGrid) -> Piece:
    """The piece in note values, row for row, at its usual tempo."""
    onsets, durations, _ = piece.quantised
    tempo = Tempo(0, float(np.rint(np.median(tempo_of_beats(piece, grid)))))
    return _moved(piece, piece.to_grid, onsets, durations, (tempo,))


def with_tempo_map(piece: Piece, grid: BeatGrid) -> Piece:
    """The piece with a tempo for each beat, so that it sounds as played and its bar lines are right."""
    onsets, ends = grid.to_grid([piece.onset_ticks, piece.onset_ticks + piece.duration_ticks])
    speeds = enumerate(tempo_of_beats(piece, grid).tolist())
    tempos = tuple(Tempo(beat * grid.beat_length, speed) for beat, speed in speeds)
    return _moved(piece, grid.to_grid, onsets, ends - onsets, tempos)


def tempo_of_beats(piece: Piece, grid: BeatGrid) -> np.ndarray:
    """Quarters a minute, during each beat."""
    return np.asarray(60 * grid.beat_length / GRID_QUARTER / np.diff(piece.seconds(grid.ticks)))


def _moved(
    piece: Piece, to_grid: Callable[[Any], Ints], onsets: Ints, durations: Ints, tempos: tuple[Tempo, ...]
) -> Piece:
    def new_tick(tick: int) -> int:
        return max(int(to_grid(tick)), 0)

    def moved(rows: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            row._replace(**{name: new_tick(getattr(row, name)) for name in row._fields if "tick" in name})
            for row in rows
        )

    markings: dict[str, Any] = {name: moved(table) for name, table in piece.markings.tables()}
    return piece.take(
        np.arange(len(piece)),
        onset_ticks=onsets,
        duration_ticks=durations,
        ticks_per_quarter=GRID_QUARTER,
        bars=piece.bars.on_grid(),
        tempos=tempos,
        key_signatures=tuple(replace(key, tick=new_tick(key.tick)) for key in piece.key_signatures),
        markings=replace(piece.markings, **markings),
    )
