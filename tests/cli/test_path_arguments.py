"""Paths as the shells of Windows pass them on, and `-`."""

import io
import sys
import zipfile
from pathlib import Path

import pytest

from tests.library.tunes import FATE, write_pitches


@pytest.fixture(autouse=True)
def _home(tmp_path, monkeypatch):
    for name in ("a.csv", "b [live].csv", "deep/er/c.csv"):
        write_pitches(tmp_path / name, f"{FATE} F4 F4 F4 D4")
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))


@pytest.mark.parametrize(
    ("path", "titles"),
    [
        ("*.csv", ["a", "b [live]"]),
        ("?.csv", ["a"]),
        ("* [live].csv", ["b [live]"]),
        ("deep/**/*.csv", ["c"]),
        ("~/a.csv", ["a"]),
        ('deep"', ["c"]),
    ],
)
def test_a_pattern_is_expanded(run, path, titles):
    assert [piece["title"] for piece in run("notes", path, "--json").json] == titles


def test_every_kind_of_command_expands_patterns(run):
    assert len(run("pairs", "*.csv", "--json").json) == 2
    assert run("index", "~/library", "*.csv", "--json").json[0]["added"] == 2
    assert [found["total"] for found in run("search", "library", "*.csv", "--json").json] == [2, 2]
    assert run("search", "*.csv", FATE, "--json").json[0]["total"] == 2
    assert run("library", "remove", "library", "*.csv", "--json").json == [{"removed": 2}]
    assert (run("notes", "a.csv", "-o", "~/a.mid").status, Path("a.mid").exists()) == (0, True)


@pytest.mark.parametrize("path", ["*.mid", "~nobody-at-all/a.mid"])
def test_a_path_that_matches_nothing_is_named(run, path):
    done = run("notes", path)
    assert (done.status, done.err.startswith(f"error: {Path(path)}: ")) == (1, True)


@pytest.fixture
def pipe_in(monkeypatch):
    return lambda data: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_a_dash_is_standard_input(run, pipe_in):
    tune = b"X:1\nT:Fate\nK:Cm\nGGGE|\n"
    pipe_in(tune)
    assert [piece["title"] for piece in run("notes", "a.csv", "-", "--json").json] == ["a", "Fate"]
    pipe_in(tune)
    assert run("search", "a.csv", "-", "--json").json[0]["total"] == 1
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.write("a.csv")
    pipe_in(packed.getvalue())
    assert [piece["title"] for piece in run("notes", "-", "--json").json] == ["a"]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["notes", "-"], 1),
        (["index", "library", "-"], 2),
        (["families", "-"], 2),
        (["notes", "a.csv", "-o", "-"], 2),
    ],
)
def test_a_dash_that_cannot_be_used_is_one_line(run, pipe_in, arguments, status):
    pipe_in(b"")
    done = run(*arguments)
    assert (done.status, done.err.count("\n"), "fault" in done.err) == (status, 1, False)
