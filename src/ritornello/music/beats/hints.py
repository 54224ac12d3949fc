"""What the network may be told beside the notes: the metre, and roughly how long a beat is."""

import numpy as np

from ritornello.arrays import Floats
from ritornello.music.beats.features import Singles
from ritornello.music.beats.network import BEATS_IN_A_BAR
from ritornello.music.beats.time_signature import TimeSignature

_USUAL_PERIOD = 0.7  # Seconds.
_LANDMARKS = np.log([0.25, 0.45, 0.8, 1.4, 2.5])
"""A period is also given by its nearness to each of these."""
_LANDMARK_WIDTH = 0.5
_NEARBY_CHORDS = 8


def with_hints(features: Singles, time: Floats, metre: TimeSignature | None, period: float | None) -> Singles:
    """The chords' features and then the hints, which are zero if not given. Periods are in seconds."""
    metre_columns = np.zeros((len(time), len(BEATS_IN_A_BAR) + 1))
    if metre is not None:
        metre_columns[:] = [*(metre.beats == count for count in BEATS_IN_A_BAR), 1 if metre.compound else -1]
    period_columns = np.zeros((len(time), len(_LANDMARKS) + 4))
    if period is not None:
        here, periods = np.arange(len(time)), np.full(len(time), period)
        gap = np.diff(time, append=time[-1] + 1)
        span = time.take(here + _NEARBY_CHORDS, mode="clip") - time.take(here - _NEARBY_CHORDS, mode="clip")
        period_columns[:] = np.column_stack(
            [
                np.ones(len(time)),
                np.log(periods / _USUAL_PERIOD),
                np.log(np.clip(gap / period, 0.05, 4)) + 1,
                np.log(np.clip(span / (2 * _NEARBY_CHORDS) / period, 0.05, 4)) + 1,
                np.exp(-(((np.log(periods)[:, None] - _LANDMARKS) / _LANDMARK_WIDTH) ** 2)),
            ]
        )
    return np.concatenate([features, 2 * metre_columns, 2 * period_columns], axis=1, dtype=np.float32)
