import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from ritornello.errors import InputError, LibraryError, LimitError, ReadError
from ritornello.formats.read import read
from ritornello.library.library import Library
from ritornello.library.query.parse import Typed
from ritornello.library.query.plaine_and_easie import read_incipit
from ritornello.library.storage.symbols import ratio_code, symbols_of
from ritornello.melody.top_line import as_line
from ritornello.music.piece import build_piece
from tests.library.tunes import FATE, places, write_abc, write_collection, write_pitches

DUET = 'V:1 name="Flute"\nc2 d2 e2 g2|c2 d2 e2 g2|\nV:2 name="Cello"\nC,2 D,2 E,2 G,2|G,8|'


@pytest.fixture(scope="module")
def tunes(tmp_path_factory, engine):
    folder = tmp_path_factory.mktemp("tunes")
    write_abc(folder / "fate.abc", "zGGG|E2z2|zFFF|D4|", key="Cm", metre="2/4", titles=[r"100\% Fate"])
    write_abc(folder / "bright.abc", "d2d2d2|B4G2|", key="G", metre="3/4", titles=["A_B"], composer="Dvořák")
    write_abc(folder / "duet.abc", DUET, titles=["AxB"])
    write_abc(folder / "leap.abc", "GGG_e|", key="Eb", titles=["100 leaps"])
    library = Library(folder / "library", engine=engine)
    assert library.add(folder).added == 4
    return library


def names(hits):
    return [Path(hit.file).stem for hit in hits]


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
    assert names(tunes.search(query, **options)) == expected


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


def test_a_passage_in_the_melody_and_a_part_is_one_hit_and_ranks_first(tunes):
    hits = tunes.search("C4 D4 E4 G4")
    assert [(hit.part_name, hit.bar, hit.melody) for hit in hits] == [
        ("Flute", 1, True),
        ("Flute", 2, True),
        ("Cello", 1, False),
    ]
    assert [hit.part_name for hit in tunes.search("C4 D4 E4 G4", instrument="cel")] == ["Cello"]
    assert [hit.bar for hit in tunes.search("C4 D4 E4 G4", at_start=True)] == [1, 1]


def test_closer_hits_come_first_with_their_wrong_notes_marked(tunes):
    exact, near = tunes.search("G4 G4 G4 Eb5", errors=1, same_key=True)
    assert (exact.title, exact.score, near.title, near.score) == ("100 leaps", 1, "100% Fate", 0.75)
    assert near.piece.names_at(near.passage.rows) == ["G4", "G4", "G4", "Eb4"]
    assert near.piece.names_at(near.passage.differing) == ["Eb4"]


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


@pytest.mark.parametrize(
    ("code", "pitches", "sixteenths"),
    [
        ("$xF'4F8nFF/F", [66, 65, 65, 66], [4, 2, 2, 2]),
        ("'8.6CDEF", [60, 62, 64, 65], [3, 1, 3, 1]),
        ("'2C+/4C,B-A", [60, 59, 57], [12, 8, 4]),
        ("'4(6CDE;3)4F", [60, 62, 64, 65], [4 / 3, 4 / 3, 4 / 3, 4]),
        ("'8(CDE)F", [60, 62, 64, 65], [4 / 3, 4 / 3, 4 / 3, 2]),
        ("'4gACqq8DEr4''C^'G^E", [60, 72], [4, 4]),
        ("@2/4 '4CD/i/=2/!8E!ff", [60, 62, 60, 62, 64, 64, 64], [4, 4, 4, 20, 2, 2, 2]),
    ],
)
def test_plaine_and_easie(code, pitches, sixteenths):
    found, lengths = read_incipit(code)
    assert (found, [16 * length for length in lengths]) == (pitches, pytest.approx(sixteenths))


def test_a_rhythm_played_off_the_grid_keeps_its_ratios():
    lengths = np.array([1, 1, 2, 4] * 5) * 7
    piece = build_piece(
        onset_ticks=lengths.cumsum() - lengths, duration_ticks=lengths, pitch=[60] * 20, ticks_per_quarter=480
    )
    assert symbols_of(as_line(piece))["ratio"][:4].tolist() == ratio_code([1, 2, 2, 1 / 4]).tolist()


def test_hits_outlive_their_library_and_pickle(library, tmp_path):
    path = write_pitches(tmp_path / "fate.csv", "C4 " + FATE)
    library.add(path)
    hits = library.search(FATE)
    library.remove(path)
    library.compact()
    (pattern,) = pickle.loads(pickle.dumps(hits)).patterns()
    assert [note.pitch for note in pattern.passages[0].notes] == [67, 67, 67, 63]
    assert pickle.loads(pickle.dumps(library)).search(FATE).total == 0


def test_the_total_of_a_very_common_query(library, tmp_path):
    library.add([write_pitches(tmp_path / f"{name}.csv", [60] * 3000) for name in "abc"])
    hits = library.search("C4 C4 C4", limit=2)
    assert (hits.total, places(hits)) == (3 * 2998, [("a", 0), ("a", 1)])


def test_threads_see_whole_commits_during_writes(library, tmp_path):
    files = write_collection(tmp_path / "tunes", 12)
    library.add(files[:4])

    def write():
        other = Library(library.path)
        for _ in range(3):
            other.add(files[4:])
            other.remove(files[4:])
            other.compact()

    def search(writing):
        answers = set()
        for _ in range(150):
            hits = library.search(FATE, title="0")
            answers.add((hits.total, len({hit.file for hit in hits}), hits.warnings))
            if writing.done():
                break
        return answers

    with ThreadPoolExecutor(5) as pool:
        writing = pool.submit(write)
        assert set().union(*pool.map(search, [writing] * 4)) <= {(4, 4, ()), (12, 12, ())}
        writing.result()


def test_searching_creates_nothing(tmp_path):
    with pytest.raises(LibraryError, match="no library here"):
        Library(tmp_path / "none").search(FATE)
    assert not (tmp_path / "none").exists()
