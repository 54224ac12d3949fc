"""The real standard streams, so each test starts a process."""

import os
import subprocess
import sys
from subprocess import PIPE

import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell or terminal")


@pytest.fixture
def notes(tmp_path):
    path = tmp_path / "a.abc"
    path.write_text("X:1\nT:Dvořák 曲\nK:C\nCDEF|\n", encoding="utf-8")
    return [sys.executable, "-m", "ritornello", "notes", path]


def redirected(command, redirection):
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *command], capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@posix_only
@pytest.mark.parametrize(
    ("redirection", "option", "cause"),
    [
        (">&-", "--json", "it is closed"),
        (">/dev/full", "--limit=1", "no space left on device"),
        (">/dev/full", "--help", "no space left on device"),
    ],
)
def test_output_that_cannot_be_written_is_one_line(notes, redirection, option, cause):
    if "/dev/full" in redirection and sys.platform != "linux":
        pytest.skip("needs /dev/full")
    assert redirected([*notes, option], redirection) == (1, "", f"error: standard output: {cause}\n")


@posix_only
def test_closed_input_and_errors_cost_no_results(notes):
    status, out, _ = redirected([*notes, "missing.mid", "-", "--json"], "<&- 2>&-")
    assert (status, out.count("\n"), out[0]) == (1, 1, "{")


def test_a_reader_that_has_left_is_no_error_worth_a_line(notes):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(notes, stdout=writing, stderr=PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


def test_redirected_output_is_utf8_whatever_the_code_page(notes):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*notes, "Janáček.mid"], capture_output=True, env=environment)
    assert "Dvořák 曲" in done.stdout.decode()
    assert "Janáček.mid" in done.stderr.decode()


@posix_only
def test_a_narrow_terminal_gets_the_nearest_letters(notes):
    screen, terminal = os.openpty()
    subprocess.run(notes, stdout=terminal, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    shown = os.read(screen, 65536).decode("cp1252")
    os.close(terminal)
    os.close(screen)
    assert "Dvorák ?" in shown
