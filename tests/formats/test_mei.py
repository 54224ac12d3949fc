import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import ReadError
from ritornello.formats.mei import parse, timing
from ritornello.music.piece import Part
from tests.formats.scores import check_survives, keys, names, only, places, spans


def note(name, more="", dur=4):
    return f'<note pname="{name[0]}" oct="{name[1]}" dur="{dur}" {more}/>'


def measure(*staves, marks="", more=""):
    music = "".join(f'<staff n="{n}"><layer n="1">{one}</layer></staff>' for n, one in enumerate(staves, 1))
    return f"<measure {more}>{music}{marks}</measure>"


def movement(*measures, staves='<staffDef n="1" lines="5"/>', more=""):
    definition = f'<scoreDef meter.count="4" meter.unit="4" {more}><staffGrp>{staves}</staffGrp></scoreDef>'
    return f"<mdiv><score>{definition}<section>{''.join(measures)}</section></score></mdiv>"


def document(*movements, head=""):
    music = f"<meiHead>{head}</meiHead><music><body>{''.join(movements)}</body></music>"
    return f'<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0">{music}</mei>'.encode()


def read(*measures, **details):
    return only(parse(document(movement(*measures, **details))))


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


@pytest.mark.parametrize(
    ("program", "message"),
    [("import os; os._exit(139)", "crashed"), ("import time; time.sleep(60)", "finish")],
)
def test_a_crash_or_a_hang_is_an_error(monkeypatch, program, message):
    monkeypatch.setattr(timing, "_COMMAND", [sys.executable, "-c", program])
    monkeypatch.setattr(timing, "_SECONDS", 0.2 if message == "finish" else 60)
    with pytest.raises(ReadError, match=f"line 1: Verovio .*{message}"):
        read(measure(note("c4")))


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "a.mei").write_bytes(document(movement(measure(note("c4")))))
    (tmp_path / "script.py").write_text("import ritornello\nprint(ritornello.read('a.mei').pitch)")
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[60]\n", "")


DOUBLING = "".join(f'<beam xml:id="b{n + 1}">' + 2 * f'<beam copyof="#b{n}"/>' + "</beam>" for n in range(40))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (document(), "no MEI <score>"),
        (document()[:-9], "cut short"),
        (document(movement(measure('<multiRest num="1000000000000"/>'))), "more than 1,000,000 bars"),
        (document(movement(measure(DOUBLING))), "copyof"),
    ],
    ids=range(4),
)
def test_refusals(data, message):
    with pytest.raises(ReadError, match=message):
        only(parse(data))


SAMPLE = movement(
    measure('<tuplet num="3" numbase="2">' + note("c4", 'tie="i"') + "</tuplet>", more='n="1"'),
    measure('<beatRpt beatdef="1"/><keySig sig="2s"/>' + note("c4"), marks='<tempo mm="60" tstamp="2"/>'),
    measure('<multiRest num="2"/>', marks='<octave staff="1" dis="8" tstamp="1" tstamp2="1m+1"/>'),
    staves='<staffDef n="1" lines="5" trans.semi="2"/>',
).split('"')
VALUES = st.sampled_from(["", "0", "-1", "7", "99999", "x", "0.5"])
CHANGES = st.dictionaries(st.sampled_from(range(1, len(SAMPLE), 2)), VALUES, min_size=1, max_size=3)


@settings(max_examples=6)
@given(st.lists(CHANGES, min_size=8, max_size=8))
def test_changed_values_raise_only_our_own_errors(versions):
    movements = ['"'.join(changes.get(at, text) for at, text in enumerate(SAMPLE)) for changes in versions]
    check_survives(parse, document(*movements))


@pytest.mark.parametrize("silence", ["<mRest/>", "<mSpace/>"])
def test_a_silent_staff_does_not_stretch_a_pickup(silence):
    bars = measure(silence, note("c4")), measure(silence, silence), measure(note("e4"), note("d4"))
    piece = read(*bars, staves='<staffDef n="1" lines="5"/><staffDef n="2" lines="5"/>')
    assert piece.onset.tolist() == [0, 5, 5]
