from hypothesis import given

from ritornello.melody.extract import extract_melody
from ritornello.melody.key_switches import musical_rows
from tests.making import piece_of
from tests.melody.examples import pieces

pieces_without_switches = pieces.filter(lambda piece: len(musical_rows(piece)) == len(piece))


def triples(line):
    return [note[:3] for note in line]


def naive_skyline(piece):
    onsets = sorted({note.onset for note in piece})
    tops = [max((note.pitch, note.duration) for note in piece if note.onset == onset) for onset in onsets]
    return [
        (onset, min(duration, following - onset), pitch)
        for onset, following, (pitch, duration) in zip(onsets, [*onsets[1:], 99], tops, strict=False)
    ]


def naive_revised_skyline(piece):
    def overlap(a, b):
        return a.onset == b.onset or (a.onset < b.onset + b.duration and b.onset < a.onset + a.duration)

    left = list(piece)
    for note in sorted(left, key=lambda note: (note.pitch, -note.onset, note.duration)):
        left.remove(note)
        if not any(overlap(note, other) for other in left):
            left.append(note)
    return sorted(triples(left))


@given(pieces_without_switches)
def test_skyline_agrees_with_the_naive_one(piece):
    assert triples(extract_melody(piece, "skyline")) == naive_skyline(piece)


@given(pieces_without_switches)
def test_revised_skyline_agrees_with_the_naive_one(piece):
    assert triples(extract_melody(piece, "revised-skyline")) == naive_revised_skyline(piece)


def test_a_held_note_is_cut_short_by_one_skyline_and_kept_whole_by_the_other():
    piece = piece_of([(0, 2, 72), (0, 1, 48), (1, 1, 55), (2, 1, 74)])
    assert triples(extract_melody(piece, "skyline")) == [(0, 1, 72), (1, 1, 55), (2, 1, 74)]
    assert triples(extract_melody(piece, "revised-skyline")) == [(0, 2, 72), (2, 1, 74)]
