import pytest

from ritornello.music.markings import Dynamic, Fermata, Sign, Words
from tests.formats.musicxml.documents import attributes, backup, note, read
from tests.formats.scores import names, spans
from tests.formats.xml_files import tags


def direction(content, more=""):
    return tags(direction=tags(direction_type=content) + more)


def bar_line(content, location="right"):
    return f'<barline location="{location}">{content}</barline>'


def ending(number, text=""):
    return bar_line(f'<ending type="start" number="{number}">{text}</ending>', "left")


def ends(tag, kinds):
    return "".join(f'<{tag} type="{kind}"/>' for kind in kinds.split())


def slur(kinds, more=""):
    return more + tags(notations=ends("slur", kinds))


def played(*bars):
    """Each bar holds one note, where "{}" is: C4, D4 and so on."""
    return names(
        read([bar.format(note(f"{letter}4")) for bar, letter in zip(bars, "CDEFG", strict=False)]).unfolded()
    )


BACK = bar_line('<repeat direction="backward"/>')


@pytest.mark.parametrize(
    ("number", "text", "passes"),
    [
        ("1, 2", "", (1, 2)),
        ("1-3", "", (1, 2, 3)),
        (" ", "1.-3., 5.", (1, 2, 3, 5)),
        ("2", "Last", (2,)),
        ("", "", (1,)),
    ],
)
def test_the_numbers_of_an_ending(number, text, passes):
    assert read([ending(number, text) + note("C4")]).markings.signs == (Sign(0, "ending", passes=passes),)


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        (["{}", ending("1-3") + "{}" + BACK, ending(4) + "{}"], "CDCDCDCE"),
        (["{}", ending("") + "{}" + BACK, ending("") + "{}"], "CDCE"),
        (["{}" + bar_line('<repeat direction="backward" times="3"/>'), "{}"], "CCCD"),
        (["{}", '<barline><repeat direction="forward"/></barline>{}' + BACK], "CDD"),
        (["{}" + bar_line('<repeat direction="forward"/>'), "{}" + BACK], "CDD"),
        (["{}", bar_line('<repeat direction="backward"/>', "left") + "{}"], "CCD"),
        (["{}", '<sound forward-repeat="yes"/>{}' + BACK], "CDD"),
        (['{}<sound fine="yes"/>', '{}<sound dacapo="yes"/>'], "CDC"),
        (["{}", '{}<sound dacapo="no"/>'], "CD"),
        (["{}" + direction(tags(words="Fine")), direction(tags(words="D.C. al Fine")) + "{}"], "CDC"),
        (["{}", direction(tags(symbol="segno")) + "{}", "{}" + direction(tags(words="D.S."))], "CDEDE"),
        (["{}", '<barline location="left" segno="s"/>{}', '{}<sound dalsegno="s"/>'], "CDEDE"),
        (
            [
                "{}",
                '<sound segno="s"/>{}<sound tocoda="c"/>',
                '{}<sound dalsegno="s"/>',
                '<sound coda="c"/>{}',
            ],
            "CDEDF",
        ),
    ],
)
def test_playing_order(bars, expected):
    assert played(*bars) == " ".join(f"{letter}4" for letter in expected)


def test_bar_lines():
    first = note("C4") + bar_line(tags(bar_style="light-light"), "middle") + note("D4")
    marks = read([first, note("E4", 2) + bar_line(tags(bar_style="light-heavy", fermata=""))]).markings
    assert (marks.signs, marks.fermatas) == (
        (Sign(1, "double bar"), Sign(4, "final bar")),
        (Fermata(4, 0, -1),),
    )


@pytest.mark.parametrize(
    ("more", "shown", "heard"),
    [
        ('<offset>2</offset><sound tempo="50"/>', 3, 1),
        ('<offset sound="yes">-1</offset><sound tempo="50"/>', 0, 0),
        ('<offset sound="yes">1</offset><sound tempo="50"><offset>2</offset></sound>', 2, 3),
        ('<offset>-9</offset><sound tempo="50"/>', 0, 1),
        ('<offset>1e9</offset><sound tempo="50"/>', 4, 1),
    ],
)
def test_an_offset_moves_a_direction(more, shown, heard):
    piece = read([attributes(1, 4) + note("C4") + direction(tags(words="Lento"), more) + note("D4", 3)])
    assert (piece.markings.words, piece.tempos[-1]) == ((Words(shown, "tempo", "Lento"),), (heard, 50))


