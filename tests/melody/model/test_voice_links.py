import numpy as np
import pytest
from hypothesis import given, settings

from ritornello.melody.model.voice_links import COST_PER_SEMITONE, MAX_COST, REACH, pitch_links, voice_links
from tests.melody.examples import note_tables


@settings(max_examples=50)
@given(note_tables)
def test_a_voice_goes_on_to_the_cheapest_note_within_reach(notes):
    def cost(first, second):
        if first == second:
            return MAX_COST
        gap = abs(notes.onset[second] - notes.end[first])
        return gap**0.5 + COST_PER_SEMITONE * abs(notes.pitch[second] - notes.pitch[first])

    links = voice_links(notes)
    for note in range(len(notes)):
        own_part = notes.part == notes.part[note]
        earlier = np.flatnonzero(own_part & (notes.onset < notes.onset[note]))[-REACH:]
        later = np.flatnonzero(own_part & (notes.onset > notes.onset[note]))[:REACH]
        least_before = min(cost(other, note) for other in [note, *earlier])
        least_after = min(cost(note, other) for other in [note, *later])
        assert cost(links.before[note], note) == pytest.approx(least_before, abs=1e-3)
        assert cost(note, links.after[note]) == pytest.approx(least_after, abs=1e-3)


@settings(max_examples=50)
@given(note_tables)
def test_a_pitch_links_to_its_repetitions_in_the_part(notes):
    links = pitch_links(notes)
    for note in range(len(notes)):
        same = np.flatnonzero((notes.part == notes.part[note]) & (notes.pitch == notes.pitch[note]))
        assert links.before[note] == max(same[same < note], default=note)
        assert links.after[note] == min(same[same > note], default=note)
