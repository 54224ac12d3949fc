import pytest

from ritornello.library.search.filters import fold
from tests.library.tunes import (
    names,
)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"title": "0%"}, {"fate"}),
        ({"title": "%"}, {"fate"}),
        ({"title": "a_b"}, {"bright"}),
        ({"title": "' OR 1=1 --"}, set()),
        ({"composer": "DVORAK"}, {"bright"}),
        ({"key": "G"}, {"bright"}),
        ({"key": "c minor", "metre": "2/4"}, {"fate"}),
        ({"key": "G min"}, set()),
        ({"metre": "3/4"}, {"bright"}),
        ({"metre": "C"}, {"duet", "leap"}),
        ({"instrument": "cello"}, {"duet"}),
        ({"metre": "2/4", "composer": "Dvořák"}, set()),
    ],
)
def test_filters(tunes, options, expected):
    hits = tunes.search("?", syntax="intervals", limit=0, **options)
    assert set(names(hits)) == expected
    assert hits.total == len(hits)


def test_folding_ignores_case_accents_and_spacing():
    assert fold("DVOŘÁK’s  Straße") == "dvorak's strasse"
