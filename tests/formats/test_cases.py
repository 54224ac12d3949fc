"""One small file for each kind of thing that a reader can get wrong. The answers are model-labelled."""

import json
from pathlib import Path

import pytest

from ritornello.formats.read import read_bytes, read_each

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


def points(pieces):
    return sorted((round(note.onset, 4), note.pitch) for piece in pieces for note in piece)


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name):
    assert points(read_each(CASES / name)) == sorted((round(at, 4), pitch) for at, pitch in EXPECTED[name])


def cases_in(folder):
    expected = json.loads((CASES / folder / "expected.json").read_text(encoding="utf-8"))
    return [
        pytest.param(CASES / folder / name, sorted((round(at, 4), pitch) for at, pitch in notes), id=name)
        for name, notes in expected.items()
    ]


@pytest.mark.parametrize(("path", "expected"), cases_in("field"))
def test_case_from_the_field(path, expected):
    assert points(read_each(path)) == expected


@pytest.mark.parametrize(("path", "expected"), cases_in("repeats"))
def test_playing_order(path, expected):
    assert points(piece.unfolded() for piece in read_each(path)) == expected


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith(("plain", "utf16", "riff"))])
@pytest.mark.parametrize("other", ["tune", "tune.txt", "TUNE.MID", "tune.abc", "tune.xml", "tune.csv"])
def test_content_outranks_the_name(name, other):
    assert points(read_bytes((CASES / name).read_bytes(), other)) == points(read_each(CASES / name))
