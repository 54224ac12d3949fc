"""Making a piece from loose columns, as every reader does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ritornello.arrays import row_order
from ritornello.errors import InputError
from ritornello.music.bars import Bars
from ritornello.music.key import KeySignature
from ritornello.music.markings import NO_MARKINGS, Markings
from ritornello.music.piece import Part, Piece, Tempo


def build_piece(
    *,
    onset_ticks: ArrayLike,
    duration_ticks: ArrayLike,
    pitch: ArrayLike,
    ticks_per_quarter: int,
    part: ArrayLike | None = None,
    staff: ArrayLike | None = None,
    voice: ArrayLike | None = None,
    velocity: ArrayLike | None = None,
    given_morphetic: ArrayLike | None = None,
    has_lyric: ArrayLike | None = None,
    parts: Sequence[Part] | None = None,
    bars: Bars | None = None,
    key_signatures: Sequence[KeySignature] = (),
    tempos: Sequence[Tempo] = (),
    markings: Markings = NO_MARKINGS,
    title: str = "",
    movement: str = "",
    catalogue: str = "",
    composer: str = "",
    file: str = "",
    notated: bool = False,
    warnings: Sequence[str] = (),
) -> Piece:
    """Make a piece from columns in any order of rows. Columns left out are zero, and bars unknown."""
    onsets = np.asarray(onset_ticks, np.int64)
    pitches = np.asarray(pitch, np.int64)
    part = None if part is None else np.asarray(part, np.int64)
    if pitches.size and not 0 <= pitches.min() <= pitches.max() <= 127:
        raise InputError("pitches must be MIDI numbers from 0 to 127")
    order = row_order(onsets, pitches) if part is None else row_order(onsets, pitches, part)

    def column(values: "ArrayLike | None", dtype: type) -> Any:
        array: Any = np.zeros(order.size, dtype) if values is None else np.asarray(values, dtype).take(order)
        array.setflags(write=False)
        return array

    onsets, durations = column(onsets, np.int64), column(duration_ticks, np.int64)
    part_column = column(part, np.int16)
    if bars is None:
        end = int((onsets + np.maximum(durations, 1)).max(initial=0))
        first = int(onsets.min(initial=0))
        bars = Bars.from_metres((), first_tick=first, end_tick=end, ticks_per_quarter=ticks_per_quarter)
    return Piece(
        onset_ticks=onsets,
        duration_ticks=durations,
        pitch=column(pitches, np.int16),
        part=part_column,
        staff=column(staff, np.int16),
        voice=column(voice, np.int16),
        velocity=column(velocity, np.int16),
        given_morphetic=column(given_morphetic, np.int16),
        has_lyric=column(has_lyric, np.bool_),
        ticks_per_quarter=ticks_per_quarter,
        parts=(Part(),) * (int(part_column.max(initial=0)) + 1) if parts is None else tuple(parts),
        bars=bars,
        key_signatures=tuple(key_signatures),
        tempos=tuple(tempos),
        markings=markings,
        title=title,
        movement=movement,
        catalogue=catalogue,
        composer=composer,
        file=file,
        notated=notated,
        warnings=tuple(warnings),
    )
