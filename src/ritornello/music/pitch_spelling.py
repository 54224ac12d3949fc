"""Pitch spelling: a place on the staff for each note that has only a MIDI number.

Spellings lie on the line of fifths (F is -1, C is 0, G is 1), where those of one pitch are 12 apart. We
follow the local key round the circle of fifths, and spell each note near that key, leaning to a sharp if
it rises by a semitone and to a flat if it falls by one. None of that depends on the piece's own key, so a
transposed piece has the same staff steps. The exception is the one that composers make: a whole passage
that would need more than six sharps or flats may be written in its enharmonic key.
"""

import numpy as np

from ritornello.arrays import Floats, Ints, SmallInts
from ritornello.music.piece import Piece
from ritornello.runtime.deferred_jit import HotLoop

# Costs, tuned on the OpenScore Lieder (CC0).
_NOTES_PER_STEP = 12
_LEANING = 1.0
_PER_FIFTH_MOVED = 1.5
_ENHARMONIC_CHANGE = 20.0
_PER_FIFTH_FROM_HOME = 0.02  # For each note, as is the next.
_PER_ACCIDENTAL_PAST_SIX = 0.3

_NEAR = 1  # Fifths from home.

_NEVER = 2**62
_CIRCLE = np.arange(12)
_DISTANCE = np.abs((_CIRCLE[:, None] - _CIRCLE + 6) % 12 - 6)
_MOVES = np.array([_PER_FIFTH_MOVED * _DISTANCE + (_DISTANCE > 0)])


def _tables() -> tuple[Ints, Floats]:
    """The best spelling and its cost, by `12 * (direction + 1) + place on the circle`, in each local key."""
    from_middle = np.arange(-12, 12)  # The middle of a signature's seven notes is two fifths above it.
    strangeness = np.maximum(np.abs(from_middle) - 3, 0) ** 1.4 + 0.2 * np.abs(from_middle + 0.2)
    leaning = np.outer([-1, 0, 1], _LEANING * np.clip(from_middle / 6, -1, 1))
    costs = (np.minimum(strangeness, 5 + strangeness / 100) - leaning).reshape(3, 2, 12)
    place = (_CIRCLE[:, None] - _CIRCLE - 2) % 12
    spellings = 12 * costs.argmin(axis=1) + _CIRCLE - 10
    least = costs.min(axis=1)[:, place] + _PER_FIFTH_FROM_HOME * _DISTANCE[0]
    return spellings[:, place].reshape(36, 12), least.reshape(36, 12)


_SPELLINGS, _COSTS = _tables()


def spell(piece: Piece) -> SmallInts:
    """The morphetic number of every note: as the file gives it, or else as estimated.

    >>> from ritornello.music.line import line_of_pitches
    >>> piece = line_of_pitches([72, 71, 72, 67, 68, 66, 67, 63, 62, 60]).piece
    >>> piece.names_at(np.arange(10), octave=False)
    ['C', 'B', 'C', 'G', 'Ab', 'F#', 'G', 'Eb', 'D', 'C']
    """
    pitch = piece.pitch.astype(np.int64)
    home = piece.key.fifths + (piece.key.mode == "minor")  # The leading note draws a minor key sharpwards.
    fifths = (7 * pitch - piece.key.fifths + 1) % 12 + piece.key.fifths - 1
    rows = piece.pitched_rows
    if fifths[rows].max(initial=-99) > piece.key.fifths + 5:  # Some note is outside the signature.
        onset = piece.onset_ticks[rows]
        ends = onset + piece.duration_ticks[rows] + piece.ticks_per_quarter // 2
        fifths[rows] = _spell_by_local_key(pitch[rows], onset, ends, home)
    estimated = 60 + (7 * (pitch - 60) - fifths) // 12
    steps = np.where(piece.given_morphetic, piece.given_morphetic, estimated).astype(np.int16)
    steps.setflags(write=False)
    return steps


