import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import ReadError
from ritornello.formats.mei import parse
from ritornello.music.piece import Part
from tests.formats.mei.markup import document, measure, movement, note, notes, read
from tests.formats.scores import check_survives, keys, names, only, places, spans


def test_accidentals_follow_the_key_the_bar_and_ties():
    piece = read(
        measure(note("f4") + note("f4", 'accid="n"') + note("f5") + note("f4", 'tie="i"')),
        measure(note("f4", 'tie="t"') + note("f4") + note("c4", 'grace="acc" accid="s"') + note("c4")),
        '<scoreDef><keySig sig="1f" mode="minor"/></scoreDef>',
        measure(note("b4") + note("e4", 'accid.ges="f"')),
        more='keysig="1s"',
    )
    assert names(piece) == "F#4 F4 F#5 F4 F#4 C#4 Bb4 Eb4"
    assert keys(piece) == [(0, 1, None), (7, -1, "minor")]


def test_rhythms():
    triplet = "<beam>" + note("c4", dur=8) + note("d4", 'xml:id="1"', 8) + "</beam>" + note("e4", dur=8)
    chord = '<chord dur="4" xml:id="c"><note pname="c" oct="4"/><note pname="e" oct="4" xml:id="e"/></chord>'
    marks = '<tupletSpan startid="#1" endid="#2" num="3" numbase="2"/><arpeg plist="#c"/>'
    marks += '<tie startid="#e" endid="#f"/>'
    piece = read(
        measure(triplet + note("f4", 'xml:id="2"', 8) + chord + note("e4", 'xml:id="f"'), marks=marks)
    )
    assert spans(piece) == "0+1/2 1/2+1/3 5/6+1/3 7/6+1/3 3/2+1 3/2+2"


def test_bars_and_repeats():
    piece = read(
        measure(note("c4"), more='n="0" metcon="false"'),
        measure(note("d4", dur=2) + "<halfmRpt/>", more='n="1" right="rptend"'),
        measure("<mRpt/>", more='xml:id="m"'),
        measure('<multiRest num="3"/>'),
        measure(note("e4") + "<beatRpt/><beatRpt/>" + note("f4"), more='n="6"'),
    )
    assert places(piece) == "0:4 1:1 1:3 2:1 2:3 6:1 6:2 6:3 6:4"


def test_editorial_choices_copies_and_octave_lines():
    music = f"<choice><sic>{note('c4')}</sic><corr>{note('d4')}</corr></choice><del>{note('e4')}</del>"
    music += f"<app><rdg>{note('f4')}</rdg><lem>{note('g4')}</lem></app>"
    line = '<octave staff="1" dis="8" dis.place="above" tstamp="2" tstamp2="0m+2"/>'
    piece = read(measure(music, more='xml:id="m"'), '<measure copyof="#m"/>', measure(music, marks=line))
    assert names(piece) == "D4 G4 D4 G4 D4 G5"


def test_parts_and_details():
    staves = '<staffDef n="1" lines="5" trans.semi="-2" trans.diat="-1"><label>Clarinet</label>'
    staves += '<instrDef midi.instrnum="71"/></staffDef><staffGrp symbol="brace"><label>Piano</label>'
    staves += '<staffDef n="2" lines="5"/><staffDef n="3" lines="5"/></staffGrp>'
    staves += '<staffDef n="4" lines="1" clef.shape="perc"/>'
    sung = '<note pname="c" oct="6" dur="4"><verse><syl>la</syl></verse></note>'
    music = measure(
        sung, note("e5"), note("c5"), '<note loc="0" dur="4"/>', marks='<tempo mm="40" mm.unit="2"/>'
    )
    head = "<fileDesc><titleStmt><title>Duo</title><composer>Anon.</composer></titleStmt></fileDesc>"
    first, second = parse(document(movement(music, staves=staves), movement(measure(note("c4"))), head=head))
    assert (first.title, second.title, first.composer) == ("Duo: movement 1", "Duo: movement 2", "Anon.")
    assert first.parts == (Part("Clarinet", program=71), Part("Piano"), Part(drums=True))
    assert (names(first), first.voice.tolist()) == ("B4 C5 E5 Bb5", [0, 1, 0, 0])
    assert (first.tempos, first.has_lyric.tolist()) == (((0, 80),), [False, False, False, True])


def test_mensural_notation_has_no_measures():
    staves = '<staffDef n="1" lines="5" notationtype="mensural.white" tempus="2" prolatio="2"/>'
    music = note("b4", 'accid="f"', "brevis") + note("b4", dur="semibrevis")
    piece = read(f'<staff n="1"><layer n="1">{music}</layer></staff>', staves=staves)
    assert (names(piece), piece.duration[0] / piece.duration[1]) == ("Bb4 B4", 2)


def test_separate_parts_are_read_where_there_is_no_score():
    def part(label, name):
        return (
            f'<part label="{label}"><staffDef n="1"/><section>{measure(note(name, dur=1))}</section></part>'
        )

    parts = f"<mdiv><parts>{part('Flute', 'c5')}{part('Viola', 'c4')}</parts></mdiv>"
    piece = only(parse(document(parts)))
    assert ([part.name for part in piece.parts], names(piece)) == (["Flute", "Viola"], "C4 C5")
    assert "only <parts>" in only(parse(document(movement(measure(note("c4"))), parts))).warnings[0]


