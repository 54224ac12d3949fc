"""Pieces in which anyone can hear the tune."""

from dataclasses import replace

from hypothesis import strategies as st

from ritornello.melody.model.candidates import candidate_graph, ranked_notes
from ritornello.melody.model.network import shipped_weights
from ritornello.melody.model.note_table import NoteTable
from ritornello.music.building import build_piece
from ritornello.music.piece import Part
from tests.making import piece_of, tune

ODE = (
    "E5:1 E5 F5 G5 | G5 F5 E5 D5 | C5 C5 D5 E5 | E5:3/2 D5:1/2 D5:2 | "
    "E5:1 E5 F5 G5 | G5 F5 E5 D5 | C5 C5 D5 E5 | D5:3/2 C5:1/2 C5:2 | "
    "D5:1 D5 E5 C5 | D5 E5:1/2 F5 E5:1 C5 | D5 E5:1/2 F5 E5:1 D5 | C5 D5 G4:2 | "
    "E5:1 E5 F5 G5 | G5 F5 E5 D5 | C5 C5 D5 E5 | D5:3/2 C5:1/2 C5:2 "
)
HARMONY = "CGCGCGCCGGGGCGCC"
ALBERTI = " ".join({"C": "C3:1/2 G3 E3 G3 ", "G": "B2:1/2 G3 D3 G3 "}[chord] * 2 for chord in HARMONY)
BASS = " ".join({"C": "C2:2 G2", "G": "G1:2 D2"}[chord] for chord in HARMONY)
HIGH_PAD = " ".join({"C": "C6:4", "G": "B5:4"}[chord] for chord in HARMONY)

notes = st.lists(
    st.tuples(
        st.integers(0, 16).map(lambda step: step / 4),
        st.sampled_from([0, 0.25, 0.5, 1, 3]),
        st.sampled_from([48, 60, 61, 64, 72, 120]),
        st.integers(0, 2),
    ),
    max_size=24,
)
pieces = st.builds(piece_of, notes, notated=st.booleans())
note_tables = pieces.filter(len).map(lambda piece: NoteTable.of(piece, piece.pitched_rows))


def band(*names):
    """The tune in part 2, under a high pad and over a figure and a bass."""
    piece = tune(HIGH_PAD, ALBERTI, ODE, BASS)
    return replace(piece, parts=tuple(map(Part, names))) if names else piece


def changed(piece, **changes):
    """A piece with some of its columns replaced."""
    names = "onset_ticks", "duration_ticks", "pitch", "part", "velocity", "has_lyric", "ticks_per_quarter"
    return build_piece(**{name: getattr(piece, name) for name in (*names, "notated")} | changes)


def graph_of(piece):
    return candidate_graph(piece, ranked_notes(piece, piece.pitched_rows, shipped_weights()), keyboard=False)


def points(line):
    return [(note.onset, note.pitch) for note in line]


def f1(found, truth):
    found, truth = set(points(found)), set(points(truth))
    return 2 * len(found & truth) / (len(found) + len(truth))
