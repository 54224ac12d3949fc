"""Notes that are not music: the keys, far outside an instrument's range, that switch a sampler's sound."""

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.music.piece import Piece

_MIN_GAP = 18
"""Semitones between the switches and all other notes."""

_MAX_COMPASS = 18
_MIN_PLAYED_NOTES = 4
_MAX_SHARE = 0.55
"""There is at most a switch for each note."""

_TAP_QUARTERS = 0.12
_MAX_SILENT_VELOCITY = 5
_MAX_LEAD_QUARTERS = 0.12


def musical_rows(piece: Piece) -> Ints:
    """The rows of all notes but drums and key switches."""
    rows = piece.pitched_rows
    if not _may_have_switches(piece, rows):
        return rows
    part, pitch = piece.part[rows].astype(np.int64), piece.pitch[rows]
    keys = np.flatnonzero(np.bincount(part * 128 + pitch))
    gaps = (np.diff(keys) >= _MIN_GAP) & (np.diff(keys // 128) == 0)
    kept = np.ones(len(rows), np.bool_)
    for each in set((keys[1:][gaps] // 128).tolist()):
        kept[part == each] = ~_are_switches(piece, rows[part == each])
    rows = rows[kept]
    return (
        without_key_switches(piece, rows) if len(piece.parts) > 1 else rows
    )  # They may have their own track.


def without_key_switches(piece: Piece, rows: Ints) -> Ints:
    """Some rows, such as a part's, less the key switches among them."""
    return rows[~_are_switches(piece, rows)] if _may_have_switches(piece, rows) else rows


def _may_have_switches(piece: Piece, rows: Ints) -> bool:
    return not piece.notated and len(rows) > 1 and int(np.ptp(piece.pitch[rows])) >= _MIN_GAP


def _are_switches(piece: Piece, rows: Ints) -> Flags:
    pitch = piece.pitch[rows]
    used = np.flatnonzero(np.bincount(pitch))
    gaps = np.flatnonzero(np.diff(used) >= _MIN_GAP)
    found = np.zeros(len(rows), np.bool_)
    if len(gaps):
        for outlying in (pitch <= used[gaps[0]], pitch > used[gaps[-1]]):
            if outlying.mean() <= _MAX_SHARE and _act_as_switches(piece, rows[outlying], rows[~outlying]):
                found |= outlying
    return found if not found.all() else ~found


def _act_as_switches(piece: Piece, outlying: Ints, others: Ints) -> bool:
    """Whether some notes are only tapped, or silent, or pressed just ahead of the others."""
    if np.ptp(piece.pitch[outlying]) > _MAX_COMPASS or len(others) < _MIN_PLAYED_NOTES:
        return False
    quarter = piece.ticks_per_quarter
    length, usual_length = (np.median(piece.duration_ticks[rows]) for rows in (outlying, others))
    tapped = length <= _TAP_QUARTERS * quarter and 2 * length < usual_length
    silent = piece.velocity[outlying].max() <= _MAX_SILENT_VELOCITY < piece.velocity[others].min()
    onsets = np.append(piece.onset_ticks[others], np.inf)
    lead = onsets[np.searchsorted(onsets, piece.onset_ticks[outlying])] - piece.onset_ticks[outlying]
    ahead = ((lead > 0) & (lead <= _MAX_LEAD_QUARTERS * quarter)).all()
    return bool(tapped or silent or ahead)
