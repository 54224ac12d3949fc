import subprocess
import sys
from pathlib import Path

CASES = Path(__file__).parent.parent / "formats" / "cases"


def test_json_has_parts_and_every_note(run):
    (piece,) = run("notes", CASES / "type0_channels.mid", "--json", "--limit", 1).json
    assert [(part["channel"], part["drums"]) for part in piece["parts"]][-2:] == [(5, False), (9, True)]
    assert piece["notes"][3] == {"onset": 3, "duration": 1, "pitch": 36, "part": 3}


def test_the_table_speaks_of_bars_and_names(run):
    result = run("notes", CASES / "meter_change.mid", "--limit", 4)
    assert "Metre: 3/4, 6/8" in result.out
    assert ["2", "1", "3", "1", "F4", "Part", "0"] in [line.split() for line in result.out.splitlines()]
    assert "1 more note" in result.out


def test_a_bad_file_costs_one_line(run, tmp_path):
    (tmp_path / "empty.mid").touch()
    result = run("notes", tmp_path / "empty.mid", CASES / "plain.mid", "--json")
    assert (result.status, len(result.json)) == (1, 1)
    assert result.err == f"error: {tmp_path / 'empty.mid'}: byte 0: the file is empty\n"


def test_an_ordinary_file_needs_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ritornello", "notes", CASES / "plain.mid"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imports = {line.rsplit("|", 1)[-1].strip() for line in imports.splitlines()}
    assert "numpy" in imports
    assert not any(name in imports for name in ("numba", "music21", "verovio", "pandas"))
