"""Pitch spelling: a place on the staff for each note that has only a MIDI number.

Spellings lie on the line of fifths (F is -1, C is 0, G is 1), where those of one pitch are 12 apart. The
Viterbi algorithm follows the local key round the circle of fifths, and each note is spelled near that key,
leaning to a sharp if it rises by a semitone and to a flat if it falls by one. None of that depends on the
piece's own key, so a transposed piece has the same staff steps. The exception is the one that composers
make: a whole passage that would need more than six sharps or flats may be written in its enharmonic key.
"""

import numpy as np

from ritornello.arrays import Floats, Ints, SmallInts
from ritornello.music.piece import Piece
from ritornello.music.pitch import MIDDLE_C
from ritornello.runtime.deferred_jit import HotLoop
from ritornello.strings.viterbi import viterbi

_NOTES_PER_STEP = 12
"""The local key may change once in so many notes."""

# Costs, tuned on the OpenScore Lieder (CC0). Those of a note's spelling:
_CHROMATIC_EXPONENT = 1.4  # The cost grows as this power of the fifths outside the local signature,
_CHROMATIC_CEILING = 5  # and hardly at all above this.
_PER_FIFTH_FROM_MIDDLE = 0.2
_FLATWARD_BIAS = 0.2  # In fifths.
_LEANING = 1.0
# Those of a change of local key:
_PER_KEY_CHANGE = 1.0
_PER_FIFTH_MOVED = 1.5
_ENHARMONIC_CHANGE = 20.0
# Those of a local key, for each of its notes:
_PER_FIFTH_FROM_HOME = 0.02
_PER_ACCIDENTAL_PAST_SIX = 0.3

_NEAR_HOME = 1  # In fifths.
_SIGNATURE_MIDDLE = 2  # A signature's seven notes run from one fifth below it to five above.
_NOTE_KINDS = 3 * 12  # Falling, neither or rising, at each place on the circle.

_NEVER = 2**62
_PADDED_PITCHES = 128 + 2
_CIRCLE = np.arange(12)
_CIRCLE_DISTANCE = np.abs((_CIRCLE[:, None] - _CIRCLE + 6) % 12 - 6)
_KEY_CHANGE_COSTS = _PER_FIFTH_MOVED * _CIRCLE_DISTANCE + _PER_KEY_CHANGE * (_CIRCLE_DISTANCE > 0)


def _spelling_tables() -> tuple[Ints, Floats]:
    """The best spelling of each kind of note (rows) in each local key (columns), and its cost."""
    from_middle = np.arange(-12, 12)  # Two spellings of each pitch class.
    outside_signature = np.maximum(np.abs(from_middle) - 3, 0)
    off_centre = np.abs(from_middle + _FLATWARD_BIAS)
    remoteness = outside_signature**_CHROMATIC_EXPONENT + _PER_FIFTH_FROM_MIDDLE * off_centre
    remoteness = np.minimum(remoteness, _CHROMATIC_CEILING + remoteness / 100)
    leaning = np.outer([-1, 0, 1], _LEANING * np.clip(from_middle / 6, -1, 1))
    costs = (remoteness - leaning).reshape(3, 2, 12)  # By direction, spelling and pitch class.

    place = (_CIRCLE[:, None] - _CIRCLE - _SIGNATURE_MIDDLE) % 12
    spellings = 12 * (costs.argmin(axis=1) - 1) + _CIRCLE + _SIGNATURE_MIDDLE
    least = costs.min(axis=1)[:, place] + _PER_FIFTH_FROM_HOME * _CIRCLE_DISTANCE[0]
    return spellings[:, place].reshape(_NOTE_KINDS, 12), least.reshape(_NOTE_KINDS, 12)


_SPELLINGS, _SPELLING_COSTS = _spelling_tables()


