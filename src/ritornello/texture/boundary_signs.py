"""The signs of a phrase's end that a bare line gives, for one line or for thousands at once."""

import numpy as np

from ritornello.arrays import Floats, Ints

_CONTEXT = 4
"""The notes on each side against which a note is heard as long."""
_LEAP_WEIGHT = 0.25
"""Beside 1 for a long note and 1 for a rest."""


def boundary_signs(wait: Ints, duration: Ints, interval: Ints) -> tuple[Floats, Floats, Floats]:
    """For each gap between notes, from 0 to 1: a long note before it, a rest in it, and a leap across it.

    These are the three signs of Cambouropoulos's local boundary detection model.
    """
    silence = np.clip(1 - duration / wait, 0, 1)
    length = np.log2(wait)
    longer = np.clip((length - _around(length)) / 2, 0, 1)
    # Only a rest that stands out counts: in staccato every note has one.
    rest = np.clip(2 * (silence - _around(silence)), 0, 1)
    leap = np.clip((np.abs(interval) - 2) / 10, 0, 1)
    return longer, rest, leap


def _around(values: Floats) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, _CONTEXT, "reflect"), 2 * _CONTEXT + 1)
    middle: Floats = np.sort(windows, axis=1)[:, _CONTEXT]
    return middle


def boundary_strengths(lengths: Floats, durations: Floats, pitch: Ints, sizes: Ints) -> Floats:
    """From 0 to 1, the signs before each note, for lines of some sizes laid end to end. A first note has 1.

    The lines are joined into one, because a call for each would slow the indexing of short tunes by a third.
    Each is mirrored at both ends, so that it is not heard against its neighbours.
    """
    gaps = (sizes - 1).clip(0)
    widths = np.where(gaps, gaps + 2 * _CONTEXT, 0)
    offset = np.arange(widths.sum()) - (widths.cumsum() - widths).repeat(widths) - _CONTEXT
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
