import pytest

from ritornello.library.query.text import (
    Degrees,
    DiatonicIntervals,
    IntervalCategories,
    Intervals,
    parse_text,
)


@pytest.mark.parametrize(
    ("syntax", "text", "expected"),
    [
        ("intervals", "-4 P1 -M3 m-3 A4 d7 P12 ?", Intervals([-4, 0, -4, -3, 6, 9, 19, None])),
        ("diatonic", "1 -1 2 -3 ?", DiatonicIntervals([0, 0, 1, -2, None])),
        ("degrees", "5 #4 bb7 n3 ?", Degrees([(5, None), (4, 1), (7, -2), (3, 0), None])),
        ("degrees", "53", Degrees([(5, None), (3, None)])),
        ("contour", "*rU?d", IntervalCategories("contour", ["R", "U", None, "D"])),
        ("step-leap", "* -l ?", IntervalCategories("step-leap", ["*", "-l", None])),
    ],
)
def test_what_each_syntax_gives(syntax, text, expected):
    parsed = parse_text(text, syntax)
    assert (type(parsed), parsed) == (type(expected), expected)
