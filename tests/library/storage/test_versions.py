"""Libraries of each format, and pieces stored by older readers and melody finders."""

import json
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import ritornello as rt
from ritornello.library.indexing import worker
from ritornello.library.storage import piece_codec
from ritornello.melody.top_line import part_line
from ritornello.music.markings import Dynamic, Fermata, GraceNote, Sign, Slur, Syllable, Words
from tests.library.conftest import DUET
from tests.library.tunes import FATE, VERSION_1, VERSION_2, counts, write_abc, write_collection

SONATA = Path(__file__).parent / "sonata.musicxml"


def change(library, script, *values):
    with closing(sqlite3.connect(library.path / "library.sqlite", isolation_level=None)) as connection:
        connection.execute(script, values) if values else connection.executescript(script)


def to_format_1(library):
    columns = "movement", "catalogue", "reader_version", "melody_version"
    drops = "".join(f"ALTER TABLE pieces DROP COLUMN {name};" for name in columns)
    change(library, f"{drops} ALTER TABLE notes DROP COLUMN markings; PRAGMA user_version = 1")
    library.close()


def copy_of(folder, tmp_path):
    return rt.Library(shutil.copytree(folder, tmp_path / "library"))


def test_version_2_stays_readable(tmp_path):
    library = copy_of(VERSION_2, tmp_path)
    (hit,) = library.search(FATE)
    names = {"file": "/music/sonata.musicxml", "movement": "2. Andante", "catalogue": "K. 545"}
    assert names.items() <= hit.to_dict().items()
    assert (library.info().format, library.info().without_markings, library.check()) == (2, 0, [])
    piece, markings = hit.piece, hit.piece.markings
    assert (piece.ticks_per_quarter, piece.staff.tolist()) == (1, [1, 0, 0, 0, 1, 0, 1, 0])
    assert set(markings.signs) == {
        Sign(0, "repeat start"),
        Sign(3, "ending", passes=(1,)),
        Sign(6, "repeat end", times=2),
        Sign(6, "ending", passes=(2,)),
        Sign(9, "final bar"),
    }
    assert markings.words == (Words(0, "tempo", "Andante"),)
    assert markings.slurs == (Slur(0, 2, 0, 0, 0),)
    assert markings.fermatas == (Fermata(6, 0, 0),)
    assert markings.dynamics == (Dynamic(0, 0, 0, "p"),)
    assert markings.lyrics == (Syllable(0, 0, 0, 1, "Schö", True), Syllable(1, 0, 0, 1, "ne"))
    assert markings.grace_notes == (GraceNote(3, 0, 0, 0, 65, 63, 8, slashed=True),)


@pytest.mark.parametrize("title", ["andante", "K. 545", "k545", "Andante, K. 5", "sonata"])
def test_a_title_includes_the_movement_and_the_catalogue_number(tmp_path, title):
    library = copy_of(VERSION_2, tmp_path)
    assert (library.search(FATE, title=title).total, library.search(FATE, title="K. 546").total) == (1, 0)


def test_hits_and_their_exports_name_the_movement(tmp_path):
    library = copy_of(VERSION_2, tmp_path)
    for hits in library.search(FATE), library.similar([67, 67, 67, 63, 60]):
        assert hits.to_dataframe()[["movement", "catalogue"]].to_numpy().tolist() == [
            ["2. Andante", "K. 545"]
        ]
        assert hits.to_dict()["hits"][0]["catalogue"] == hits[0].catalogue == "K. 545"
        assert hits[0].heading == "Sonata: Andante, K. 545"
        rt.save(hits, tmp_path / "hits.csv")
        header, first, *_ = (tmp_path / "hits.csv").read_text().splitlines()
        assert header.endswith(",differs,staff,voice,movement,catalogue")
        assert first.endswith(",2. Andante,K. 545")


