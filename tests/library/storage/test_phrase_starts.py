import numpy as np
import pytest

import ritornello as rt
from ritornello.library.storage.symbols import CLEAREST_PHRASE, ColumnBuilder
from ritornello.melody.top_line import part_line


def first_line(body):
    return part_line(rt.read(f"X:1\nM:4/4\nL:1/4\nK:C\n{body}\n".encode()), 0)


def starts(*lines):
    builder = ColumnBuilder()
    for line in lines:
        builder.add([line])
    return builder.symbols()["phrase"] / CLEAREST_PHRASE


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        pytest.param("CDCD|CDCD|", [1, 0, 0, 0.2, 0.2, 0, 0, 0], id="a downbeat and its upbeat"),
        pytest.param("CDCD||CDCD|", [1, 0, 0, 0.2, 0.55, 0, 0, 0], id="a double bar"),
        pytest.param("CHDCD|CDCD|", [1, 0, 0.35, 0.2, 0.2, 0, 0, 0], id="a fermata"),
        pytest.param("CDCD|C(DCD)|", [1, 0, 0, 0.2, 0.2, 0.31, 0, 0], id="a slur"),
    ],
)
def test_the_score_shows_where_even_notes_begin_a_phrase(body, expected):
    assert starts(first_line(body))[:-1] == pytest.approx(expected, abs=0.01)


def test_a_rest_says_more_if_every_part_has_it():
    upper = "V:1\nCDCD|C/z/DCD|\nV:2\n"
    covered, general = (starts(first_line(upper + lower)) for lower in ("C,4|C,4|", "C,4|z C,3|"))
    assert (general - covered).round(2).tolist() == [0, 0, 0, 0, 0, 0.22, 0, 0, 0]


def test_no_line_depends_on_its_neighbours():
    lines = [first_line(body) for body in ("CDCD|EzF", "C", "(CD)E2||CDCD|C")]
    assert starts(*lines).tolist() == np.concatenate([starts(line) for line in lines]).tolist()
