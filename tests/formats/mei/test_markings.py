import pytest

from tests.formats.mei.markup import PIANO, measure, note, notes, read
from tests.formats.scores import names

SCALE = notes("c4 d4 e4 f4")


def bar(name, marks="", more=""):
    return measure(note(name, dur=1), marks=marks, more=more)


def played(*music):
    return names(read(*music).unfolded()).replace("4", "").replace(" ", "")


@pytest.mark.parametrize("tag", ["slur", "phrase"])
@pytest.mark.parametrize(
    "ends",
    [
        'startid="#d4" endid="#g4"',
        'tstamp="2" tstamp2="1m+1"',
        'tstamp="1.9" endid="#g4"',
        'tstamp="2" dur="1"',
    ],
)
def test_slur_elements(tag, ends):
    piece = read(measure(SCALE, marks=f"<{tag} {ends}/>"), measure(notes("g4 a4", 2)))
    assert piece.markings.slurs == ((1, 4, 0, 0, 0, tag == "phrase"),)


def test_slur_attributes():
    music = "".join(note("c4", f'slur="{marks}"') for marks in ("i1 i2", "i1 t1", "t1 m2", "t2"))
    assert sorted(slur[:2] for slur in read(measure(music)).markings.slurs) == [(0, 1), (0, 3), (1, 2)]


def test_fermatas():
    music = note("c4", 'fermata="above"') + notes("d4 e4") + '<rest dur="4" fermata="above"/>'
    marks = '<fermata startid="#d4"/><fermata tstamp="3"/><fermata tstamp="5"/>'
    fermatas = read(measure(music, marks=marks)).markings.fermatas
    assert [(one.tick, one.voice) for one in fermatas] == [(0, 0), (1, 0), (2, 0), (3, -1), (4, -1)]


def test_dynamics():
    marks = '<dynam staff="2" tstamp="1">sempre <rend>pp</rend></dynam><hairpin form="cres" startid="#d4"/>'
    marks += '<dir staff="1" tstamp="3">dim.</dir><dynam staff="1" tstamp="4">\ue52d</dynam>'
    dynamics = read(measure(SCALE, "<mRest/>", marks=marks), staves=PIANO).markings.dynamics
    assert dynamics == ((0, 0, 1, "pp"), (1, 0, 0, "cresc"), (2, 0, 0, "dim"), (3, 0, 0, "mf"))


def test_lyrics():
    verses = (
        '<verse n="1"><syl wordpos="i" con="d">Ky</syl></verse><verse n="3"><syl>a</syl><syl>e</syl></verse>'
    )
    music = f'<note pname="c" dur="4">{verses}</note><note pname="d" dur="4"><syl>ri</syl></note>'
    lyrics = read(measure(music + note("e4", 'syl="e//lei-"'))).markings.lyrics
    assert [(one.tick, *one[3:]) for one in lyrics] == [
        (0, 1, "Ky", True),
        (0, 3, "a e", False),
        (1, 1, "ri", False),
        (2, 1, "e", False),
        (2, 2, "lei", True),
    ]


def test_grace_notes():
    music = (
        note("c4")
        + note("f4", 'grace="unacc"', 8)
        + f'<graceGrp><chord dur="16">{notes("g4 b4", 16)}</chord></graceGrp>'
    )
    piece = read(measure(music + note("e4")), more='keysig="1s"')
    assert names(piece) == "C4 E4"
    assert [(one.tick, one.pitch, *one[6:]) for one in piece.markings.grace_notes] == [
        (1, 66, 8, True, False),
        (1, 67, 16, False, False),
        (1, 71, 16, False, True),
    ]


def test_words_and_bar_lines():
    marks = '<tempo tstamp="1">Ruhig</tempo><reh><rend>A</rend></reh><dir tstamp="3">dolce</dir>'
    trio = f'<section label="Trio">{bar("d4", more="right=" + repr("end"))}</section>'
    markings = read(measure(SCALE, marks=marks, more='right="dbl"'), trio).markings
    assert markings.words == (
        (0, "tempo", "Ruhig"),
        (0, "rehearsal", "A"),
        (2, "text", "dolce"),
        (4, "heading", "Trio"),
    )
    assert [sign[:2] for sign in markings.signs] == [(4, "double bar"), (8, "final bar")]


def test_repeats_on_either_side_of_a_bar_line():
    bars = bar("c4", more='right="rptstart"'), bar("d4"), bar("e4", more='left="rptboth" right="rptend"')
    assert played(*bars) == "CDDEE"
    assert played(measure(notes("c4 d4") + '<barLine form="rptend"/>' + notes("e4 f4"))) == "CDCDEF"


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        ('n="1"', 'n="2"', "CDCE"),
        ("", "", "CDCE"),
        ('label="1.-2."', 'n="3"', "CDCDCE"),
        ('n="1, 2"', "", "CDCDCE"),
    ],
)
def test_endings(first, second, order):
    closing = bar("d4", more='right="rptend"')
    assert (
        played(bar("c4"), f"<ending {first}>{closing}</ending><ending {second}>{bar('e4')}</ending>") == order
    )


@pytest.mark.parametrize(
    ("marks", "order"),
    [
        (["", '<repeatMark func="fine"/>', '<repeatMark func="daCapo"/>', ""], "CDECDF"),
        (["", "<dir>Fine</dir>", "", '<dir tstamp="4">D.C. al Fine</dir>'], "CDEFCD"),
        (["", '<repeatMark func="segno"/>', "", '<repeatMark func="dalSegno"/>'], "CDEFDEF"),
        (["", '<dir><symbol glyph.num="U+E047"/></dir>', "<dir>D.S.</dir>", ""], "CDEDEF"),
        (["<dir>To \U0001d10c</dir>", "", "<dir>D.C. al Coda</dir>", '<repeatMark func="coda"/>'], "CDECF"),
    ],
)
def test_jumps(marks, order):
    assert played(*(bar(f"{letter}4", own) for letter, own in zip("cdef", marks, strict=True))) == order


def section(name, *music):
    return f'<section xml:id="{name}">{"".join(music)}</section>'


def test_the_first_expansion_outranks_the_signs():
    expansions = '<expansion plist="#A #B #A #A"/><expansion plist="#A #B"/>'
    music = expansions, section("A", bar("c4", more='right="rptend"')), section("B", bar("d4"))
    assert (read(*music).markings.order, played(*music)) == (("A", "B", "A", "A"), "CDCC")


def test_nested_expansions_and_repeats_outside_them():
    inner = section("A", '<expansion plist="#a #b #a"/>', section("a", bar("c4")), section("b", bar("d4")))
    outer = section("S", '<expansion plist="#A #B #A"/>', inner, section("B", bar("e4")))
    assert played(bar("g4"), outer, bar("f4", more='left="rptstart" right="rptend"')) == "GCDCECDCFF"