@pytest.mark.parametrize(
    ("head", "catalogue"),
    [
        ('<workList><work><identifier label="BWV">772</identifier></work></workList>', "BWV 772"),
        ('<workDesc><work><identifier type="opus">2</identifier></work></workDesc>', "Op. 2"),
        ('<workList><work><identifier type="URI">http://example.org/K.1</identifier></work></workList>', ""),
        (
            "<fileDesc><titleStmt><title>Song, Op. 5, No. 1</title></titleStmt></fileDesc>",
            "Op. 5, No. 1",
        ),
        ("<fileDesc><titleStmt><title>Sonata in D 1st movement</title></titleStmt></fileDesc>", ""),
    ],
    ids=range(5),
)
def test_catalogue_numbers(head, catalogue):
    assert only(parse(document(movement(measure(note("c4"))), head=head))).catalogue == catalogue


def test_movement_titles():
    music = movement(measure(note("c4")))
    head = "<fileDesc><titleStmt><title>Suite</title></titleStmt></fileDesc>"
    head += '<workList><work xml:id="w"><title>Gigue</title></work></workList>'
    movements = (music.replace("<mdiv>", f"<mdiv {more}>") for more in ('label="Air"', 'decls="#w"', ""))
    assert [(piece.title, piece.movement) for piece in parse(document(*movements, head=head))] == [
        ("Suite: Air", "Air"),
        ("Suite: movement 2", "Gigue"),
        ("Suite: movement 3", ""),
    ]


NESTED_EXPANSIONS = measure(note("c4"))
for level in range(30):
    twice = f'<expansion plist="#s{level} #s{level}"/>'
    NESTED_EXPANSIONS = f'{twice}<section xml:id="s{level}">{NESTED_EXPANSIONS}</section>'
LONG_TEXT = f'<dir xml:id="d">{"x" * 2**20}</dir>' + 100 * '<dir copyof="#d"/>'
DOUBLING = '<beam xml:id="b0"><rest/></beam>' + "".join(
    f'<beam xml:id="b{n + 1}">' + 2 * f'<beam copyof="#b{n}"/>' + "</beam>" for n in range(40)
)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (document(), "no MEI <score>"),
        (document()[:-9], "cut short"),
        (document(movement(measure('<multiRest num="1000000000000"/>'))), "more than 200,000 bars"),
        (document(movement(measure(DOUBLING))), "copyof and sameas add more"),
        (document(movement(measure(DOUBLING.replace("copyof", "sameas")))), "copyof and sameas add more"),
        (document(movement(measure(note("c4"), marks=LONG_TEXT))), "copyof and sameas add more"),
        (document(movement(measure('<beam xml:id="a"><beam copyof="#a"/></beam>'))), "circular"),
        (
            document(movement(measure('<note xml:id="a" copyof="#b"/><note xml:id="b" copyof="#a"/>'))),
            "circular",
        ),
        (document(movement(measure("<beam>" * 150 + note("c4") + "</beam>" * 150))), "nested more than 100"),
        (document(movement(measure("<tuplet>" * 20 + note("c4") + "</tuplet>" * 20))), "nested more than 16"),
        (document(movement(measure('<multiRpt num="99999999"/>'))), "more than 200,000 bars"),
        (document(movement(measure([""] * 1001))), "1,000 layers"),
        (document(movement(NESTED_EXPANSIONS)), "expansions list more than"),
    ],
    ids=range(13),
)
def test_refusals(data, message):
    with pytest.raises(ReadError, match=message):
        only(parse(data))


CONTROLS = (
    '<tupletSpan num="3" numbase="2" dur="4" tstamp="1" tstamp2="0m+2" staff="1" layer="1"/>'
    '<tie tstamp="1" tstamp2="1m+1"/><slur startid="#c4" dur="2"/><fermata tstamp="5"/>'
    '<dynam staff="1" tstamp="2">p</dynam><tempo mm="60" mm.unit="4" mm.dots="1" tstamp="2"/>'
)
SAMPLE = movement(
    '<expansion plist="#e #e"/>',
    measure('<tuplet num="3" numbase="2">' + note("c4", 'tie="i" dots="1"') + "</tuplet>", more='n="1"'),
    measure(
        '<beatRpt beatdef="1"/><keySig sig="2s"/>' + notes("c4 d4") + '<space dur.ppq="2"/>', marks=CONTROLS
    ),
    measure('<multiRest num="2"/>', marks='<octave staff="1" dis="8" tstamp="1" tstamp2="1m+1"/>'),
    '<ending n="1" xml:id="e">' + measure('<multiRpt num="2"/>', more='right="rptend"') + "</ending>",
    measure(
        '<proport num="3"/>'
        + note("e4", 'tuplet="i1" num="2"', "brevis")
        + note("e4", 'tuplet="t1" grace="acc" oct.ges="5"')
    ),
    staves='<staffDef n="1" ppq="2" trans.semi="2"/>',
).split('"')
VALUES = st.sampled_from(["", " ", "0", "-1", "7", "999", "9" * 30, "x", "0.5", "#c4", "2048"])
CHANGES = st.dictionaries(st.sampled_from(range(1, len(SAMPLE), 2)), VALUES, min_size=1, max_size=3)


@settings(max_examples=40)
@given(st.lists(CHANGES, min_size=8, max_size=8))
def test_changed_values_raise_only_our_own_errors(versions):
    movements = ['"'.join(changes.get(at, text) for at, text in enumerate(SAMPLE)) for changes in versions]
    check_survives(parse, document(*movements))


@pytest.mark.parametrize("silence", ["<mRest/>", "<mSpace/>"])
def test_a_silent_staff_does_not_stretch_a_pickup(silence):
    bars = measure(silence, note("c4")), measure(silence, silence), measure(note("e4"), note("d4"))
    piece = read(*bars, staves='<staffDef n="1" lines="5"/><staffDef n="2" lines="5"/>')
    assert piece.onset.tolist() == [0, 5, 5]
