import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import LimitError, ReadError
from ritornello.formats import notelist
from ritornello.formats.clock import to_ticks

HEADER = "onset,duration,pitch\n"


def read(text):
    (piece,) = notelist.parse(text.encode() if isinstance(text, str) else text)
    return piece


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "-1,0.5,60\n1200.25,0,63\n",
        " Pitch \tONSET\tnotes\tDuration\r\nC4\t-1\tx\t.5\r\neb4\t1200.25\t\t0",
        "sep=;\nOnset, duration and pitch;;\n\nonset;duration;pitch\n-1;0,5;60\n;;\n1.200,25;0;63\n",
        '"onset","duration","pitch"\r"−1","0,5","60"\r"1 200,25","0","63,0"\r',
        '# onset, duration, pitch\n-1, 1/2, 60,\n# The end\n"1,200.25", 0, 63,\n',
        "onset duration pitch\n-1    5e-1  60\n4801/4  0  E♭4\n",
        (HEADER + "-1,0.5,60\n" + HEADER + "1200 1/4,0,63\n").encode("utf-16"),
    ],
)
def test_the_same_notes_however_they_are_saved(text):
    piece = read(text)
    assert list(piece) == [(-1, 0.5, 60, 0), (1200.25, 0, 63, 0)]
    assert not piece.bars.known


@pytest.mark.parametrize(
    ("names", "pitches"), [("E-4 B--3 B-1 C4", [63, 57, 34, 60]), ("B-1 C-1 C4", [11, 0, 60])]
)
def test_flats_as_music21_writes_them(names, pitches):
    rows = (f"{onset},1,{name}\n" for onset, name in enumerate(names.split()))
    assert read(HEADER + "".join(rows)).pitch.tolist() == pitches


@pytest.mark.parametrize(
    ("given", "velocities"), [((0.5, 1), [64, 127]), ((0, 1), [0, 1]), ((0.6, 80), [1, 80])]
)
def test_velocities_may_be_shares(given, velocities):
    text = "onset,duration,pitch,velocity\n0,1,60,{}\n1,1,62,{}".format(*given)
    assert read(text).velocity.tolist() == velocities


def test_a_part_may_begin_as_a_comment_does():
    assert read("part,onset,duration,pitch\n#1,0,1,60").parts[0].name == "#1"


def test_a_guessed_code_page_is_said():
    piece = read("onset,duration,pitch,part\n0,1,60,Скрипка".encode("cp1251"))
    assert piece.parts[0].name == "Скрипка"
    assert "cp1251" in piece.warnings[0]


def test_doubled_notes_are_kept():
    assert len(read(HEADER + "0,1,60\n0,1,60")) == 2


def test_thirds_are_exact_and_nothing_else_moves():
    assert read(HEADER + "0.333333,0.6666667,60").ticks_per_quarter == 3
    assert read(HEADER + "0.333,0.123457,60\n1/3,1,60").onset.tolist() == [0.333, 1 / 3]


@given(st.lists(st.floats(-1e5, 1e5) | st.fractions(0, 50, max_denominator=30).map(float), max_size=20))
def test_the_clock_moves_no_time_by_more_than_a_millionth(times):
    ticks, clock = to_ticks(np.array(times))
    assert (ticks / clock).tolist() == pytest.approx(times, abs=1.001e-6)
    assert clock <= 100_000_000


@pytest.mark.parametrize(
    ("labels", "parts", "names"),
    [
        (["1", "0", "1.0"], [1, 0, 1], ["Part 0", "Part 1"]),
        (["10", "2", "2"], [1, 0, 0], ["Part 2", "Part 10"]),
        (["Viola", "Alto", " Viola"], [0, 1, 0], ["Viola", "Alto"]),
    ],
)
def test_parts(labels, parts, names):
    piece = read("onset,duration,pitch,part\n" + "".join(f"{at},1,60,{x}\n" for at, x in enumerate(labels)))
    assert piece.part.tolist() == parts
    assert [piece.part_name(part) for part in range(len(piece.parts))] == names


def test_optional_columns_may_have_gaps():
    piece = read("onset,duration,pitch,morphetic,velocity\n0,1,63,61,90\n1,1,Eb4,,NA\n2,1,63\n")
    assert piece.given_morphetic.tolist() == [61, 62, 0]
    assert piece.velocity.tolist() == [90, 0, 0]


def test_morphetic_numbers_of_another_system_are_ignored():
    piece = read("onset,duration,pitch,morphetic\n0,1,60,23\n1,1,62,24\n")
    assert piece.morphetic.tolist() == [60, 61]
    assert piece.warnings[0].startswith("line 2: ignored a morphetic")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,age\nAnn,3\n", "line 1: not a note list"),
        ("Tune\nonset,pitch\n0,60\n", "line 2: the header has no duration column"),
        ("onset,duration,pitch,pitch\n", "two pitch columns"),
        (HEADER, "line 1: no notes"),
        (HEADER + "0,1,60\n\n1,1", "line 4: pitch is missing"),
        (HEADER + "0,5,1,60", "line 2: 4 cells under a header of 3"),
        ('onset,duration,pitch,part\n0,1,60,"A\n1,1,62,B', "line 2: a quotation mark is never closed"),
        (HEADER + "soon,1,60", "line 2: onset 'soon' is not a number"),
        (HEADER + "nan,1,60", "line 2: onset 'nan' is not a number"),
        (HEADER + "1e12,1,60", "line 2: onset '1e12' is not a number of quarter notes up to"),
        (HEADER + "0,-1,60", "line 2: duration '-1' is negative"),
        (HEADER + "0,1,60.5", "line 2: pitch '60.5' is neither"),
        (HEADER + "0,1,H4", "line 2: pitch 'H4' is neither"),
        ("onset;duration;pitch\n1.500;1;60", "line 2: onset '1.500' may be a decimal or thousands"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


SAMPLE = b'Tune\nonset,duration,pitch,part,velocity,morphetic\n-1,1/3,C4,"A, B",80,60\n0.5,0,63,2,,\n'
junk = st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n", b"e9", b"/0", b"9" * 400, b"inf", b"."])


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 3), junk), max_size=3))
def test_mutations_raise_only_our_own_errors(edits):
    data = SAMPLE
    for at, cut, added in edits:
        data = data[:at] + added + data[at + cut :]
    try:
        piece = read(data)
    except (ReadError, LimitError):
        return
    assert len(piece.names_at(np.arange(len(piece)))) > 0


def test_a_column_tells_several_pieces_apart():
    table = b"title,onset,duration,pitch\nAir,0,1,60\n,1,1,62\nJig,0,1,67\n"
    pieces = [(piece.title, piece.pitch.tolist()) for piece in notelist.parse(table)]
    assert pieces == [("Air", [60, 62]), ("Jig", [67])]
