"""Played excerpts as the network's inputs and targets."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ritornello.arrays import Ints
from ritornello.music.beats.chords import gather_chords
from ritornello.music.beats.features import chord_features
from ritornello.music.beats.hints import with_hints
from ritornello.music.beats.network import PERIODS
from ritornello.music.beats.time_signature import TimeSignature
from training.beats.playing import Played
from training.beats.scores import Score

SLOTS_IN_A_BEAT, PLACES_IN_A_BAR = 12, 8
_ON_THE_BEAT = 0.06  # Seconds.
_METRE_HINT_CHANCE, _PERIOD_HINT_CHANCE = 0.2, 0.4
_PERIOD_HINT_ERROR = 0.08


class Example(NamedTuple):
    """A row a chord. The targets: level, division, bar, period, slot in the beat and place in the bar.

    The last two only help the network to learn. A target of -1 is unknown.
    """

    features: np.ndarray
    targets: Ints


def example_of(score: Score, played: Played, random: Generator) -> Example:
    chords = gather_chords(played.notes.onset)
    time, beats = chords.time, played.beats
    position = np.interp(time, beats, np.arange(len(beats)))
    nearest = np.minimum(np.rint(position).astype(int), len(beats) - 2)
    miss = np.abs(time - beats[nearest])
    least_miss = np.full(len(beats), _ON_THE_BEAT)
    np.minimum.at(least_miss, nearest, miss)
    on_beat = miss == least_miss[nearest]
    own = np.where(on_beat, nearest, np.minimum(position.astype(int), len(beats) - 2))
    beat = own + played.first_beat
    lengths = np.convolve(
        np.pad(np.log(np.maximum(np.diff(beats), 0.05)), 1, "edge"), np.ones(3) / 3, "valid"
    )
    in_bar, bar_beats = score.in_bar[beat], score.bar_beats[beat]
    slot = np.where(on_beat, 0, np.clip(np.rint((position - own) * SLOTS_IN_A_BEAT), 1, SLOTS_IN_A_BEAT - 1))
    targets = [
        on_beat * (1 + (in_bar == 0)),
        score.compound[beat],
        np.where((bar_beats >= 2) & (bar_beats <= 4), bar_beats - 2, -1),
        np.abs(lengths[own, None] - np.log(PERIODS)).argmin(axis=1),
        slot,
        np.where(in_bar < 4, 2 * in_bar + (slot >= SLOTS_IN_A_BEAT // 2), -1),
    ]
    metre = period = None
    if random.random() < _METRE_HINT_CHANCE:
        count = int(np.median(bar_beats))
        metre = TimeSignature(3 * count, 8) if score.compound[beat].mean() > 0.5 else TimeSignature(count, 4)
    if random.random() < _PERIOD_HINT_CHANCE:
        period = float(np.exp(np.median(lengths[own]) + random.normal(0, _PERIOD_HINT_ERROR)))
    features = with_hints(chord_features(played.notes, chords), time, metre, period)
    return Example(features.astype(np.float16), np.array(targets, np.int8).T)