def spell(piece: Piece) -> SmallInts:
    """The morphetic number of every note: as the file gives it, or else as estimated.

    >>> from ritornello.music.line import line_of_pitches
    >>> piece = line_of_pitches([72, 71, 72, 67, 68, 66, 67, 63, 62, 60]).piece
    >>> piece.names_at(piece.pitched_rows, octave=False)
    ['C', 'B', 'C', 'G', 'Ab', 'F#', 'G', 'Eb', 'D', 'C']
    """
    pitch = piece.pitch.astype(np.int64)
    home = piece.key.fifths + (piece.key.mode == "minor")  # The leading note draws a minor key sharpwards.
    flattest, sharpest = piece.key.fifths - 1, piece.key.fifths + 5  # The notes of the signature.
    fifths = (7 * pitch - flattest) % 12 + flattest
    rows = piece.pitched_rows
    if fifths[rows].max(initial=flattest) > sharpest:
        onset = piece.onset_ticks[rows]
        reach = onset + piece.duration_ticks[rows] + piece.ticks_per_quarter // 2
        fifths[rows] = _spell_by_local_key(pitch[rows], onset, reach, home)
    estimated = MIDDLE_C + (7 * (pitch - MIDDLE_C) - fifths) // 12
    steps = np.where(piece.given_morphetic, piece.given_morphetic, estimated).astype(np.int16)
    steps.setflags(write=False)
    return steps


def _spell_by_local_key(pitch: Ints, onset: Ints, reach: Ints, home: int) -> Ints:
    """Each note's place on the line of fifths. `reach` is the latest time at which it can resolve."""
    kind = 12 * (_directions(pitch, onset, reach) + 1) + (7 * pitch - home) % 12
    step = np.searchsorted(onset, onset) // _NOTES_PER_STEP  # A chord stays in one step.
    counts = np.bincount(_NOTE_KINDS * step + kind, minlength=_NOTE_KINDS * (step[-1] + 1))
    counts = counts.reshape(-1, _NOTE_KINDS)
    keys = viterbi(counts.astype(float) @ _SPELLING_COSTS, _KEY_CHANGE_COSTS)
    spellings: Ints = _signatures(keys, counts.sum(axis=1), home)[step] + _SPELLINGS[kind, keys[step]]
    return spellings


def _directions(pitch: Ints, onset: Ints, reach: Ints) -> Ints:
    """1 for a note that the semitone above soon follows, -1 if the one below comes sooner, else 0."""
    directions = np.zeros(pitch.size, np.int64)
    next_onset = np.full(_PADDED_PITCHES, _NEVER)
    _fill_directions(pitch, onset, reach, next_onset, directions, steps=2 * pitch.size)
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


def _signatures(keys: Ints, note_counts: Ints, home: int) -> Ints:
    """Write each step's local key, given in fifths round the circle from home, with sharps or with flats."""
    nearest = (keys + 6) % 12 - 6
    if np.abs(nearest).max() <= _NEAR_HOME:
        return home + nearest

    # A passage is a run of steps in one key. Its two states are the sharp and the flat way to write that.
    starts = np.concatenate(([True], keys[1:] != keys[:-1])).nonzero()[0]
    choices = keys[starts, None] - np.array([0, 12])
    per_note = _PER_FIFTH_FROM_HOME * np.abs(choices)
    per_note += _PER_ACCIDENTAL_PAST_SIX * np.maximum(np.abs(home + choices) - 6, 0)
    per_note[np.abs(choices) >= 12 - _NEAR_HOME] = np.inf  # Near home, spell as the main key does.
    notes = np.maximum(np.add.reduceat(note_counts, starts), 1)
    fifths_moved = np.abs(choices[:-1, :, None] - choices[1:, None])
    transitions = np.minimum(_PER_FIFTH_MOVED * fifths_moved, _ENHARMONIC_CHANGE)
    with_flats = viterbi(per_note * notes[:, None], transitions)

    passage = starts.searchsorted(np.arange(keys.size), "right") - 1
    signatures: Ints = home + keys - 12 * with_flats[passage]
    return signatures
