import music21

import ritornello as rt
from ritornello.formats.read import read_bytes
from tests.making import tune

PIECE = tune("C5:1/3 D5 Eb5 F#5:3", "C3:2 B#2", metre=(3, 4), title="Study")


def test_a_dataframe_reads_back_as_a_note_list(tmp_path):
    frame = PIECE.to_dataframe()
    assert frame.loc[5, ["name", "bar", "beat", "part_name"]].tolist() == ["B#2", 1, 3, "Part 1"]
    frame.to_csv(tmp_path / "notes.csv")
    again = rt.read(tmp_path / "notes.csv")
    assert (list(again), again.morphetic.tolist()) == (list(PIECE), PIECE.morphetic.tolist())


def test_a_music21_score_reads_back():
    score = PIECE.to_music21()
    again = rt.read(score)
    assert (list(again), again.morphetic.tolist()) == (list(PIECE), PIECE.morphetic.tolist())
    assert (again.title, again.bars.numerator[0]) == ("Study", 3)
    assert score.parts[0].measure(2).notes[0].tie.type == "stop"
    (written,) = read_bytes(music21.musicxml.m21ToXml.GeneralObjectExporter(score).parse(), "study.xml")
    assert list(written) == list(PIECE)
