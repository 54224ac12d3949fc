import pytest

from ritornello.errors import LimitError
from ritornello.formats.abc import parse
from ritornello.formats.abc.repeats import read_order
from tests.formats.scores import names, only


def read(music, header=""):
    """A tune in which a plain note fills a bar, and lasts a tick unless some note is shorter."""
    return only(parse(f"X:1\nM:1/4\nL:1/4\n{header}\nK:C\n{music}\n".encode()))


def played(music, header=""):
    return "".join(name[0] for name in names(read(music, header).unfolded()).split())


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("C|:D::E:|F|]", "CDDEEF"),
        ("C:||:D:|\n|:E:|]", "CCDDEE"),
        ("|::C::|D", "CCCD"),
        ("|:C|1D:|2E||F", "CDCEF"),
        ("|:C|[1-2 D:|\n[3 E|]", "CDCDCE"),
        ("|:C/[1D/:|[2E/|]", "CDCE"),
        ("C||D:|", "CDD"),
        ("C[|]D:|", "CDCD"),
        ("|:C||D:|", "CDCD"),
        ("C||D||1E:|2F||G:|", "CDEDFGG"),
        ("C|\nP:B\nD:|", "CDD"),
        ("C|!fine!D||E|!D.C.!F|]", "CDEFCD"),
        ('C|D"Fine"||E|F|]"_D.C."', "CDEFCD"),
        ("C|D||Fine\nE|F|] D.C. al Fine", "CDEFCD"),
        ("C|D||\nFine\nE|F|]\nDa capo", "CDEFCD"),
        ('C!fine!||D||"D.C."[|]|]', "CDC"),
        ("C|SD|EO|F!D.S.alcoda!||OG|]", "CDEFDEG"),
        ("C|+segno+D!dacoda!|E+D.S.+||!coda!G|]", "CDEDG"),
        ('C|"^Segno"D|E"D.S."|]', "CDEDE"),
        ('C|DH|]E"D.C."|]', "CDECD"),
        ("V:1\n|:C||D:|\nV:2\nz||z:|", "CDCD"),
    ],
)
def test_signs_give_the_playing_order(music, expected):
    assert played(music) == expected


@pytest.mark.parametrize(
    ("order", "music", "expected"),
    [
        ("ABA", "P:A\nC:|\nP:B\nD|", "CCDCC"),
        ("B2.A", "G|[P:A]C|[P:B]D|", "GDDC"),
        ("ABA", "C|\nP:B\nD|", "CDC"),
        ("A", "C|\nP:B\nD|", "CD"),
        ("Piano", "P:A\nC|\nP:B\nD|", "CD"),
        ("BA", "P:A\nV:1\nC|\nV:2\nz|\nP:B\nV:1\nD|", "DC"),
    ],
)
def test_the_order_of_parts(order, music, expected):
    assert played(music, f"P:{order}") == expected


def test_orders_nest():
    assert "".join(read_order("((AB)2.C)2 D3")) == "ABABCABABCDDD"
    assert read_order("(AB") == read_order("A)2") == []


def test_an_order_with_an_unknown_part_is_reported():
    piece = read("P:A\nC|\nP:B\nD|", "P:ACA")
    assert (piece.markings.order, "has no label" in piece.warnings[0]) == ((), True)


@pytest.mark.parametrize("order", ["(" * 30 + "A" + ")9" * 30, "A" + "9" * 900])
def test_a_huge_order_is_read_but_not_unfolded(order):
    piece = read("P:A\nC|", f"P:{order}")
    assert names(piece) == "C4"
    with pytest.raises(LimitError):
        piece.unfolded()


@pytest.mark.parametrize(
    "music",
    [
        "|:d|{0}{0}{0}{0}{0}{0}{0}G3:|\n|:d|{0}{0}{0}{0}{0}{0}{0}G3:|",
        "d|{0}{0}{0}{0}{0}{0}{0}G3||d|{0}{0}{0}{0}{0}{0}{0}G3|]",
        "d|{0}{0}{0}{0}{0}{0}{0}G4::{0}{0}{0}{0}{0}{0}{0}G4:|",
        "d|{0}{0}{0}{0}{0}{0}{0}G4:|d|{0}{0}{0}{0}{0}{0}{0}G4:|",
    ],
)
def test_a_reel_with_pickups_has_sixteen_bars(music):
    piece = read(music.format("GABc|"), "M:4/4")
    assert (piece.bars.count, piece.bars.number[-1]) == (16, 16)


