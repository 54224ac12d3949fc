import pytest

from ritornello.errors import InputError, LimitError, ReadError
from ritornello.formats.read import read
from ritornello.library.query.parse import Typed
from tests.library.tunes import FATE, names, places


@pytest.mark.parametrize(
    ("query", "options", "expected"),
    [
        ("G4 G4 G4 Eb4 F4", {}, ["fate"]),
        ("67, 67, 67, 63 | 65", {}, ["fate"]),
        ("d5 d5 d5 b♭4 c5", {}, ["fate"]),
        ("D5 D5 D5 Bb4 C5", {"same_key": True}, []),
        ("G G G Eb", {}, ["fate", "leap"]),
        ("G4 G4 ? Eb4", {}, ["fate"]),
        ("G G ? Eb", {}, ["fate", "leap"]),
        ("P1 P1 -M3", {"syntax": "intervals"}, ["fate"]),
        ("0 0 −4", {"syntax": "intervals"}, ["fate"]),
        ("1 1 -3", {"syntax": "diatonic"}, ["bright", "fate", "fate"]),
        ("5 5 5 3", {"syntax": "degrees", "title": "fate"}, ["fate"]),
        ("5553", {"syntax": "degrees", "title": "_"}, ["bright"]),
        ("5 5 5 b3", {"syntax": "degrees", "title": "_"}, []),
        ("*rrd", {"syntax": "contour"}, ["bright", "fate", "fate"]),
        ("u u #", {"syntax": "step-leap"}, ["bright", "fate", "fate"]),
        ("8 8 8 2", {"syntax": "rhythm"}, ["fate", "fate", "duet"]),
        ("r8 8 8 8 4 r4. 8", {"syntax": "rhythm"}, ["fate"]),
        ("RRD", {"syntax": "contour", "rhythm": "8 8 8 4"}, ["bright", "fate"]),
        ("GGG_E4", {"syntax": "abc"}, ["fate"]),
        ("K:Cm\nGGG|E4", {"syntax": "abc", "rhythm": True}, ["fate"]),
        ("G2G2G2_E", {"syntax": "abc", "rhythm": True}, []),
        ("%G-2$bBEA@2/4 8-'{GGG}/2(E)/", {"syntax": "pae", "rhythm": True}, ["fate"]),
        ([60, 60, 60, 56], {}, ["fate"]),
    ],
)
def test_syntaxes(tunes, query, options, expected):
    assert sorted(names(tunes.search(query, **options))) == sorted(expected)


@pytest.mark.parametrize("syntax", ["notes", "diatonic", "degrees", "contour", "step-leap", "rhythm"])
def test_music_is_a_query_in_any_syntax(tunes, syntax):
    path = tunes.path.parent / "fate.abc"
    for query in (path, str(path), read(path)):
        hits = tunes.search(query, syntax=syntax)
        assert (hits.query, places(hits)) == (str(path), [("fate", 0.5)])


def test_typed_text_is_never_a_path(tunes):
    with pytest.raises(InputError, match="cannot read"):
        tunes.search(Typed(tunes.path.parent / "fate.abc"))
    with pytest.raises(ReadError, match="no such file"):
        tunes.search("missing.mid")


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("G4 H4 E4", {}, "'H4' at character 4 of the query, G4 >>H4<< E4"),
        ("G4 E", {}, ">>E<<"),
        ("G E4", {}, ">>E4<<"),
        ("60 128", {}, ">>128<<"),
        ("0 P3", {"syntax": "intervals"}, ">>P3<<"),
        ("2 0", {"syntax": "diatonic"}, ">>0<<"),
        ("1 8", {"syntax": "degrees"}, ">>8<<"),
        ("UDX", {"syntax": "contour"}, "UD>>X<<"),
        ("s q", {"syntax": "step-leap"}, ">>q<<"),
        ("8 8x", {"syntax": "rhythm"}, ">>8x<<"),
        ("GAj", {"syntax": "abc"}, "GA>>j<<"),
        ("'4GAh", {"syntax": "pae"}, "GA>>h<<"),
        ("", {}, "at least two notes"),
        ("G4", {}, "at least two notes"),
        ("z4", {"syntax": "abc"}, "ABC|two notes"),
        (FATE, {"syntax": "morse"}, "syntax must be one of"),
        (FATE, {"errors": 3}, "errors must be"),
        (FATE, {"errors": 0.5}, "whole number"),
        (FATE, {"limit": -1}, "limit must"),
        (FATE, {"rhythm": "8 8"}, "4 notes but the rhythm has 2"),
        (FATE, {"rhythm": True}, "no rhythm of its own"),
        ("UD", {"syntax": "contour", "same_key": True}, "no key of its own"),
        (FATE, {"key": "H dur"}, "key must be"),
        (FATE, {"metre": "waltz"}, "metre must be"),
        (None, {}, "expected a path, a Piece"),
    ],
)
def test_wrong_queries_are_explained(tunes, query, options, message):
    with pytest.raises(InputError, match=message):
        tunes.search(query, **options)


def test_endless_queries_are_refused(tunes):
    with pytest.raises(LimitError):
        tunes.search("U" * 30_000, syntax="contour")
