"""Seeded tunes, as files hold them and as the algorithms take them."""

import numpy as np
from hypothesis import strategies as st

from benchmarks.folk_files import TICKS
from ritornello.similarity.melody_table import LONGEST, STEPS, Tunes

_SCALE = np.array([55, 57, 59, 60, 62, 64, 65, 67, 69, 71, 72, 74, 76])
_BARS = [(2, 2, 2, 2), (3, 1, 2, 2), (2, 1, 1, 2, 2), (1, 1, 1, 1, 2, 2), (4, 2, 2), (2, 2, 1, 1, 1, 1)]


def compose(seed, bars=12):
    """Pitches and ticks: a walk along the scale, in phrases of four bars."""
    chance = np.random.default_rng(seed)
    rhythms = [(2, 2, 4) if bar % 4 == 3 else _BARS[chance.integers(len(_BARS))] for bar in range(bars)]
    eighths = np.concatenate(rhythms)
    walk = 6 + chance.choice([-3, -2, -1, -1, 0, 1, 1, 2, 3], eighths.size).cumsum()
    return _SCALE[np.abs(walk % 24 - 12)], eighths * TICKS // 2


def tunes_of(*tunes):
    """From lists of `(pitch, doublings of length)`."""
    pitch, doublings = np.concatenate(tunes).T
    level = LONGEST + STEPS * doublings
    start = np.cumsum([0, *map(len, tunes)])
    return Tunes(pitch.astype(np.uint8), level.astype(np.uint8), np.zeros(pitch.size, bool), start)


notes = st.lists(st.tuples(st.sampled_from([60, 62, 63, 67]), st.integers(-1, 1)), min_size=1, max_size=25)
several = st.lists(notes, min_size=1, max_size=4)
