from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from ritornello.formats.score.to_piece import FINEST_CLOCK, assemble
from ritornello.formats.score.written import QUARTER, Bar, Metre, Note, Score, WrittenPart
from ritornello.music.piece import Part

lengths = st.builds(Fraction, st.integers(1, 9), st.sampled_from([1, 2, 3, 5, 7]))
voices = st.lists(
    st.lists(st.tuples(lengths, st.integers(60, 61)), min_size=1, max_size=8), min_size=1, max_size=3
)


@given(voices, st.booleans())
def test_notes_cut_at_bar_lines_and_tied_come_back_whole(voices, mark_ends):
    bars = [Bar(Metre(2, 4), 2 * QUARTER) for _ in range(40)]
    expected = []
    for voice, notes in enumerate(voices):
        time = 0
        for length, pitch in notes:
            expected.append((time, length, pitch, voice))
            onset, end = time, time + length
            while time < end:
                stop = min(end, (time // 2 + 1) * 2)
                times = int(time % 2 * QUARTER), int((stop - time) * QUARTER)
                bars[time // 2].notes.append(
                    Note(*times, pitch, 60, voice, stop < end, mark_ends and time > onset)
                )
                time = stop
    piece = assemble(Score([WrittenPart(Part(), bars)]))
    columns = piece.onset_ticks, piece.duration_ticks, piece.pitch, piece.voice
    clock = piece.ticks_per_quarter
    found = [
        (Fraction(onset, clock), Fraction(length, clock), pitch, voice)
        for onset, length, pitch, voice in zip(*(column.tolist() for column in columns), strict=True)
    ]
    assert sorted(found) == sorted(expected)


def test_times_too_fine_for_any_clock_are_rounded():
    notes = [Note(QUARTER // prime, QUARTER, 60, 60) for prime in (83, 89, 97, 79, 73)]
    piece = assemble(Score([WrittenPart(Part(), [Bar(None, 2 * QUARTER, notes=notes)])]))
    assert piece.ticks_per_quarter == FINEST_CLOCK
    assert abs(piece.onset[0] - 1 / 97) < 1e-7
