"""The `phrase` column: how clearly a phrase begins on each note of many lines."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.texture.phrases import boundary_signs

_LEAP_WEIGHT = 0.25
"""Beside 1 for a long note and 1 for a rest."""
_MARGIN = 4
"""So many gaps are mirrored at each end of a line, so that it is not heard against its neighbours."""


def phrase_starts(lengths: Floats, durations: Floats, pitch: Ints, sizes: Ints) -> Floats:
    """From 0 to 1, for lines of some sizes laid end to end. A line's first note has 1.

    The lines are joined into one, because a call for each would slow the indexing of short tunes by a third.
    """
    gaps = (sizes - 1).clip(0)
    widths = np.where(gaps, gaps + 2 * _MARGIN, 0)
    offset = np.arange(widths.sum()) - (widths.cumsum() - widths).repeat(widths) - _MARGIN
    last = (gaps - 1).repeat(widths)
    mirrored = (last - np.abs(last - np.abs(offset))).clip(0)
    notes = (sizes.cumsum() - sizes).repeat(widths) + mirrored
    strength = np.ones(len(pitch))
    if not len(notes):
        return strength
    waits = np.rint(lengths[notes]).clip(1).astype(np.int64)
    sounding = np.rint(durations[notes]).clip(1, waits).astype(np.int64)
    longer, rest, leap = boundary_signs(waits, sounding, pitch[notes + 1].astype(np.int64) - pitch[notes])
    is_own = offset == mirrored
    strength[notes[is_own] + 1] = (longer + rest + _LEAP_WEIGHT * leap)[is_own].clip(max=1)
    return strength
