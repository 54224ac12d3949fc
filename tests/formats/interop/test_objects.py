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
