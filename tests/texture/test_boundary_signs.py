import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.music.building import build_piece
from ritornello.texture.boundary_signs import boundary_strengths
from ritornello.texture.phrases import rests_and_long_notes

NOTE = st.tuples(st.sampled_from([2, 4, 12]), st.sampled_from([1, 2]), st.integers(55, 75))


def joined(lines):
    lengths, durations, pitch = np.array([note for line in lines for note in line], np.int64).reshape(-1, 3).T
    return boundary_strengths(lengths, durations, pitch, np.array([len(line) for line in lines]))


@given(st.lists(st.lists(NOTE, max_size=12), min_size=1, max_size=4))
def test_no_line_depends_on_its_neighbours(lines):
    assert joined(lines).tolist() == np.concatenate([joined([line]) for line in lines]).tolist()


@given(st.lists(NOTE, min_size=6, max_size=20))
def test_a_line_has_the_signs_that_phrases_are_found_by(line):
    lengths, durations, pitch = np.transpose(line)
    piece = build_piece(
        onset_ticks=lengths.cumsum() - lengths,
        duration_ticks=durations,
        pitch=pitch,
        ticks_per_quarter=4,
        notated=True,
    )
    longer, rest, leap = rests_and_long_notes(piece, np.arange(len(line)))
    assert np.allclose(joined([line]), [1, *np.minimum(longer + rest + leap / 4, 1)])
