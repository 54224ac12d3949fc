import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ritornello as rt
from ritornello.errors import ReadError
from ritornello.formats import piece_size
from ritornello.formats.musescore import parse
from ritornello.music.piece import Part
from tests.formats.musescore.documents import TWO_FOUR, bar, chord, document, part, read, spanner
from tests.formats.scores import check_survives, keys, mutations, names, only
from tests.formats.xml_files import tags, zipped

PLAIN = document(bar(chord(60)))
REPEAT = bar(tags(MeasureRepeat=tags(subtype=1)))
FRAME = tags(
    VBox=tags(Text=tags(style="Title", text="Air")) + tags(Text=tags(style="composer", text="Anon."))
)


def properties(**values):
    return "".join(f'<metaTag name="{name}">{value}</metaTag>' for name, value in values.items())


def test_names():
    head = properties(
        workTitle="Suite", movementTitle="Jig", movementNumber=3, workNumber="Op. 1", composer="Trad."
    )
    flute = tags(longName="<b>Alto</b> flute", Channel='<program value="73"/>' + tags(midiChannel=1))
    piece = read(FRAME + bar(chord(60)), head=head, parts=part("", instrument=flute))
    assert (piece.title, piece.movement, piece.catalogue, piece.composer) == (
        "Suite: Jig",
        "3. Jig",
        "Op. 1",
        "Trad.",
    )
    assert piece.parts == (Part("Alto flute", 1, 73),)


def test_printed_names_stand_in_for_placeholders():
    piece = read(
        FRAME + bar(chord(60)), head=properties(workTitle="Untitled score", composer="Composer / arranger")
    )
    assert (piece.title, piece.composer) == ("Air", "Anon.")


def test_excerpts_are_not_read_again(tmp_path):
    excerpt = document(bar(chord(72)))
    nested = PLAIN.replace("</Score>", re.sub("</?museScore[^>]*>", "", excerpt) + "</Score>")
    (tmp_path / "a.mscx").write_text(nested)
    (tmp_path / "a.mscz").write_bytes(zipped({"Excerpts/Flute/Flute.mscx": excerpt, "a.mscx": PLAIN}))
    assert [names(rt.read(tmp_path / name)) for name in ("a.mscx", "a.mscz")] == ["C4", "C4"]


def test_concert_pitch_may_be_set_in_the_style_file():
    horn = part("", instrument=tags(transposeDiatonic=-4, transposeChromatic=-7))
    score = document(bar(tags(KeySig=tags(accidental=2)) + chord(62)), parts=horn, version="4.00")
    style = tags(museScore=tags(Style=tags(concertPitch=1)))
    assert keys(only(parse(zipped({"score_style.mss": style, "a.mscx": score})))) == [(0, 2, None)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PLAIN[:-30], "line 1: the XML is damaged or cut short"),
        ("<html/>", "<html> does not begin a MuseScore score"),
        (PLAIN.replace("4.20", "1.14"), "MuseScore 1 saved this file"),
        ("<museScore/>", "holds no score"),
        (document(""), "the score has no notes"),
        (document(bar(chord(60)), parts=part("", "")), "have 2 staves, but there is music for 1"),
        (document(bar(chord("C"))), "no valid <pitch>"),
        (document(bar(chord(60, "long-ish"))), "no valid duration"),
        (document(bar(chord(60), length="1/0")), "expected a length"),
        (document(bar(chord(60), length="999999999/1")), "longer than 1,000,000 bars"),
        (document(bar(tags(TimeSig=tags(sigN=3)))), "time signature"),
        (document(bar("<Tuplet/>")), "no valid ratio"),
        (document(bar(101 * tags(Tuplet=tags(normalNotes=2, actualNotes=3)))), "nested more than 100"),
        (zipped({"a.mscx": PLAIN})[:-30], "zip archive is damaged"),
        (zipped({"a.txt": ""}), "holds no MuseScore score"),
    ],
    ids=range(15),
)
def test_refusals(data, message):
    with pytest.raises(ReadError, match=message):
        only(parse(data if isinstance(data, bytes) else data.encode()))


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_NOTES", "more than 5 notes"), ("MAX_BARS", "more than 5 bars")]
)
def test_limits_count_repeated_bars(monkeypatch, limit, message):
    monkeypatch.setattr(piece_size, limit, 5)
    with pytest.raises(ReadError, match=f"line 1: {message}"):
        read(bar(chord(60)) + 9 * REPEAT)


SAMPLE = document(
    bar(
        TWO_FOUR
        + tags(KeySig=tags(accidental=1), Tempo=tags(tempo=2), Tuplet=tags(normalNotes=2, actualNotes=3))
        + spanner("Ottava", tags(subtype="8va"), measures=1, fractions="1/4")
        + spanner("Volta", tags(endings=1))
        + chord(62, "16th", "<grace16after/>")
        + chord(60, more=tags(dots=1, staffMove=1) + spanner("Slur", staves=1), head=tags(tpc=14))
        + tags(location=tags(fractions="1/8"), Dynamic=tags(subtype="p")),
        more=tags(noOffset=1, endRepeat=2),
    )
    + REPEAT,
    bar(
        more=tags(tick=240)
        + chord(48, more=tags(track=5, duration="1/4", Lyrics=tags(no=1, text="a")))
        + "<Fermata/>"
    ),
    head=tags(Division=480),
)
VALUES = [
    "",
    "0",
    "-1",
    "0.001",
    "1/0",
    "-3/4",
    "999999999/1",
    "1/999999937",
    "9" * 12,
    "9" * 5000,
    "²",
    "x",
    "<a/>",
]


@settings(max_examples=300)
@given(
    st.dictionaries(st.integers(0, len(re.findall(r">[^<]+<", SAMPLE))), st.sampled_from(VALUES), max_size=3)
)
def test_changed_values_raise_only_our_own_errors(changes):
    counter = iter(range(999))
    text = re.sub(r"(?<=>)[^<]+", lambda match: changes.get(next(counter), match[0]), SAMPLE)
    check_survives(parse, text.encode())


@settings(max_examples=100)
@given(
    mutations(SAMPLE.encode(), ["<", "&", "<endTuplet/>"])
    | mutations(zipped({"a.mscx": SAMPLE}), ["\xff\xff"])
)
def test_mutations_raise_only_our_own_errors(data):
    check_survives(parse, data)