def test_double_and_final_bars():
    assert [sign[:2] for sign in read("[|C||D[|E|F|]").markings.signs] == [
        (1, "double bar"),
        (2, "double bar"),
        (4, "final bar"),
    ]


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("(C|D)|E|.(F|G)", [(0, 1), (3, 4)]),
        ("(C|(D|E)|F)", [(0, 3), (1, 2)]),
        ("(C|(D)|E)", [(0, 1), (1, 2)]),
        ("C)|(D)|([CE]|\nF)|(G", [(2, 3)]),
    ],
)
def test_slurs(music, expected):
    assert [slur[:2] for slur in read(music).markings.slurs] == expected


def test_fermatas_on_notes_rests_and_bar_lines():
    piece = read("HC|!fermata!z|[!fermata!CE]|WD|EH|]", "U:W=!fermata!")
    assert [(pause.tick, pause.voice) for pause in piece.markings.fermatas] == [
        (0, 0),
        (1, -1),
        (2, 0),
        (3, 0),
        (5, -1),
    ]


def test_a_redefined_letter_loses_its_meaning():
    assert read("C|SD|", "U:S=!trill!").markings.signs == ()


def test_dynamics():
    dynamics = read('!p!C|!<(!D|!crescendo)!E|+ff+F|"f"G|"_mf"A').markings.dynamics
    assert [(each.tick, each.text) for each in dynamics] == [(0, "p"), (1, "cresc"), (3, "ff"), (5, "mf")]


def test_words_are_kept_and_chord_symbols_are_not():
    music = '"Am7/g"C|"^sp\\"ater"D|"4"!trill!E|\nT:Trio\n"dolce"F|[Q:"Presto"]G|\nP:Chorus\nA|'
    assert read(music, 'Q:"Gently" 1/4=60').markings.words == (
        (0, "tempo", "Gently"),
        (1, "text", "später"),
        (3, "heading", "Trio"),
        (3, "text", "dolce"),
        (4, "tempo", "Presto"),
        (5, "heading", "Chorus"),
    )


def test_lyrics_keep_their_verses():
    piece = read('C|D|E|\nw:1.~Sp\\"a-ter of~the\nw:a - b\nF|\nw:x\\-y')
    assert [(each.tick, each.verse, each.text, each.continues) for each in piece.markings.lyrics] == [
        (0, 1, "Spä", True),
        (0, 2, "a", True),
        (1, 1, "ter", False),
        (2, 1, "of the", False),
        (2, 2, "b", False),
        (3, 1, "x-y", False),
    ]


def test_grace_notes_stand_apart_at_their_note():
    piece = read("{/^f}C|D/{ga}<E/|")
    assert names(piece) == "C4 D4 E4"
    assert [(each.tick, each.pitch, each.value, each.slashed) for each in piece.markings.grace_notes] == [
        (0, 78, 8, True),
        (5, 79, 16, False),
        (5, 81, 16, False),
    ]


@pytest.mark.parametrize(
    ("layout", "staves"),
    [
        ("score 1 {(2 3) | 4}", [0, 0, 0, 1]),
        ("score {1 *2 3} 4", [0, 0, 1, 0]),
        ("staves {1 2 3 4}", [0, 0, 1, 1]),
        ("score [1 2 3 4]", [0, 0, 0, 0]),
    ],
)
def test_a_brace_makes_staves_and_each_voice_stays_a_part(layout, staves):
    piece = read("V:1\nC|\nV:2\nD|\nV:3\nE|\nV:4\nF|", f"%%{layout}")
    assert (piece.staff.tolist(), piece.part.tolist()) == (staves, [0, 1, 2, 3])