def test_words_and_dynamics():
    music = direction(tags(rehearsal="A")) + direction(tags(words="Var.") + tags(words="II"))
    music += direction(tags(dynamics=tags(p="", other_dynamics="dolce")), tags(staff=2))
    music += (
        note("C4") + direction('<wedge type="crescendo"/>') + note("D4") + direction('<wedge type="stop"/>')
    )
    marks = read([music + note("E4", 1, tags(notations=tags(dynamics="<sf/><p/>")))]).markings
    assert marks.dynamics == (Dynamic(0, 0, 1, "p"), Dynamic(1, 0, 0, "cresc"), Dynamic(2, 0, 0, "sfp"))
    assert [words[1:] for words in marks.words] == [
        ("rehearsal", "A"),
        ("heading", "Var. II"),
        ("text", "dolce"),
    ]


def voice(number, *kinds):
    return "".join(note("C4", 1, slur(kind, tags(voice=number))) for kind in kinds)


GRACE = tags(note="<grace/>" + tags(pitch=tags(step="D", octave=4)) + slur("start", tags(voice=1)))


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        ([voice(1, "start", "stop start", "stop")], [(0, 1), (1, 2)]),
        ([voice(1, "start", "start stop", "stop")], [(0, 1), (1, 2)]),
        ([voice(1, "start", "continue"), voice(1, "stop")], [(0, 2)]),
        ([GRACE + voice(1, "", "stop")], [(0, 1)]),
        ([GRACE + voice(1, "stop", "start", "stop")], [(1, 2)]),
        ([voice(1, "", "stop") + backup(2) + voice(2, "start", "")], [(0, 1)]),
        ([voice(1, "start", "") + backup(2) + voice(2, "", "stop")], [(0, 1)]),
        ([voice(1, "", "start") + backup(2) + voice(2, "start", "stop"), voice(1, "stop")], [(0, 1), (1, 2)]),
        ([voice(1, "start") + note("r", 1, slur("stop", tags(voice=1))) + voice(1, "stop")], []),
    ],
)
def test_slurs(bars, expected):
    assert [each[:2] for each in read(bars).markings.slurs] == expected


@pytest.mark.parametrize("tag", ["tie", "tied"])
@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        (["start stop", "", ""], "0+1 1+1 2+1"),
        (["start stop", "start stop", ""], "0+1 1+1 2+1"),
        (["start", "stop start stop", ""], "0+2 2+1"),
        (["start", "start stop", "stop"], "0+3"),
        (["", "start stop", "stop"], "0+1 1+2"),
        (["let-ring", "", ""], "0+1 1+1 2+1"),
    ],
)
def test_a_tie_with_one_end_joins_nothing(tag, kinds, expected):
    marks = [ends(tag, kind) if tag == "tie" else tags(notations=ends(tag, kind)) for kind in kinds]
    assert spans(read(["".join(note("C4", 1, mark) for mark in marks)])) == expected


def test_fermatas_lyrics_and_grace_notes():
    fermata = tags(notations="<fermata/>")
    verses = f'<lyric number="part1verse2">{tags(syllabic="begin", text="Sum")}</lyric>'
    verses += f'<lyric number="1">{tags(text="e", elision="")}{tags(text="in")}</lyric>'
    grace = tags(note='<grace slash="yes"/>' + tags(pitch=tags(step="D", octave=4), type="16th"))
    marks = read([note("r", 1, fermata) + grace + note("C4", 1, fermata + verses)]).markings
    assert marks.fermatas == (Fermata(0, 0, -1), Fermata(1, 0, 0))
    assert marks.lyrics == ((1, 0, 0, 2, "Sum", True), (1, 0, 0, 1, "e in", False))
    assert marks.grace_notes == ((1, 0, 0, 0, 62, 61, 16, True, False),)


@pytest.mark.parametrize(
    ("work", "number", "title", "expected"),
    [
        ("Sonata", "2", "Adagio", "2. Adagio"),
        ("Sonata", "II.", "II. Adagio", "II. Adagio"),
        ("Sonata", "I", "Intrada", "I. Intrada"),
        ("Sonata", "2", "", "Movement 2"),
        ("Sonata", "", "Adagio", "Adagio"),
        ("", "", "Adagio", ""),
    ],
)
def test_movement_and_catalogue(work, number, title, expected):
    head = tags(work=tags(work_number="K. 1", work_title=work), movement_number=number, movement_title=title)
    piece = read([note("C4")], head=head)
    assert (piece.movement, piece.catalogue) == (expected, "K. 1")


@pytest.mark.parametrize("name", ["MusicXML Default", "SmartMusic SoftSynth 1"])
def test_a_placeholder_is_no_name_for_a_part_or_its_instrument(name):
    entry = tags(part_name=name, score_instrument=tags(instrument_name=name))
    assert read([note("C4")], entry=entry).parts[0].name == ""
