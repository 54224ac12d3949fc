"""Whether a file's own grid is real. Every MIDI file pays for this, so the usual case is settled first."""

import numpy as np

from ritornello.arrays import Ints

_MOST_SAMPLED = 400
_WRITTEN_DIVISIONS = (16, 12)
_LEAST_SHARE_ON_EIGHTHS = 0.05
_PULSES = np.array([1, 2, 3, 4, 6])  # To the quarter.
_LEAST_PULSE = 0.3
"""Onsets that all keep to a pulse give it a strength of 1. Free playing gives about 0.03."""
_MOST_LAG = 0.05  # Quarters by which a player may stay behind or ahead of the click.
_LEAST_BEAT, _LEAST_HALF_BEAT = -0.1, 0.05
_LEAST_RUN = 0.5
"""An unbroken run of sixteenths or triplets favours no beat, so its own pulse must be this strong."""


def is_grid_real(onset_ticks: Ints, ticks_per_quarter: int, *, has_metre: bool) -> bool:
    """Whether notes were written on the file's quarters and their divisions, or played along to them."""
    sample = onset_ticks[:: len(onset_ticks) // _MOST_SAMPLED + 1]
    if 2 * np.count_nonzero(4 * sample % ticks_per_quarter) <= len(sample):
        return True
    return _is_written(sample, ticks_per_quarter) or _follows_click(
        np.unique(onset_ticks) / ticks_per_quarter, has_metre=has_metre
    )


def _is_written(ticks: Ints, clock: int) -> bool:
    """Whether onsets fall exactly on short values far more often than the clock's coarseness explains."""
    if np.mean(2 * ticks % clock == 0) < _LEAST_SHARE_ON_EIGHTHS:
        return False
    exact = np.any([ticks * division % clock == 0 for division in _WRITTEN_DIVISIONS], axis=0)
    chance = min(np.gcd(_WRITTEN_DIVISIONS, clock).sum() / clock, 1)
    return bool(exact.mean() >= (1 + chance) / 2)


def _follows_click(quarters: np.ndarray, *, has_metre: bool) -> bool:
    pulses = np.exp(2j * np.pi * _PULSES[:, None] * quarters).mean(axis=1)
    lags = np.angle(pulses) / (2 * np.pi * _PULSES)
    in_step = (np.abs(pulses) >= _LEAST_PULSE) & (np.abs(lags) <= _MOST_LAG)
    # A steady song at another tempo can keep to the file's sixteenths or triplets and still miss its beats.
    beat, half_beat = pulses[:2].real
    may_be_syncopated = has_metre or abs(lags[1]) <= _MOST_LAG / 4
    on_the_beat = max(beat, half_beat) >= _LEAST_HALF_BEAT and (may_be_syncopated or beat >= _LEAST_BEAT)
    # Eighths that are all late by a sixth of a quarter keep to the sextuplets.
    on_the_beat &= in_step[1:3].any() or abs(pulses[1]) < _LEAST_RUN
    is_even_run = np.abs(pulses[:2]).max() < _LEAST_PULSE / 2 and pulses[2:].real.max() >= _LEAST_RUN
    return bool(in_step.any() and (on_the_beat or is_even_run))
