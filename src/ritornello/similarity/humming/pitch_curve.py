"""A sung query, tidied: one unbroken curve of pitch, and where its notes are attacked."""

from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ritornello.arrays import Flags, Floats, Ints
from ritornello.errors import InputError
from ritornello.music.recording import FRAME_SECONDS, Curve

LEAST_SECONDS, MOST_SECONDS = 2.0, 12.0
"""The sound that a search needs, and how much of a longer recording it uses."""
LEAST_RANGE = 1.5
"""In semitones."""
LONGEST_PAUSE = 1.5
"""In seconds. Longer ones are shortened to this, and so is a last note."""

_MAINS_HUM = 35.5  # Just above 60 Hz.
_FARTHEST = 15  # Semitones from the median; beyond lie the tracker's octave errors.
_SOFTEST_ATTACK, _FULL_ATTACK = 2, 8  # Decibels of rise.
_LOUD_PERCENTILE, _DYNAMIC_RANGE = 90, 25  # Anything more decibels below the loud frames counts as silence.
_RANGE_PERCENTILES = 5, 95
_CLEAR_ATTACK = 0.5

# In frames.
_BLIP = 4  # A shorter sound is dropped.
_STRAY, _STRAY_GAP = 12, 25  # So is one shorter than this at either end, beyond such a gap.
_MEDIAN_RADIUS = 3
_RELEASE = 3  # The voice falls away at the very end of a note.
_RISE = 4
_PEAK_RADIUS = 6


class PitchCurve(NamedTuple):
    """For each frame: its time in the recording, its pitch, whether it sounds, and an attack from 0 to 1."""

    time: Floats
    pitch: Floats
    voiced: Flags
    attack: Floats

    @property
    def seconds(self) -> float:
        return self.pitch.size * FRAME_SECONDS

    @classmethod
    def of(cls, curve: Curve) -> Self:
        """A pause holds the pitch before it, as a rest counts towards the note before it in a melody.

        Raises `InputError` if there is too little to go on.
        """
        voiced = _singing(curve)
        sung = np.flatnonzero(voiced)
        # Detached notes count with the short gaps between them.
        if (heard := np.diff(sung).clip(max=_STRAY).sum() * FRAME_SECONDS) < LEAST_SECONDS:
            problem = f"the recording has {heard:.1f} seconds of melody, which is too short"
            raise InputError(f"{problem}; sing for {LEAST_SECONDS:g} at least, and 8 if you can")
        frames = np.arange(sung[0], sung[-1] + 1)
        latest = voiced[frames].cumsum() - 1
        kept = np.flatnonzero(frames - sung[latest] <= LONGEST_PAUSE / FRAME_SECONDS)
        kept = kept[: round(MOST_SECONDS / FRAME_SECONDS)]
        frames, latest = frames[kept], latest[kept]
        smooth = _median_filter(curve.pitch[sung])
        pitch = smooth[np.where(voiced[frames], latest, np.maximum(latest - _RELEASE, 0))]
        if np.ptp(np.percentile(pitch, _RANGE_PERCENTILES)) < LEAST_RANGE:
            raise InputError("the recording stays on one pitch, so no tune can be told from it")
        attack = _attacks(curve.loudness[frames])
        # A last note is held at will, and what follows it may be the steady drone of the room.
        other_pitch = np.abs(pitch - pitch[-1]) >= LEAST_RANGE / 2
        last_change = np.flatnonzero(other_pitch | (attack > _CLEAR_ATTACK))[-1]
        used = slice(last_change + round(LONGEST_PAUSE / FRAME_SECONDS))
        return cls(
            time=frames[used] * FRAME_SECONDS,
            pitch=pitch[used],
            voiced=voiced[frames[used]],
            attack=attack[used],
        )


def _median_filter(values: Floats) -> Floats:
    windows = sliding_window_view(np.pad(values, _MEDIAN_RADIUS, "edge"), 2 * _MEDIAN_RADIUS + 1)
    medians: Floats = np.median(windows, axis=1)
    return medians


def _runs(flags: Flags) -> list[Ints]:
    return list(np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2))


def _singing(curve: Curve) -> Flags:
    """The voiced frames, less hum from the mains, blips, and stray sounds before and after."""
    voiced = curve.voiced & (curve.pitch > _MAINS_HUM)
    if voiced.any():
        voiced &= np.abs(curve.pitch - np.median(curve.pitch[voiced])) < _FARTHEST
    runs = [(first, stop) for first, stop in _runs(voiced) if stop - first >= _BLIP]
    while len(runs) > 1 and runs[0][1] - runs[0][0] < _STRAY and runs[1][0] - runs[0][1] > _STRAY_GAP:
        del runs[0]
    while len(runs) > 1 and runs[-1][1] - runs[-1][0] < _STRAY and runs[-1][0] - runs[-2][1] > _STRAY_GAP:
        del runs[-1]
    singing = np.zeros_like(voiced)
    for first, stop in runs:
        singing[first:stop] = True
    return singing


def _attacks(loudness: Floats) -> Floats:
    """Onset strength from 0 to 1: the local peaks of the rise in loudness."""
    level = np.maximum(loudness, np.percentile(loudness, _LOUD_PERCENTILE) - _DYNAMIC_RANGE)
    rise = np.convolve(np.diff(level, prepend=level[0]), np.ones(_RISE), "same")
    peaks = rise >= sliding_window_view(np.pad(rise, _PEAK_RADIUS), 2 * _PEAK_RADIUS + 1).max(axis=1)
    attacks: Floats = peaks * np.interp(rise, [_SOFTEST_ATTACK, _FULL_ATTACK], [0, 1])
    return attacks
