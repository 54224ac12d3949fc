"""A small waltz, played freely and recorded without a click, for tests of beat tracking."""

import numpy as np

from ritornello.music.building import build_piece

TICKS_PER_SECOND = 960
_STRAIN = [
    ((48, 64, 67), [(0, 2, 76), (2, 0.5, 74), (2.5, 0.5, 72)]),
    ((41, 60, 65), [(0, 1, 77), (1, 1, 81), (2, 1, 77)]),
    ((43, 59, 65), [(0, 1.5, 74), (1.5, 0.5, 76), (2, 0.5, 77), (2.5, 0.5, 71)]),
    ((45, 60, 64), [(0, 3, 72)]),
]


def waltz(strains=6):
    """Its notes as `(onset, duration, pitch)` in quarters, in order."""
    notes = []
    for bar, ((bass, *chord), melody) in enumerate(_STRAIN * strains):
        own = [(0, 1, bass), *((beat, 0.5, pitch) for beat in (1, 2) for pitch in chord), *melody]
        notes += [(3 * bar + onset, length, pitch) for onset, length, pitch in own]
    return np.array(sorted(notes))


def played_waltz(strains=6, rubato=0.08, pause=0.0, tempo=105):
    """The piece, and each beat's time in the file's quarters. A pause, in seconds, comes halfway."""
    random = np.random.default_rng(0)
    onset, length, pitch = waltz(strains).T
    count = 12 * strains
    lengths = 60 / tempo * np.exp(rubato * (np.sin(np.arange(count) / 3) + random.normal(0, 0.3, count)))
    beats = 1.3 + np.append(0, np.cumsum(lengths))
    start, end = np.interp([onset, onset + 0.9 * length], np.arange(count + 1), beats)
    delay = pause * (onset >= count // 2) + random.normal(0, 0.006, len(start))
    beats[count // 2 :] += pause
    piece = build_piece(
        onset_ticks=np.rint((start + delay) * TICKS_PER_SECOND),
        duration_ticks=np.rint((end - start) * TICKS_PER_SECOND),
        pitch=pitch,
        velocity=55 + 15 * (pitch > 70) + random.integers(-5, 6, len(pitch)),
        ticks_per_quarter=TICKS_PER_SECOND // 2,
    )
    return piece, 2 * beats[:-1]
