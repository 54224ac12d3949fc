import numpy as np
from hypothesis import given, settings

from ritornello.melody.model.piano_roll import PianoRoll
from tests.melody.examples import note_tables


@settings(max_examples=50)
@given(note_tables)
def test_the_roll_finds_the_nearest_notes_at_each_interval(notes):
    count, chord, intervals = len(notes), notes.chord, np.array([-12, 0, 1])
    roll = PianoRoll(notes, order=np.arange(count), step=chord, clock=notes.clock)
    latest, earliest = roll.latest(chord - 1, intervals), roll.earliest(chord + 1, intervals)
    for note, column in np.ndindex(latest.shape):
        others = np.flatnonzero(notes.pitch == notes.pitch[note] + intervals[column])
        assert latest[note, column] == max(others[chord[others] < chord[note]], default=count)
        assert earliest[note, column] == min(others[chord[others] > chord[note]], default=count)
