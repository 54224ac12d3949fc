import shutil
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.measuring import corpus
from ritornello.errors import InputError
from ritornello.formats.read import read
from ritornello.library.storage.piece_codec import StoredPiece, pack
from ritornello.melody.extract import extract_melody
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.key import KeySignature
from ritornello.music.line import Line
from ritornello.music.markings import ROW_TYPES, Markings
from ritornello.music.piece import Part, Tempo


def contents(thing):
    """A piece or its bars as something to compare, types of arrays included."""
    values = (getattr(thing, field.name) for field in fields(thing) if field.name != "file")
    return [
        (value.dtype, value.tolist())
        if isinstance(value, np.ndarray)
        else contents(value)
        if isinstance(value, Bars)
        else value
        for value in values
    ]


times = st.sampled_from([0, 1, 127, 128, 255, 2**15, 2**31 - 1, 2**31, 2**40])

VALUES = {
    int: times | st.just(-1),
    bool: st.booleans(),
    tuple[int, ...]: st.lists(times, max_size=2).map(tuple),
}


def table_of(row_type):
    words = st.sampled_from(["", "coda", "Più \udcff"])
    row = st.builds(row_type, *(VALUES.get(kind, words) for kind in row_type.__annotations__.values()))
    return st.lists(row, max_size=2).map(tuple)


markings = st.just(Markings()) | st.builds(
    Markings,
    **{name: table_of(row_type) for name, row_type in ROW_TYPES.items()},
    order=st.sampled_from([(), ("A", "B", "A")]),
    order_takes_repeats=st.booleans(),
)


@st.composite
def lines(draw):
    notes = draw(st.lists(st.tuples(times, times, st.integers(0, 127), st.integers(0, 1)), max_size=5))
    onsets, durations, pitches, parts = np.array(notes, np.int64).reshape(-1, 4).T
    piece = build_piece(
        onset_ticks=onsets - draw(times),
        duration_ticks=durations,
        pitch=pitches,
        part=parts,
        voice=300 * parts,
        staff=parts,
        markings=draw(markings),
        movement=draw(st.text(max_size=3)),
        catalogue=draw(st.text(max_size=3)),
        velocity=pitches,
        has_lyric=parts,
        ticks_per_quarter=2**36,
        parts=[Part(draw(st.text(max_size=3)), 0, 40), Part("\udcff", drums=True)],
        key_signatures=[KeySignature(0, -3, "minor"), KeySignature(5, 2)],
        tempos=[Tempo(tick, 60e6 / 461538) for tick in draw(st.lists(times, max_size=2))],
        title=draw(st.text(max_size=3)),
        warnings=["odd"],
    )
    rows = np.arange(len(piece))
    return [Line(piece, rows[::2], piece.duration_ticks[::2] // 2), Line(piece, rows, piece.duration_ticks)]


@settings(max_examples=50)
@given(st.lists(lines(), max_size=3))
def test_packing_loses_nothing(pieces):
    for before, row in zip(pieces, pack(pieces), strict=True):
        stored = StoredPiece((1, b"/", b"file", *row))
        assert contents(stored.piece) == contents(before[0].piece)
        assert [list(line) for line in stored.lines()] == [list(line) for line in before]


def test_a_library_gives_back_whole_pieces_without_their_files(library, tmp_path):
    path = Path(shutil.copy(corpus() / "bach" / "bwv66.6.mxl", tmp_path))
    piece = read(path)
    library.add(path)
    path.unlink()
    library.rebuild()
    ((number, melody),) = library.melodies()
    assert contents(library.piece(number)) == contents(piece)
    assert list(melody) == list(extract_melody(piece))
    assert library.search(melody)[0].piece_id == number
    assert list(library.melodies(after=number)) == []
    with pytest.raises(InputError, match="no piece 9"):
        library.piece(9)
