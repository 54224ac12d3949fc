import numpy as np
from hypothesis import given, settings

from ritornello.melody.model.context import context_of
from tests.melody.examples import note_tables


@settings(max_examples=50)
@given(note_tables)
def test_it_counts_the_pitches_sounding_above_and_below(notes):
    for note, (above, below, to_top, to_bottom, *_) in enumerate(zip(*context_of(notes), strict=True)):
        now, pitch = notes.onset[note], notes.pitch[note]
        ends = {notes.pitch[other]: notes.end[other] for other in notes.by_time if notes.onset[other] <= now}
        held = {other for other, end in ends.items() if end > now} | set(notes.pitch[notes.onset == now])
        assert (to_top, to_bottom) == (max(held) - pitch, pitch - min(held))
        assert (above, below) == (sum(other > pitch for other in held), sum(other < pitch for other in held))


@settings(max_examples=50)
@given(note_tables)
def test_it_finds_the_notes_struck_together_and_their_doublings(notes):
    context = context_of(notes)
    for note in range(len(notes)):
        intervals = notes.pitch[notes.onset == notes.onset[note]] - notes.pitch[note]
        assert context.struck[note] == len(intervals)
        assert context.doubles[note] == np.count_nonzero(intervals % 12 == 0)
        assert context.octave_below[note] == (-12 in intervals)
        assert context.unison[note] == (np.count_nonzero(intervals == 0) > 1)
        assert context.octave_above[note] == (12 in intervals)
