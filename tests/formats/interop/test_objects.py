from pathlib import Path

import music21
import partitura
import pretty_midi
import pytest
import symusic

import ritornello as rt

CASES = Path(__file__).parents[1] / "cases"
SCORES = ["pickup", "tie", "chord_part_tied", "grace", "tuplet", "voices", "transposing", "chord_symbol"]

pytestmark = pytest.mark.filterwarnings("ignore")


def facts(piece):
    places = (column.tolist() for column in piece.bars.locate(piece.onset_ticks))
    return list(piece), piece.morphetic.tolist(), *places


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize(
    "load",
    [lambda path: music21.converter.parse(path, forceSource=True), partitura.load_musicxml],
    ids=["music21", "partitura"],
)
def test_scores_agree_with_our_reader(name, load):
    path = CASES / f"{name}.musicxml"
    piece = rt.read(load(str(path)))
    assert facts(piece) == facts(rt.read(path))
    assert piece.notated


@pytest.mark.parametrize("name", ["meter_change", "type0_channels"])
@pytest.mark.parametrize(
    "load", [pretty_midi.PrettyMIDI, symusic.Score, lambda at: symusic.Score(at, "second")]
)
def test_midi_objects_agree_with_our_reader(name, load):
    piece, ours = rt.read(load(str(CASES / f"{name}.mid"))), rt.read(CASES / f"{name}.mid")
    assert facts(piece) == facts(ours)
    assert [part.drums for part in piece.parts] == [part.drums for part in ours.parts]
    assert piece.seconds(piece.onset_ticks) == pytest.approx(ours.seconds(ours.onset_ticks))


def test_a_partitura_performance():
    performance = partitura.load_performance_midi(str(CASES / "plain.mid"))
    assert list(rt.read(performance)) == list(rt.read(CASES / "plain.mid"))


def test_a_bare_stream_and_an_opus():
    stream = music21.stream.Stream([music21.note.Note("E-4"), music21.chord.Chord("C4 G4")])
    assert rt.read(stream).names_at([0, 1, 2]) == ["Eb4", "C4", "G4"]
    opus = music21.converter.parse(CASES / "multi_tune.abc", forceSource=True)
    assert list(map(list, rt.read_all(opus))) == list(map(list, rt.read_all(CASES / "multi_tune.abc")))


def test_an_empty_stream():
    assert len(rt.read(music21.stream.Score())) == 0


def test_a_performance_made_in_seconds():
    performed = partitura.performance.PerformedPart([{"midi_pitch": 60, "note_on": 0.5, "note_off": 1.0}])
    assert list(rt.read(performed)) == [(1, 1, 60, 0)]


MARKED = """<?xml version="1.0"?><score-partwise version="3.1">
<part-list><score-part id="P"><part-name>Piano</part-name></score-part></part-list><part id="P">
<measure number="1"><attributes><divisions>1</divisions><time><beats>2</beats><beat-type>4</beat-type></time>
</attributes><barline location="left"><repeat direction="forward"/></barline>
<direction><direction-type><dynamics><p/></dynamics></direction-type></direction>
<note><pitch><step>C</step><octave>4</octave></pitch><duration>1</duration><voice>1</voice>
<notations><slur type="start"/></notations><lyric><syllabic>begin</syllabic><text>A</text></lyric></note>
<note><pitch><step>D</step><octave>4</octave></pitch><duration>1</duration><voice>1</voice>
<notations><slur type="stop"/><fermata/></notations></note></measure>
<measure number="2"><barline location="left"><ending number="1" type="start"/></barline>
<note><pitch><step>E</step><octave>4</octave></pitch><duration>2</duration><voice>1</voice></note>
<barline><ending number="1" type="stop"/><repeat direction="backward"/></barline></measure>
<measure number="3"><barline location="left"><ending number="2" type="start"/></barline>
<direction><direction-type><words>Trio</words></direction-type></direction>
<note><pitch><step>F</step><octave>4</octave></pitch><duration>2</duration><voice>1</voice></note>
<barline><ending number="2" type="stop"/></barline></measure></part></score-partwise>"""


@pytest.mark.parametrize("load", [music21.converter.parse, partitura.load_musicxml])
def test_markings_are_kept(tmp_path, load):
    path = tmp_path / "a.musicxml"
    path.write_text(MARKED)
    piece = rt.read(load(str(path)))
    assert piece.unfolded().pitch.tolist() == [60, 62, 64, 60, 62, 65]
    assert (piece.slurs.starts.tolist(), piece.fermata.tolist()) == ([1, 0, 0, 0], [0, 1, 0, 0])
    assert piece.dynamic.tolist() == rt.read(path).dynamic.tolist()
    assert [(each.kind, each.text) for each in piece.markings.words] == [("heading", "Trio")]
    if load is music21.converter.parse:
        assert piece.markings.lyrics == ((0, 0, 0, 1, "A", True),)


def test_partitura_keeps_staves():
    part = partitura.score.Part("P", quarter_duration=1)
    part.add(partitura.score.Note("C", 3, voice=1, staff=2), 0, 1)
    part.add(partitura.score.Note("C", 5, voice=2, staff=1), 0, 1)
    assert rt.read(part).staff.tolist() == [1, 0]
