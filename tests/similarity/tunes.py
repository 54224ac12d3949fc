"""Seeded tunes, as files hold them and as the algorithms take them."""

import numpy as np
from hypothesis import strategies as st

from benchmarks.folk_files import TICKS
from ritornello.library.storage.symbols import symbols_of
from ritornello.melody.top_line import part_line
from ritornello.similarity.melody_table import LEVELS_PER_DOUBLING, USUAL_LEVEL, Melodies, MelodyTable
from tests.making import tune

_SCALE = np.array([55, 57, 59, 60, 62, 64, 65, 67, 69, 71, 72, 74, 76])
_BARS = [(2, 2, 2, 2), (3, 1, 2, 2), (2, 1, 1, 2, 2), (1, 1, 1, 1, 2, 2), (4, 2, 2), (2, 2, 1, 1, 1, 1)]


def compose(seed, bars=12):
    """Pitches and ticks: a walk along the scale, in phrases of four bars."""
    rng = np.random.default_rng(seed)
    rhythms = [(2, 2, 4) if bar % 4 == 3 else _BARS[rng.integers(len(_BARS))] for bar in range(bars)]
    eighths = np.concatenate(rhythms)
    walk = 6 + rng.choice([-3, -2, -1, -1, 0, 1, 1, 2, 3], eighths.size).cumsum()
    return _SCALE[np.abs(walk % 24 - 12)], eighths * TICKS // 2


def melodies_of(*tunes):
    """From lists of `(pitch, doublings of length)`."""
    pitch, doublings = np.concatenate(tunes).T
    level = USUAL_LEVEL + LEVELS_PER_DOUBLING * doublings
    start = np.cumsum([0, *map(len, tunes)])
    return Melodies(pitch.astype(np.uint8), level.astype(np.uint8), np.zeros(pitch.size, bool), start)


notes = st.lists(st.tuples(st.sampled_from([60, 62, 63, 67]), st.integers(-1, 1)), min_size=1, max_size=25)
several = st.lists(notes, min_size=1, max_size=4)


def heard(text):
    """Typed notes as the index would give them back."""
    line = part_line(tune(text), 0)
    columns = symbols_of(line)
    table = MelodyTable(
        columns["pitch"], columns["ratio"], columns["sounding"], np.array([0]), np.array([len(line)])
    )
    return table.take([0])
