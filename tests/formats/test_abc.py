import pytest
from hypothesis import given, settings

from ritornello.errors import ReadError
from ritornello.formats.abc import parse
from ritornello.music.piece import Part
from tests.formats.scores import check_survives, keys, mutations, names, only, places, spans


def read(music, header="M:4/4\nL:1/4\nK:C"):
    return only(parse(f"X:1\nT:Tune\n{header}\n{music}\n".encode()))


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("C, C c c' C,' c,,", "C3 C4 C5 C6 C4 C3"),
        ("^F f __B B|F B ^^C =C", "F#4 F#5 Bbb4 Bbb4 F4 B4 C##4 C4"),
        ("%%propagate-accidentals octave\n^F f F", "F#4 F5 F#4"),
        ("[I:propagate-accidentals not]^F F", "F#4 F4"),
        ("^F4-|F F", "F#4 F4"),
        ("^F4- & C4|F4", "C4 F#4"),
        ("{^f}g f", "G5 F#5"),
        ('"Am"A "^a | b % c"B !fermata!C +accent+D +f+E !D.C. al fine!F', "A4 B4 C4 D4 E4 F4"),
        ("A B!\nC!D|E!F", "A4 B4 C4 D4 E4 F4"),
        ("A [r:face] B % cabbage\nC y2 `D $ uE", "A4 B4 C4 D4 E4"),
        ("A\n%%begintext\nbad cafe\n\n%%endtext\nB", "A4 B4"),
        ("+CEG+ [!tenuto!D.F]", "C4 E4 G4 D4 F4"),
        ("|:A|[1,3 B:|[2 C|1-2 D[|]E.|F::\nG:|", "A4 B4 C4 D4 E4 F4 G4"),
        ("^F A B C\nF", "F#4 A4 B4 C4 F#4"),
        ('“Am”A “D7”c’ "^the “Bee”"B', "A4 C6 B4"),
        ("G&gt;A &quot;Am&quot;B&nbsp;c&#39;|<br>\nF<b|<br />", "G4 A4 B4 C6 F4 B5"),
        ("G4|Fine\nA4|| D.C. al Fine\nB4 D.S.|.D.C.B F D.C.", "G4 A4 B4 D4 C4 B4 F4"),
        ('"^sp\\"ater 5%"C "_\\"Uber"D "a\\"E', "C4 D4 E4"),
        ("C4|\n%%MIDI transpose 2\nC4|\n%%MIDI rtranspose -3\nC4|[I:shift CG]C4", "C4 D4 B3 F#4"),
        ("U:k=!accent!\nkAkB kc", "A4 B4 C5"),
        ("[C\nE] ^F =\n=3DF|=20", "C4 E4 F#4 F4"),
    ],
)
def test_pitches(music, expected):
    piece = read(music)
    assert names(piece) == expected
    assert not any("not ABC" in warning for warning in piece.warnings)


