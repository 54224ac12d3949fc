"""Writing what was played between tracked beats as note values.

Each beat gets the division that best explains its chords, and a hidden Markov model prefers the division of
the beat before. Two chords share a slot only at a price, so that an uneven run keeps all its notes.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.bars import BeatGrid
from ritornello.music.beats.chords import gather_chords
from ritornello.strings.viterbi import viterbi

# The ways to divide a beat, and what each costs to choose, in nats.
_SIMPLE = {1: 0.0, 2: 0.0, 4: 0.0, 8: 1.0, 16: 3.0, 3: 1.0, 6: 1.5, 12: 3.0}
_COMPOUND = {1: 0.0, 3: 0.0, 6: 0.0, 12: 1.0, 24: 3.0, 2: 2.0, 4: 3.0, 9: 3.0}
_CHANGE_OF_FAMILY = 2.5  # Between halves and thirds.
_SPREAD_SECONDS, _SPREAD_BEATS = 0.015, 0.025  # The standard deviation of an onset is their sum.
_WORST_MISS = 8.0
_MERGING = 3.0
_ORNAMENT_SECONDS = 0.1
"""Chords that are closer than this merge for less."""
_SHORTEST_SLOT = 0.05  # Seconds.


def subdivide(onsets: Floats, beats: Floats, grid: BeatGrid) -> Ints:
    """Ascending onsets as ticks from the first beat. They and the grid's beats are given in seconds."""
    chords = gather_chords(onsets)
    time = onsets[chords.first]
    position = np.interp(time, beats, np.arange(len(beats)))
    used, beat = np.unique(np.minimum(position.astype(np.int64), len(beats) - 2), return_inverse=True)
    inside, seconds = position - used[beat], np.diff(beats)[used]
    choices = _COMPOUND if grid.compound else _SIMPLE
    beat_length = grid.beat_length
    divisions = np.array(list(choices))
    slots = np.array([_slots(inside, beat, division) for division in divisions])

    spread = _SPREAD_BEATS + _SPREAD_SECONDS / seconds[beat]
    misses = np.minimum(((inside - slots / divisions[:, None]) / spread) ** 2 / 2, _WORST_MISS)
    # The last chord of a beat merges if it goes to the next beat and that has a chord of its own.
    following = np.append(position[1:] - used[beat[:-1]], np.inf)
    same_beat = np.append(np.diff(beat) == 0, False)
    merged = np.where(same_beat, slots == np.roll(slots, -1, axis=1), slots == divisions[:, None] * following)
    price = _MERGING * np.minimum(np.diff(time, append=time[-1]) / _ORNAMENT_SECONDS, 2) ** 2
    choosing = np.log(divisions)[:, None] * (inside > 0)
    costs = np.array([np.bincount(beat, row) for row in misses + merged * price + choosing]).T
    costs += list(choices.values()) + _WORST_MISS * (seconds[:, None] / divisions < _SHORTEST_SLOT)

    in_thirds = divisions % 3 == 0
    changes = np.not_equal.outer(in_thirds, in_thirds) & np.outer(divisions > 1, divisions > 1)
    chosen = viterbi(np.asarray(costs, np.float64), np.where(changes, _CHANGE_OF_FAMILY, 0.0))[beat]
    ticks = used[beat] * beat_length + slots[chosen, np.arange(len(beat))] * (
        beat_length // divisions[chosen]
    )
    return np.asarray(ticks[chords.of_note], np.int64)


def _slots(inside: Floats, beat: Ints, division: int) -> Ints:
    """The nearest slot to each chord. In a beat with a chord for every slot, they take one each."""
    rank = np.arange(len(beat)) - np.searchsorted(beat, beat)
    is_full = np.bincount(beat)[beat] == division
    return np.where(is_full, rank, np.rint(inside * division).astype(np.int64))
