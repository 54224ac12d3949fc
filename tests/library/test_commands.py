import subprocess
import sys

import pytest

from ritornello.cli.quick_parse import quick_search
from tests.library.tunes import FATE, write_abc, write_pitches


@pytest.fixture
def folder(run, tmp_path, engine):
    write_abc(
        tmp_path / "music" / "fate.abc", "zGGG|E4|zFFF|D4|", key="Cm", metre="2/4", titles=["[bold]Fate"]
    )
    write_pitches(tmp_path / "music" / "scale.csv", "E4 D4 C4 B3")
    done = run("index", tmp_path / "library", tmp_path / "music", "--engine", engine)
    assert (done.status, done.out) == (0, "Added 2 files (2 pieces, 12 notes); 0 unchanged, 0 failed.\n")
    return tmp_path / "library"


def test_index_reports_a_bad_file_and_goes_on(run, folder, tmp_path):
    (tmp_path / "music" / "bad.mid").write_bytes(b"MThd")
    done = run("index", folder, tmp_path / "music", "--json")
    assert (done.status, done.err.count("\n"), "bad.mid" in done.err) == (1, 1, True)
    assert done.json[0].items() >= {"added": 0, "unchanged": 2, "failed": 1}.items()
    assert run("index", folder, tmp_path / "music", "--setting", "colour").status == 2


def test_search_prints_a_table_or_json(run, folder):
    table = run("search", folder, FATE).out
    assert all(text in table for text in ("1 hit", "[bold]Fate", "1:1.5", FATE, "fate.abc"))
    found, missing = run("search", folder, FATE, "C4 C6", "--json").json
    assert (found["query"], found["total"], missing) == (FATE, 1, {"query": "C4 C6", "total": 0, "hits": []})
    assert found["hits"][0].items() >= {"part": 0, "onset": 0.5, "bar": 1, "beat": 1.5, "score": 1}.items()


@pytest.mark.parametrize(
    "arguments",
    [
        ["G4", "G4", "G4", "Eb4"],
        ["-2 -2 -1", "--as", "intervals"],
        ["--as", "intervals", "0", "0", "-M3"],
        ["-s -s -s", "--as", "step-leap"],
        ["GGG_E4", "--as", "abc", "--same-rhythm", "--same-key", "--at-start", "--metre", "2/4"],
        ["RRD", "--as", "contour", "--rhythm", "8 8 8 2 ", "--key", "Cm", "--title", "fate", "--at-start"],
    ],
)
def test_queries_as_people_type_them(run, folder, arguments):
    assert [answer["total"] for answer in run("search", folder, *arguments, "--json").json] == [1]


def test_each_tune_of_a_file_is_a_query_and_a_bad_file_stops_nothing(run, folder, tmp_path):
    book = write_abc(tmp_path / "book.abc", "AAAF", "C", "CcC")
    done = run("search", folder, tmp_path / "missing.mid", book, "--json")
    assert (done.status, [answer["total"] for answer in done.json], done.err.count("\n")) == (1, [1, 0], 2)


def test_wrong_usage(run, folder, tmp_path):
    for arguments, message in [(["G4 H4"], ">>H4<<"), ([FATE, "--limt", "3"], "no such option: --limt")]:
        done = run("search", folder, *arguments)
        assert (done.status, message in done.err, done.out) == (2, True, "")
    done = run("search", tmp_path / "none", FATE)
    assert (done.status, "no library here" in done.err) == (1, True)


def test_upkeep(run, folder, tmp_path):
    assert run("library", "info", folder, "--json").json[0].items() >= {"pieces": 2, "format": 2}.items()
    done = run("library", "remove", folder, tmp_path / "music" / "scale.csv", "unknown.mid")
    assert (done.status, done.out, done.err) == (
        1,
        "Removed 1 file.\n",
        "error: unknown.mid: not in the library\n",
    )
    assert "1 removed piece" in run("library", "info", folder).out
    assert run("library", "compact", folder).out.startswith("Compacted")
    next(folder.glob("index-*/pitch")).unlink()
    assert run("library", "check", folder).status == 1
    assert run("library", "rebuild", folder).out == "Rebuilt the index of 1 piece.\n"
    assert run("library", "check", folder, "--json").json == [{"ok": True, "problems": []}]


def test_an_exact_search_imports_nothing_heavy(run, tmp_path):
    run("index", tmp_path / "library", write_pitches(tmp_path / "fate.csv", FATE))
    command = [sys.executable, "-X", "importtime", "-m", "ritornello", "search", tmp_path / "library", FATE]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert not {"numba", "lxml", "pydivsufsort", "multiprocessing"} & set(imported)


def test_the_quick_reading_of_a_command_agrees_with_typer(run, folder, capsys):
    options = ["--as", "contour", "--rhythm", "8 8 8 2", "--limit", "1", "--errors", "1", "--metre", "2/4"]
    arguments = ["search", str(folder), *options, "RRD", "--title", "fate", "--json"]
    quick_search(arguments)()
    quick = capsys.readouterr().out
    assert quick == run(*arguments, "--key=C").out
    assert '"total": 2' in quick
    for doubtful in (["--help"], ["--limit", "-1"], ["--limit"], ["-o", "hits.html"]):
        assert quick_search([*arguments, *doubtful]) is None