def test_markings_are_decoded_only_when_used(tmp_path, monkeypatch):
    library = copy_of(VERSION_2, tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr(piece_codec, "markings_from_json")
        piece = library.search(FATE)[0].passage.piece
    assert pickle.loads(pickle.dumps(piece)).markings == replace(piece, title="").markings == piece.markings
    assert len(piece.unfolded()) == 12


def test_what_a_later_release_adds_is_passed_over(tmp_path):
    library = copy_of(VERSION_2, tmp_path)
    later = {"pedals": [[0]], "fermatas": [[6], [0], [0], ["long"]], "slurs": [[0], [2], [0], [0], [0]]}
    change(library, "UPDATE notes SET markings = ?", zlib.compress(json.dumps(later).encode()))
    for table in "files", "pieces", "notes":
        change(library, f"ALTER TABLE {table} ADD COLUMN later TEXT")
    assert library.add(write_collection(tmp_path / "tunes", 1)).added == 1
    markings = library.piece(1).markings
    assert (markings.fermatas, markings.slurs) == ((Fermata(6, 0, 0),), (Slur(0, 2, 0, 0, 0),))


def test_damaged_markings_are_reported(tmp_path):
    library = copy_of(VERSION_2, tmp_path)
    change(library, "UPDATE notes SET markings = zeroblob(9)")
    assert ["copy is damaged" in problem for problem in library.check()] == [True]
    with pytest.raises(rt.LibraryError, match="copy is damaged"):
        library.piece(1).unfolded()


def test_version_1_is_not_written_until_it_grows(tmp_path):
    library = copy_of(VERSION_1, tmp_path)
    paths = [library.path, *library.path.rglob("*")]
    before = [path.is_file() and path.read_bytes() for path in paths]
    for path in paths:
        path.chmod(0o555)
    assert library.search(FATE, title="fate")[0].movement == ""
    assert library.info().without_markings == library.info().pieces == len(list(library.melodies()))
    assert [path.is_file() and path.read_bytes() for path in paths] == before
    for path in paths:
        path.chmod(0o755)
    rt.Library(library.path).add(SONATA)
    assert [hit.catalogue for hit in library.search(FATE)].count("K. 545") == 1  # It was open all the while.
    assert (library.info().format, library.info().without_markings) == (2, library.info().pieces - 1)


def test_indexing_again_brings_the_markings(library):
    library.add(SONATA)
    to_format_1(library)
    assert (library.info().without_markings, library.piece(1).markings.slurs) == (1, ())
    assert counts(library.add(SONATA)) == (1, 0, 0)
    assert counts(library.add(SONATA)) == (0, 1, 0)
    assert library.search(FATE)[0].piece.markings == rt.read(SONATA).markings
    assert (library.info().without_markings, library.info().pieces) == (0, 1)


def test_melodies_are_found_again_without_the_files(library, tmp_path, monkeypatch):
    duet, alone = (write_abc(tmp_path / "tunes" / name, DUET) for name in ("duet.abc", "alone.abc"))
    with monkeypatch.context() as patch:
        patch.setattr(piece_codec, "MELODY_VERSION", 0)
        library.add(write_collection(tmp_path / "tunes", 1), jobs=1)
        library.add(alone, melody_only=True, jobs=1)
        patch.setattr(worker, "extract_melody", lambda piece: part_line(piece, 1))
        library.add(duet, jobs=1)
    expected = list(rt.extract_melody(duet))
    shutil.rmtree(tmp_path / "tunes")
    library.rebuild()
    assert library.info().old_melodies == 3
    assert list(dict(library.melodies())[3]) != expected
    library.rebuild(melodies=True)
    melodies = dict(library.melodies())
    assert (list(melodies), list(melodies[4])) == ([1, 2, 4], expected)
    assert [hit.melody for hit in library.search(melodies[4], title="duet")] == [True]
    assert (library.info().old_melodies, library.info().removed, library.check()) == (1, 0, [])


@pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
def test_a_kill_during_an_upgrade_loses_nothing(tmp_path):
    command = [sys.executable, "-m", "tests.library.storage.killed_upgrades", SONATA, tmp_path]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, check=True, cwd=Path(__file__).parents[3], timeout=600, env=environment)
    states = set()
    for folder in tmp_path.glob("attempt-*"):
        library = rt.Library(folder)
        states.add((library.info().format, library.search(FATE).total))
        assert library.check() == []
        library.add(SONATA)
        assert (library.info().format, library.search(FATE).total) == (2, 3)
    assert states == {(1, 2), (2, 3)}