@pytest.mark.parametrize(
    ("key", "expected", "signature"),
    [
        ("F#m", "C#4 E4 F#4 B4", (3, "minor")),
        ("bb MAJOR", "C4 Eb4 F4 Bb4", (-2, "major")),
        ("G Lyd", "C#4 E4 F#4 B4", (2, "lydian")),
        ("Dmajor=c", "C4 E4 F#4 B4", (2, "major")),
        ("D exp _b _e ^f", "C4 Eb4 F#4 Bb4", (-1, None)),
        ("B flat", "C4 Eb4 F4 Bb4", (-2, "major")),
        ("B natural minor", "C#4 E4 F#4 B4", (2, "minor")),
        ("Bn", "C#4 E4 F#4 B4", (2, "minor")),
        ("F-sharp minor", "C#4 E4 F#4 B4", (3, "minor")),
        ("D (mix)", "C4 E4 F#4 B4", (1, "mixolydian")),
        ("D-dorian", "C4 E4 F4 B4", (0, "dorian")),
        ("Hp", "C#4 E4 F#4 B4", (2, "mixolydian")),
        ("Es", "C4 Eb4 F4 Bb4", (-3, "major")),
        ("G clef=bass middle=d stem=down", "C4 E4 F#4 B4", (1, "major")),
        ("G treble-8", "C3 E3 F#3 B3", (1, "major")),
        ("C transpose=-2 octave=1", "Bb4 D5 Eb5 A5", (-2, "major")),
        ("G\nK:bass", "C4 E4 F#4 B4", (1, "major")),
        ("Dbass", "C#4 E4 F#4 B4", (2, "major")),
        ("Gmclef=treble-8", "C3 Eb3 F3 Bb3", (-2, "minor")),
        ("C clef=treble+15", "C6 E6 F6 B6", (0, "major")),
        ("C bass-15", "C2 E2 F2 B2", (0, "major")),
        ("D sound=c_B", "B3 D4 E4 A4", (0, "major")),
        ("C shift=C^C", "C#4 E#4 F#4 B#4", (7, "major")),
        ("C score=c_B", "C4 E4 F4 B4", (0, "major")),
        ("C instrument=_E", "Eb3 G3 Ab3 D4", (-3, "major")),
        ("C instrument=_B/c", "C4 E4 F4 B4", (0, "major")),
        ("none", "C4 E4 F4 B4", None),
    ],
)
def test_keys(key, expected, signature):
    piece = read("CEFB", f"K:{key}")
    assert (names(piece), keys(piece)) == (expected, [(0, *signature)] if signature else [])


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("A/ B// C3/2 D/4", "0+1/2 1/2+1/4 3/4+3/2 9/4+1/4"),
        ("A>>B (C<.D)", "0+7/4 7/4+1/4 2+1/2 5/2+3/2"),
        ("A{g}<B z>C", "0+1/2 1/2+3/2 7/2+1/2"),
        ("[C2E2]3/2 [D2F] G", "0+3 0+3 3+2 3+1 5+1"),
        ("[CE]>D", "0+3/2 0+3/2 3/2+1/2"),
        ("[C-E][CF] [DG]-[DG]", "0+2 0+1 1+1 2+2 2+2"),
        ("A-B A", "0+1 1+1 2+1"),
        ("(3:2:2A2B C", "0+4/3 4/3+2/3 2+1"),
        ("(3z[CE]z (2AB", "2/3+2/3 2/3+2/3 2+3/2 7/2+3/2"),
        ("(5zzzzA [M:6/8](5zzzzA", "8/5+2/5 22/5+3/5"),
        ("(3:2:5z(3z/z/A/ B C", "10/9+2/9 4/3+2/3 2+1"),
        ("Z2|x A|X|B", "9+1 14+1"),
        ("A [L:1/8]B [M:2/4]C", "0+1 1+1/2 3/2+1/2"),
        ("A4|B4 && C4|D4|E4", "0+4 0+4 4+4 4+4 8+4"),
        ("A2 (&B2|C2 & D2|E2&) F2|", "0+2 2+2 2+2 4+2 4+2 6+2"),
    ],
)
def test_rhythms(music, expected):
    assert spans(read(music)) == expected


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("C|D4|E3:|\n|:F|G4|]", "0:4 1:1 2:1 2:4 3:1"),
        ("C4||D|E4|", "1:1 1:4 2:1"),
        ("C2|D4|1E2:|2F2||G2|A4|", "0:3 1:1 2:1 3:1 3:3 4:1"),
        ("C4|Z3|D4|", "1:1 5:1"),
        ("C4|\n%%setbarnb 20\nD4|E4|", "1:1 20:1 21:1"),
        ("C4|D4\nE2\nF2|", "1:1 2:1 3:1 3:3"),
        ("C3 D3 E3", "1:1 1:4 2:3"),
    ],
)
def test_bars_and_pickups(music, expected):
    assert places(read(music)) == expected


def test_free_time():
    assert not read("CDE", "M:none\nK:C").bars.known
    assert read("C2D2E2|F3|", "K:C").bars.numerator.tolist() == [3, 3]


def test_voices_keep_their_own_settings():
    header = 'L:1/4\nV:S name="Descant"\n%%MIDI program 73\nV:2 octave=-1\nV:Drum clef=perc\nK:G'
    piece = read("[V:2]F[K:C]F|\n[V:S]f f|\nV:Drum\nC2|", header)
    assert piece.parts == (Part("Descant", program=73), Part(), Part("Drum", drums=True))
    assert names(piece) == "F#3 C4 F#5 F3 F#5"


def test_an_overfull_bar_makes_no_voice_drift():
    piece = read("V:1\nc4 c|d4|\nV:2\nC4|D4|")
    assert piece.onset.tolist() == [0, 0, 4, 5, 5]
    assert piece.warnings[0].startswith("bar 1: longer than the metre")


def test_a_voice_that_lacks_a_bar_line_keeps_its_time():
    piece = read("V:1\nc3:|c|d4|e4|\nV:2\nC4|D4|E4|")
    assert piece.onset[piece.part == 1].tolist() == [0, 4, 8]


def test_lyrics():
    piece = read("C D E z F|G A B c|d\nw:a-b _ * c | d~e\nw:* * * x")
    assert piece.has_lyric.astype(int).tolist() == [1, 1, 0, 1, 1, 0, 0, 0, 1]
    music = b"X:1\nK:C\nCD|\nEF|\nw:a b\n"
    assert only(parse(music)).has_lyric.tolist() == [False, False, True, True]
    assert only(parse(b"%abc-2.1\n" + music)).has_lyric.tolist() == [True, True, False, False]


