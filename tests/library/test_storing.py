import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from benchmarks.measuring import corpus
from ritornello.errors import InputError, LibraryError
from ritornello.formats.read import read
from ritornello.library.indexing import add_files, worker
from ritornello.library.library import Library
from ritornello.library.storage.piece_codec import StoredPiece, pack
from ritornello.melody.extract import extract_melody
from ritornello.music.bars import Bars
from ritornello.music.key import KeySignature
from ritornello.music.line import Line
from ritornello.music.piece import Part, Tempo, build_piece
from tests.library.tunes import FATE, places, write_abc, write_collection, write_pitches

BAD_TUNE = "C/0 D"


def contents(thing):
    """A piece or its bars as something to compare, types of arrays included."""
    values = (getattr(thing, field.name) for field in fields(thing) if field.name != "file")
    return [
        (value.dtype, value.tolist())
        if isinstance(value, np.ndarray)
        else contents(value)
        if isinstance(value, Bars)
        else value
        for value in values
    ]


def counts(addition):
    return addition.added, addition.unchanged, addition.failed


times = st.sampled_from([0, 1, 127, 128, 255, 2**15, 2**31 - 1, 2**31, 2**40])


@st.composite
def lines(draw):
    notes = draw(st.lists(st.tuples(times, times, st.integers(0, 127), st.integers(0, 1)), max_size=5))
    onsets, durations, pitches, parts = np.array(notes, np.int64).reshape(-1, 4).T
    piece = build_piece(
        onset_ticks=onsets - draw(times),
        duration_ticks=durations,
        pitch=pitches,
        part=parts,
        voice=300 * parts,
        velocity=pitches,
        has_lyric=parts,
        ticks_per_quarter=2**36,
        parts=[Part(draw(st.text(max_size=3)), 0, 40), Part("\udcff", drums=True)],
        key_signatures=[KeySignature(0, -3, "minor"), KeySignature(5, 2)],
        tempos=[Tempo(tick, 60e6 / 461538) for tick in draw(st.lists(times, max_size=2))],
        title=draw(st.text(max_size=3)),
        warnings=["odd"],
    )
    rows = np.arange(len(piece))
    return [Line(piece, rows[::2], piece.duration_ticks[::2] // 2), Line(piece, rows, piece.duration_ticks)]


@settings(max_examples=50)
@given(st.lists(lines(), max_size=3))
def test_packing_loses_nothing(pieces):
    for before, row in zip(pieces, pack(pieces), strict=True):
        stored = StoredPiece((1, b"/", b"file", *row))
        assert contents(stored.piece) == contents(before[0].piece)
        assert [list(line) for line in stored.lines()] == [list(line) for line in before]


def test_a_library_gives_back_whole_pieces_without_their_files(library, tmp_path):
    path = Path(shutil.copy(corpus() / "bach" / "bwv66.6.mxl", tmp_path))
    piece = read(path)
    library.add(path)
    path.unlink()
    library.rebuild()
    ((number, melody),) = library.melodies()
    assert contents(library.piece(number)) == contents(piece)
    assert list(melody) == list(extract_melody(piece))
    assert library.search(melody)[0].piece_id == number
    assert list(library.melodies(after=number)) == []
    with pytest.raises(InputError, match="no piece 9"):
        library.piece(9)


def test_changes_agree_with_a_plain_model(engine, tmp_path):
    names = st.sampled_from("abcd")

    class Machine(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.folder = Path(tempfile.mkdtemp(dir=tmp_path))
            self.library, self.model = Library(self.folder / "library", engine=engine), {}
            self.library.add([])

        @rule(tunes=st.dictionaries(names, st.lists(st.sampled_from([60, 62]), min_size=1, max_size=7)))
        def add_or_replace(self, tunes):
            done = self.library.add(
                [write_pitches(self.folder / f"{name}.csv", tunes[name]) for name in tunes]
            )
            changed = [name for name in tunes if tunes[name] != self.model.get(name)]
            assert counts(done) == (len(changed), len(tunes) - len(changed), 0)
            self.model = {name: tune for name, tune in self.model.items() if name not in changed}
            self.model |= {name: tunes[name] for name in changed}

        @rule(name=names)
        def remove(self, name):
            assert self.library.remove(self.folder / f"{name}.csv") == bool(self.model.pop(name, None))

        @rule()
        def compact(self):
            self.library.compact()
            assert (self.library.info().removed, self.library.check()) == (0, [])

        @rule()
        def reopen(self):
            self.library = Library(self.library.path)

        @invariant()
        def agrees(self):
            assert self.library.info().notes == sum(map(len, self.model.values()))
            for query in ([60, 62], [62, 60, 60], [60, 62, 62, 60]):
                starts = [(name, at) for name, tune in self.model.items() for at in range(len(tune))]
                expected = [(name, at) for name, at in starts if self.model[name][at:][: len(query)] == query]
                assert places(self.library.search(query, limit=0)) == expected

    run_state_machine_as_test(Machine, settings=settings(max_examples=15, stateful_step_count=12))


def test_unchanged_files_are_not_opened_and_touched_ones_not_replaced(library, tmp_path, monkeypatch):
    monkeypatch.setattr(add_files, "_SETTLED_NS", -(10**9))
    files = write_collection(tmp_path / "tunes", 3)
    assert counts(library.add(files)) == (3, 0, 0)
    os.utime(files[0], ns=(0, files[0].stat().st_ctime_ns + 10**8))
    assert counts(library.add(files)) == (0, 3, 0)
    monkeypatch.setattr(worker, "_load", None)
    assert counts(library.add(files)) == (0, 3, 0)


def test_a_change_that_keeps_the_size_and_the_time_is_noticed(library, tmp_path):
    path = write_pitches(tmp_path / "tune.csv", "G4 G4 G4 E4")
    before = path.stat()
    library.add(path)
    os.utime(write_pitches(path, FATE), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (library.add(path).added, library.search(FATE).total, library.info().pieces) == (1, 1, 1)


def test_a_file_is_one_file_however_it_is_named(library, tmp_path, monkeypatch):
    path = write_pitches(tmp_path / "100%_é" / "tune.csv", FATE)
    write_pitches(tmp_path / "100%_é2" / "tune.csv", FATE)
    (tmp_path / "link").symlink_to(path.parent)
    monkeypatch.chdir(path.parent)
    assert counts(library.add(["tune.csv", ".", "../link/tune.csv"])) == (1, 0, 0)
    monkeypatch.chdir(tmp_path)
    assert counts(library.add(["link", "100%_é2/tune.csv"])) == (1, 1, 0)
    assert library.search(FATE)[0].file == str(path.resolve())
    shutil.rmtree(path.parent)
    assert (library.remove("100"), library.remove("100%_é"), library.info().files) == (0, 1, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_utf8(library, tmp_path):
    path = write_pitches(tmp_path / os.fsdecode(b"caf\xe9.csv"), FATE)
    assert (library.add(path).added, library.search(FATE)[0].file, library.remove(path)) == (1, str(path), 1)


def test_bad_files_are_reported_each_time_and_cost_nothing(library, tmp_path):
    good = write_pitches(tmp_path / "good.csv", FATE)
    spoilt = write_pitches(tmp_path / "spoilt.csv", FATE)
    library.add(spoilt)
    spoilt.write_bytes(b"\0\1\2")
    for expected in ((1, 0, 2), (0, 1, 2)):
        done = library.add([spoilt, tmp_path / "missing.mid", good])
        assert counts(done) == expected
        assert sorted(Path(error.split(":")[0]).name for error in done.errors) == [
            "missing.mid",
            "spoilt.csv",
        ]
    assert places(library.search(FATE)) == [("spoilt", 0), ("good", 0)]


def test_one_bad_tune_loses_neither_the_others_nor_its_earlier_self(library, tmp_path):
    path = write_abc(tmp_path / "book.abc", "GGG_E", "AAAF")
    library.add(path)
    write_abc(path, "z GGG_E", BAD_TUNE)
    assert [counts(library.add(path)) for _ in range(2)] == [(1, 0, 1), (0, 1, 1)]
    assert [(hit.title, hit.onset) for hit in library.search(FATE)] == [("book 2", 0), ("book 1", 0.5)]
    write_abc(path, "GGG_E")
    assert (counts(library.add(path)), library.info().pieces) == ((1, 0, 0), 1)


def test_melody_only(library, tmp_path):
    path = write_abc(tmp_path / "duet.abc", "V:1\nc2 d2 e2 g2|f2 e2 d2 c2|\nV:2\nG,2 G,2 G,2 _E,2|C,8|")
    library.add(path, melody_only=True)
    assert (library.info().notes, library.search(FATE).total, library.search("C D E G").total) == (8, 0, 1)
    assert (library.add(path).added, library.info().notes, library.search(FATE).total) == (1, 13, 1)


def test_compacting_gives_space_back(library, tmp_path):
    files = write_collection(tmp_path / "tunes", 20, notes=400)
    library.add(files)
    before = library.info().bytes
    library.remove(files[1:])
    library.compact()
    assert library.info().bytes < before - 19 * 400 * 5


def test_what_is_not_a_library_is_left_alone(tmp_path):
    tune = write_pitches(tmp_path / "music" / "tune.csv", FATE)
    (other := tmp_path / "other").mkdir()
    with closing(sqlite3.connect(other / "library.sqlite")) as connection:
        connection.execute("CREATE TABLE books (title)")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    for path, message in [(tune, "is a file"), (tune.parent, "not a library"), (other, "not the catalogue")]:
        with pytest.raises(LibraryError, match=message):
            Library(path).add(tune)
        with pytest.raises(LibraryError):
            Library(path).compact()
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_a_library_may_lie_among_its_music(library, tmp_path):
    write_pitches(tmp_path / "tune.csv", FATE)
    assert [counts(library.add(tmp_path)) for _ in range(2)] == [(1, 0, 0), (0, 1, 0)]
    assert "library's own" in library.add(library.path / "library.sqlite").errors[0]
    assert library.check() == []


def test_a_library_that_is_made_again_is_reopened(library, tmp_path):
    library.add(write_pitches(tmp_path / "old.csv", FATE))
    library.search(FATE)
    shutil.rmtree(library.path)
    library.add(write_pitches(tmp_path / "new.csv", FATE))
    assert places(library.search(FATE)) == [("new", 0)]


def test_the_engine_is_remembered_and_changed_only_by_rebuilding(library, engine, tmp_path):
    path = write_pitches(tmp_path / "tune.csv", FATE)
    library.add(path)
    assert Library(library.path).info().engine == engine
    plain = Library(library.path, engine="suffix-array")
    if engine != "suffix-array":
        with pytest.raises(InputError, match="rebuild it"):
            plain.add(path)
    plain.rebuild()
    assert (plain.info().engine, plain.search(FATE).total) == ("suffix-array", 1)
    with pytest.raises(InputError, match="colour"):
        Library(tmp_path / "other", engine=engine, settings={"colour": "red"}).add(path)
    with pytest.raises(InputError, match="engine must be one of"):
        Library(tmp_path / "other", engine="steam")


def test_many_small_additions_leave_few_segments(tmp_path):
    library = Library(tmp_path / "library")
    for path in write_collection(tmp_path / "tunes", 20):
        library.add(path)
    assert (len(list(library.path.rglob("*.segment"))) <= 4, library.search(FATE).total) == (True, 20)


def test_a_script_needs_no_main_guard(tmp_path):
    write_collection(tmp_path / "tunes", 4)
    (tmp_path / "script.py").write_text(
        "import ritornello, ritornello.library.indexing.add_files as adding\n"
        "adding._BYTES_A_TASK = 1\n"
        "print(ritornello.Library('library').add('tunes', jobs=2).added)\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.returncode) == ("4\n", 0)
