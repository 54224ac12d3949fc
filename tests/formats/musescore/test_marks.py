import pytest

from ritornello.music.markings import Dynamic, Fermata, Sign, Words
from tests.formats.musescore.documents import TWO_FOUR, bar, chord, read, rest, spanner
from tests.formats.xml_files import tags


def marker(label):
    return tags(Marker=tags(label=label))


def jump(target, until="end", coda=""):
    return tags(Jump=tags(jumpTo=target, playUntil=until, continueAt=coda))


def volta(passes):
    return tags(voice=spanner("Volta", tags(endings=passes), measures=1))


@pytest.mark.parametrize(
    ("signs", "expected"),
    [
        (["", "<startRepeat/>" + tags(endRepeat=3), ""], [0, 1, 1, 1, 2]),
        (["", volta("1, 2") + tags(endRepeat=3), volta(3)], [0, 1, 0, 1, 0, 2]),
        (["", '<Volta id="2"><endings>1</endings></Volta>' + tags(endRepeat=2), ""], [0, 1, 0, 2]),
        ([marker("fine"), jump("start", "fine")], [0, 1, 0]),
        (
            ["", marker("segno"), marker("coda"), jump("segno", "coda", "codab"), marker("codab")],
            [0, 1, 2, 3, 1, 2, 4],
        ),
        (["", marker("a"), marker("b"), jump("a", "b", "c"), "", marker("c")], [0, 1, 2, 3, 1, 2, 5]),
        ([marker("segno"), marker("varsegno"), jump("segno")], [0, 1, 2, 0, 1, 2]),
    ],
)
def test_playing_order(signs, expected):
    piece = read("".join(bar(chord(60 + index), more=more) for index, more in enumerate(signs)))
    assert (piece.unfolded().pitch - 60).tolist() == expected


def test_bar_lines():
    double = tags(BarLine=tags(subtype="double"))
    piece = read(bar(TWO_FOUR + chord(60) + double + chord(62) + double) + bar(chord(64)))
    assert piece.markings.signs == (Sign(1, "double bar"), Sign(2, "double bar"), Sign(4, "final bar"))


def test_texts_and_tempos():
    tempo = tags(Tempo=tags(tempo=1.5, text="<b>Andante</b> (<sym>metNoteQuarterUp</sym> = 90)"))
    hidden = tags(Tempo=tags(tempo=1, visible=0, text="Lento"))
    first = bar(TWO_FOUR + tempo + chord(60) + hidden + tags(StaffText=tags(text="dol<i>ce</i>")) + chord(62))
    frame = tags(VBox=tags(Text=tags(style="title", text="Trio")) + tags(Text=tags(text="More verses")))
    piece = read(first + frame + bar(tags(RehearsalMark=tags(text="B")) + chord(64)))
    assert piece.tempos == ((0, 90), (1, 60))
    assert piece.markings.words == (
        Words(0, "tempo", "Andante"),
        Words(1, "text", "dolce"),
        Words(2, "rehearsal", "B"),
        Words(2, "heading", "Trio"),
    )


def test_dynamics():
    worded = tags(Dynamic=tags(subtype="other-dynamics", text="sempre <sym>dynamicPiano</sym>"))
    music = (
        tags(Dynamic=tags(subtype="mf"))
        + chord(48)
        + spanner("HairPin", tags(subtype=1))
        + chord(48)
        + worded
    )
    marks = read(bar(rest()), bar(music)).markings
    assert marks.dynamics == (Dynamic(0, 0, 1, "mf"), Dynamic(1, 0, 1, "dim"), Dynamic(2, 0, 1, "p"))
    assert marks.words == (Words(2, "text", "sempre"),)


def test_slurs_may_cross_staves_and_begin_on_a_grace_note():
    upper = chord(74, "eighth", "<acciaccatura/>" + spanner("Slur", fractions="1/4")) + chord(72)
    upper += chord(71, more=spanner("Slur", staves=1, measures=1, fractions="-1/4"))
    slurs = read(bar(TWO_FOUR + upper) + bar(""), bar("") + bar(chord(48))).markings.slurs
    assert slurs == ((0, 1, 0, 0, 0, False), (1, 2, 0, 0, 1, False))


def test_grace_notes_after_a_chord_are_stored_backwards_before_it():
    graces = chord(65, "16th", "<grace16after/>") + chord(64, "16th", "<grace16after/>")
    piece = read(bar(graces + chord(59, "eighth", "<acciaccatura/>") + chord(60)))
    found = [(each.tick, each.pitch, each.value, each.slashed) for each in piece.markings.grace_notes]
    assert (len(piece), found) == (1, [(0, 59, 8, True), (1, 64, 16, False), (1, 65, 16, False)])


def test_fermatas_and_lyrics():
    verses = tags(Lyrics=tags(syllabic="begin", text="Sum")) + tags(Lyrics=tags(no=1, text="Far"))
    piece = read(bar(TWO_FOUR + "<Fermata/>" + rest() + "<Fermata/>" + chord(60, more=verses) + "<Fermata/>"))
    assert sorted(piece.markings.fermatas) == [Fermata(0, 0, -1), Fermata(1, 0, 0), Fermata(2, 0, -1)]
    assert piece.markings.lyrics == ((1, 0, 0, 1, "Sum", True), (1, 0, 0, 2, "Far", False))
    assert piece.has_lyric.tolist() == [True]