def test_headers():
    book = "C:Trad.\nL:1/2\n\nX:1\nT:Bourr\\'ee\n+:II\nT:Other\nQ:3/8=40\nK:C\nC\n\n"
    book += "A bad cafe\nX:2\nC:Me\nK:C\nD"
    first, second = parse(book.encode())
    assert (first.title, first.composer, second.composer) == ("Bourrée II", "Trad.", "Me")
    assert (spans(first), spans(second), first.tempos) == ("0+2", "0+2", ((0, 60),))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    assert only(parse("X:1\r\nT:Bourrée\r\nK:C\r\nC\r\n".encode(encoding))).title == "Bourrée"


@pytest.mark.parametrize(
    ("music", "warning"),
    [
        ("C4|\nRepeat this part twice", "line 7: words"),
        ("C4|\n\nD4|E4|", "line 8: an empty line"),
        ("C4|]\nAdded by Ed Cage", "line 7: words"),
        ("C4:|\nDec 1998", "line 7: words"),
        ("C4|]\nFrom Ed Gage", "line 7: words"),
        ("C4|] then play it again", "line 6: words"),
        ("C4|]\nSome play the last bar |AB cd| instead", "line 7: words"),
        ("^/C4|", "line 6: microtones"),
        ("C4 }|", "line 6: signs"),
    ],
)
def test_what_is_passed_over_is_reported(music, warning):
    piece = read(music)
    assert names(piece) == "C4"
    assert piece.warnings[0].startswith(warning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Dear all,\nsee attached", "line 1: no ABC tune"),
        ("X:1\nT:Cut", "line 1: the tune ends before"),
        ("X:1\nK:C\n", "line 1: the tune has no notes"),
        ("X:1\nK:C\nAB[CE", "line 3: the line ends inside a chord"),
        ("X:1\nK:Q\nA", "line 2: K:Q is not a key"),
        ("X:1\nL:1/0\nK:C\nA", "line 2: L:1/0"),
        ("X:1\nK:C\nA/0", "line 3: .* divides by zero"),
        ("X:1\nK:C\nZ1000000000000|A", "line 3: .* more than 200,000 bars"),
        ("X:1\nK:C\nA999999999", "line 1: .* longer than 1,000,000 bars"),
        ("X:1\nK:C\n" + "(3" * 99, "line 3: tuplets are nested"),
        pytest.param("X:1\nK:C\n" + "A" * 5_000_001, "line 1: more than 5,000,000 notes", id="notes"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ReadError, match=message):
        only(parse(text.encode()))


def test_words_that_could_be_notes_are_reported():
    assert read("C4|]\nA bad cafe").warnings[0].startswith("line 7: the text after the last double bar")


def test_a_bad_tune_does_not_lose_the_others():
    first, bad, last = parse(b"X:1\nK:C\nC\nX:2\nK:C\nZ9999999\n\nX:3\nK:C\nZ2|E")
    assert (names(first), names(last)) == ("C4", "E4")
    assert str(bad).startswith("line 6: ")


SAMPLE = b"""X:1
T:Sample
M:6/8
L:1/8
Q:3/8=90
V:1 name="A" transpose=-2
K:Ddor ^g
|:"Dm"A>B c- c(3d/e/f/ {g}[A2c2]|1 z3 & D3:|2 Z2|[K:G][M:2/4]^F,4|]
w:a-b | c
V:2
%%MIDI program 4
D6|(&E3&F3&)|
"""
WORDS = [
    *'[]{}()|:&<>-/0\n"!+Z',
    "(0",
    "(3::0",
    "99999",
    "\nV:",
    "\nK:",
    "\nM:",
    "\nX:",
    "[L:1/",
    "\nw:",
    "\\u",
    "\nP:",
    "!D.C.!",
    "\n%%score {",
]


@settings(max_examples=500)
@given(mutations(SAMPLE, WORDS))
def test_mutations_raise_only_our_own_errors(data):
    check_survives(parse, data)


def test_a_guessed_code_page_is_reported_and_a_declared_one_is_not():
    tune = "X:1\nT:Во поле берёза стояла\nK:C\nC".encode("cp1251")  # noqa: RUF001
    assert "save the file as UTF-8" in only(parse(tune)).warnings[0]
    declared = only(parse(b"%%abc-charset cp1251\n" + tune))
    assert (declared.title.split()[1], declared.warnings) == ("поле", ())
