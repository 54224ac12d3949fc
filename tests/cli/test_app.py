import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

import ritornello as rt
from ritornello.cli.typer_app import COMMANDS
from tests.making import tune, write_csv


def test_help_lists_every_command_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ritornello", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "verovio", "numpy", "lxml", "fastapi"}
    assert all(name in done.stdout for name in COMMANDS)


def test_a_bad_file_costs_one_line_and_stops_nothing(run, tmp_path):
    for name in "ac":
        write_csv(tmp_path / f"{name}.csv", tune("C4 D4 E4"))
    (tmp_path / "b.mid").write_bytes(b"MThd\0\0")
    (tmp_path / "notes.pdf").write_bytes(b"%PDF")
    done = run("themes", tmp_path, "--json")
    assert done.status == 1
    assert [found["title"] for found in done.json] == ["a", "c"]
    (line,) = done.err.splitlines()
    assert line.startswith(f"error: {tmp_path / 'b.mid'}")


@pytest.mark.parametrize(
    "arguments", [["themes"], ["themes", "x.mid", "--kind", "tune"], ["themes", "x.mid", "-o", "x.doc"]]
)
def test_wrong_usage_exits_with_two(run, arguments):
    assert run(*arguments).status == 2


def test_a_failure_names_the_tune(run, tmp_path):
    path = tmp_path / "a.abc"
    path.write_text("X:1\nT:Reel\nK:C\nCDEF|\n\nX:2\nT:Jig\nK:C\nCDEF|\n")
    lines = run("bars", path, "--part", "Flute").err.splitlines()
    assert [line.split(": ")[2] for line in lines] == ["Reel", "Jig"]


def test_an_input_is_never_overwritten(run, tmp_path):
    path = write_csv(tmp_path / "a.csv", tune("C4 D4 E4"))
    before = path.read_bytes()
    assert run("themes", path, "-o", path).status == 2
    assert path.read_bytes() == before


def test_a_title_stays_text_in_the_terminal(run, tmp_path):
    path = tmp_path / "a.abc"
    path.write_text("X:1\nT:[bold]Reel[/] :smile: \x1b[31m\nK:C\nCDEF|\n")
    out = run("themes", path).out
    assert "[bold]Reel[/] :smile:" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("error", "message"),
    [(KeyError("x"), "a fault in Ritornello, please report it: KeyError('x')"), (MemoryError(), "memory")],
)
def test_even_a_fault_of_ours_is_one_line(run, monkeypatch, error, message):
    monkeypatch.setattr("ritornello.demo.example", Mock(side_effect=error))
    done = run("demo")
    assert (done.status, done.err.count("\n"), message in done.err) == (1, 1, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_folder_shows_a_progress_bar_on_a_terminal(tmp_path):
    for name in "ab":
        write_csv(tmp_path / f"{name}.csv", tune("C4 D4 E4"))
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "ritornello", "notes", tmp_path, "--json"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    shown = os.read(screen, 65536)
    os.close(screen)
    assert b"Files" in shown
    assert len(done.stdout.splitlines()) == 2


@pytest.mark.parametrize("command", ["themes", "melody", "pairs", "prototypes", "bars"])
def test_a_second_run_compiles_nothing(run, command):
    demo = Path(rt.__file__).parent / "demo" / "invention.abc"
    assert run(command, demo).status == 0
    again = subprocess.run(
        [sys.executable, "-m", "ritornello", command, demo], capture_output=True, text=True
    )
    assert (again.returncode, again.stderr) == (0, "")
