import pytest
from hypothesis import given, settings

from ritornello.errors import ReadError
from ritornello.formats.kern import parse
from ritornello.music.piece import Part
from tests.formats.scores import check_survives, keys, mutations, names, only, places, spans


def humdrum(text):
    """A file from lines parted by ";", with "," for each tab."""
    return text.replace(";", "\n").replace(",", "\t").encode()


def read(text):
    return only(parse(humdrum(text)))


def test_pitches():
    assert names(read("**kern;4CC;4B#;(4cc--L;4fn);4ggg##X;4rGG;8aq;8bQ;*-")) == "C2 B#3 Cbb5 F4 G##6"


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ("0c;00d;000e", "0+8 8+16 24+32"),
        ("4..c;3%2d;20e", "0+7/4 7/4+8/3 53/12+1/5"),
        ("4c e;4d 2f;4g", "0+1 0+1 1+1 1+2 2+1"),
        ("[4c;4c_;=;4c];4c", "0+3 3+1"),
        ("[4c#;4d-]", "0+2"),
        ("8cP;4.dp", "0+1/2 1/2+3/2"),
        ("[4c;*^;4c],4e;*v,*v", "0+2 1+1"),
    ],
)
def test_rhythms(notes, expected):
    assert spans(read(f"**kern;{notes};*-")) == expected


def test_spines_that_are_exchanged_added_and_ended():
    piece = read("**kern,**kern;4C,4c;*x,*x;4d,4D;*+,*;*,**kern,*;4e,4gg,4E;*-,*,*;4aa,4F;*-,*-")
    assert [piece.pitch[piece.part == part].tolist() for part in range(3)] == [
        [79, 81],
        [60, 62, 64],
        [48, 50, 52, 53],
    ]


def test_branches_and_staves_are_voices():
    piece = read("**kern,**kern;*part1,*part1;*Ipiano,*;*,*^;4C,4e,4c;*,*v,*v;4D,4d;*-,*-")
    assert piece.parts == (Part("Piano", program=0),)
    assert piece.voice.tolist() == [2, 1, 0, 2, 0]


def test_details():
    piece = read(
        '!!!COM: Anon.;**kern,**kern,**text;*Icello,*I"Superius,*;*MM72,*MM72,*;2C,4c,Ky-;.,4d,.;*-,*-,*-;'
        "!!!OTL@@LA: Kyrie;!!!OPR: Missa"
    )
    assert (piece.title, piece.composer, piece.tempos) == ("Missa: Kyrie", "Anon.", ((0, 72),))
    assert piece.parts == (Part("Superius"), Part("Cello", program=42))
    assert piece.has_lyric.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ("*k[b-e-];*g:", (-2, "minor")),
        ("*k[b-];*G:dor", (-1, "dorian")),
        ("*k[];*d:", (0, "dorian")),
        ("*k[f#]", (1, None)),
        ("*E-:", (-3, "major")),
        ("*k[];*ITrd1c2", (0, None)),
    ],
)
def test_keys(marks, expected):
    assert keys(read(f"**kern;{marks};4c;*-")) == [(0, *expected)]


def test_bars():
    piece = read("**kern;*M3/4;4c;=1;2d;=:|!;4e;=2;*M2/0;0f;0g;=7a;4a;==;*-")
    assert places(piece) == "0:3 1:1 1:3 2:1 2:3 7:1"


def test_a_note_may_cross_a_bar_line():
    piece = read("**kern,**kern;*M2/4,*M2/4;=1,=1;2C,4c;.,2d;=2,=2;2D,.;.,4e;*-,*-")
    assert (piece.bars.start_ticks.tolist(), piece.warnings) == ([0, 2], ())


def test_a_wrong_duration_makes_no_spine_drift():
    piece = read("**kern,**kern;*M2/4,*M2/4;=1,=1;2.C,2c;=2,=2;2D,2d;*-,*-")
    assert piece.onset.tolist() == [0, 0, 3, 3]
    assert piece.warnings[0].startswith("line 6: the spines' rhythms disagree")


def test_percussion():
    assert read("**kern,**kern;*clefX,*;4e,4Rc;*-,*-").parts == (Part(drums=True),) * 2


@pytest.mark.parametrize("gap", [",,", "   ", " "])
def test_columns_lined_up_by_hand(gap):
    assert names(read("**kern,**kern;4C,4c ;;*-,*-".replace(",", gap))) == "C3 C4"


def test_several_scores():
    text = "!!!OTL: A;**kern;4c;*-;!!!OTL: B;**kern;4c,4d;*-;!!!!SEGMENT: c;**kern;4e;*-;!!!OTL: C"
    first, bad, last = parse(humdrum(text))
    assert (first.title, last.title, str(bad)) == ("A", "C", "line 7: expected 1 spines, found 2")


def test_a_final_bar_line_stands_for_a_missing_end():
    assert names(read("**kern;4c;==")) == "C4"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Dear all", r"line 1: no \*\*kern spine"),
        ("**harm;I;*-", r"no \*\*kern spine"),
        ("**kern;*-", "no notes"),
        ("**kern;4c;4d", "line 3: the file is cut short"),
        ("**kern;1%9999999999c;*-", "line 2: .* no possible duration"),
        ("**kern;1%999999c;1%999999c;*-", "longer than 1,000,000 bars"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


SAMPLE = humdrum(
    "!!!OTL: T;**kern,**kern,**text;*M3/4,*M3/4,*;*k[b-],*d:,*;*MM60,*Iflt,*;4D,[4a,la;=1,=1,=1;*,*^,*;"
    "2.D F,4a],8gq,.;.,3%2b-,12r,.;*x,*x,*,*;*x,*x,*,*;*,*v,*v,*;=2:|!,=2:|!,=2;0C,4.c#,o;==,==,==;*-,*-,*-"
)
WORDS = [*"\t\n.=*0%[]_ qr", "*^", "*v", "*-", "*+", "*x", "**kern", "*M0/0", "99999", "\n*-\t*-\t*-\n"]


@settings(max_examples=500)
@given(mutations(SAMPLE, WORDS))
def test_mutations_raise_only_our_own_errors(data):
    check_survives(parse, data)