def _spell_by_local_key(pitch: Ints, onset: Ints, reach: Ints, home: int) -> Ints:
    """Each note's place on the line of fifths. `reach` is the latest time at which it can resolve."""
    kind = 12 * (_directions(pitch, onset, reach) + 1) + (7 * pitch - home) % 12
    step = np.searchsorted(onset, onset) // _NOTES_PER_STEP  # A chord stays in one step.
    counts = np.bincount(36 * step + kind, minlength=36 * (step[-1] + 1)).reshape(-1, 36)
    keys = _cheapest_path(counts.astype(float) @ _COSTS, _MOVES)
    spellings: Ints = _signatures(keys, counts.sum(axis=1), home)[step] + _SPELLINGS[kind, keys[step]]
    return spellings


def _directions(pitch: Ints, onset: Ints, reach: Ints) -> Ints:
    """1 for a note that the semitone above soon follows, -1 if the one below comes sooner, else 0."""
    directions = np.zeros(pitch.size, np.int64)
    _fill_directions(pitch, onset, reach, np.full(130, _NEVER), directions, steps=2 * pitch.size)
    return directions


@HotLoop
def _fill_directions(pitch: Ints, onset: Ints, reach: Ints, next_onset: Ints, directions: Ints) -> None:
    """Go backwards, with `next_onset[pitch + 1]` holding only notes that begin after the present one."""
    later = len(pitch) - 1
    for row in range(len(pitch) - 1, -1, -1):
        while onset[later] > onset[row]:
            next_onset[pitch[later] + 1] = onset[later]
            later -= 1
        below, above = next_onset[pitch[row]], next_onset[pitch[row] + 2]
        if above != below and min(above, below) <= reach[row]:
            directions[row] = 1 if above < below else -1


def _signatures(keys: Ints, sizes: Ints, home: int) -> Ints:
    """Write each local key, given in fifths round the circle from home, with sharps or with flats."""
    nearest = (keys + 6) % 12 - 6
    if np.abs(nearest).max() <= _NEAR:
        return home + nearest
    starts = np.concatenate(([True], keys[1:] != keys[:-1])).nonzero()[0]
    choices = keys[starts, None] - np.array([0, 12])
    strain = _PER_FIFTH_FROM_HOME * np.abs(choices)
    strain += _PER_ACCIDENTAL_PAST_SIX * np.maximum(np.abs(home + choices) - 6, 0)
    strain[np.abs(choices) >= 12 - _NEAR] = np.inf  # Near home, the spelling agrees with the main key.
    moves = np.minimum(
        _PER_FIFTH_MOVED * np.abs(choices[:-1, :, None] - choices[1:, None]), _ENHARMONIC_CHANGE
    )
    chosen = _cheapest_path(strain * np.maximum(np.add.reduceat(sizes, starts), 1)[:, None], moves)
    signatures: Ints = home + keys - 12 * chosen[starts.searchsorted(np.arange(keys.size), "right") - 1]
    return signatures


def _cheapest_path(costs: Floats, moves: Floats) -> Ints:
    """Viterbi's algorithm, on `costs[step, state]` and `moves[step, from, to]`, which may be one for all."""
    path = np.zeros(len(costs), np.int64)
    _fill_path(
        costs.copy(), moves, np.zeros(costs.shape, np.int64), path, steps=costs.size * costs.shape[1] // 3
    )
    return path


@HotLoop
def _fill_path(totals: Floats, moves: Floats, came_from: Ints, path: Ints) -> None:
    steps, states = totals.shape
    for step in range(1, steps):
        table = min(step, len(moves)) - 1
        for state in range(states):
            least = np.inf
            for before in range(states):
                total = totals[step - 1, before] + moves[table, before, state]
                if total < least:
                    least, came_from[step, state] = total, before
            totals[step, state] += least
    for state in range(states):
        if totals[steps - 1, state] < totals[steps - 1, path[steps - 1]]:
            path[steps - 1] = state
    for step in range(steps - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
