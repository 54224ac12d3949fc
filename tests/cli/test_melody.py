import pytest

from ritornello.formats.read import read
from tests.making import piece_of, tune, write_csv
from tests.melody.examples import BASS, ODE, band, points


@pytest.fixture
def song(tmp_path):
    return write_csv(tmp_path / "song.csv", band())


def test_json_has_the_method_and_the_notes(run, song):
    (found,) = run("melody", song, "--json").json
    assert (found["method"], found["clear"], found["title"]) == ("auto", True, "song")
    assert found["notes"][0] == {"onset": 0, "duration": 1, "pitch": 76, "part": 2}


def test_the_table_says_where_the_tune_is(run, song):
    out = run("melody", song).out
    assert "Melody: 62 notes by auto, confidence" in out
    assert "E5 E5 F5 G5 G5" in out


def test_stretches_have_a_confidence_and_name_the_doubling_parts(run, tmp_path):
    doubled = write_csv(tmp_path / "doubled.csv", tune(ODE, ODE.replace("4", "3").replace("5", "4"), BASS))
    (found,) = run("melody", doubled, "--json").json
    (stretch,) = found["stretches"]
    assert (stretch["part"], stretch["doubled_by"], stretch["confidence"]) == (0, [1], found["confidence"])
    assert len(found["probabilities"]) == len(found["notes"]) == stretch["stop"]
    assert "Doubled by" in run("melody", doubled).out
    twice = write_csv(tmp_path / "twice.csv", tune(f"{ODE} r:8 {ODE}"))
    assert "Confidence" in run("melody", twice).out


def test_explain_scores_every_part(run, song):
    (found,) = run("melody", song, "--explain", "--json", "--method", "top-channel").json
    assert [part["share"] for part in found["parts"]] == [1, 0, 0, 0]
    assert max(found["parts"], key=lambda part: part["model"])["part"] == 2
    assert "Cluster" in run("melody", song, "--explain").out


@pytest.mark.parametrize("name", ["tune.mid", "tune.csv"])
def test_the_tune_is_saved(run, song, name):
    assert run("melody", song, "-o", song.with_name(name)).status == 0
    assert points(read(song.with_name(name))) == points(tune(ODE))


def test_it_says_when_there_is_no_clear_melody(run, tmp_path):
    clusters = piece_of([(beat, 1, pitch) for beat in range(64) for pitch in range(50, 62)])
    assert "No clear melody" in run("melody", write_csv(tmp_path / "clusters.csv", clusters)).out


def test_an_unknown_method_is_wrong_usage(run, song):
    result = run("melody", song, "--method", "best")
    assert result.status == 2
    assert result.err.startswith("error: --method must be one of")
