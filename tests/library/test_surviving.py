"""Kills, full disks, damage, second writers, and other versions of the format."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from ritornello.errors import LibraryError
from ritornello.library.indexing import writer
from ritornello.library.library import Library
from ritornello.runtime import atomic_files
from tests.library.tunes import FATE, places, write_collection

VERSION_1 = Path(__file__).parent / "version-1.library"

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals and resource limits")


@posix_only
@pytest.mark.parametrize("trouble", ["kill", "quota"])
def test_real_kills_and_real_write_errors_lose_nothing(engine, tmp_path, trouble):
    files = write_collection(tmp_path / "tunes", 6)
    command = [sys.executable, "-m", "tests.library.interrupting", trouble, engine, tmp_path]
    root = Path(__file__).parents[2]
    subprocess.run(command, check=True, cwd=root, timeout=600, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    totals = set()
    for attempt in tmp_path.glob("attempt-*"):
        library = Library(attempt / "library", engine=engine)
        committed = len((attempt / "committed").read_text())
        if committed or (library.path / "library.sqlite").exists():
            hits = library.search(FATE)
            assert places(hits) == [(path.stem, 0) for path in files[: hits.total]]
            assert committed <= hits.total == library.info().pieces
            assert (hits.warnings, library.check()) == ((), [])
            totals.add(hits.total)
        library.add(files)
        assert (library.search(FATE).total, library.check()) == (6, [])
        assert len(list(library.path.glob("index-*"))) == 1
    assert len(totals) >= (4 if trouble == "kill" else 1)


@pytest.mark.parametrize("work", ["add", "compact"])
def test_a_disk_that_fills_at_any_write(library, tmp_path, monkeypatch, work):
    files = write_collection(tmp_path / "tunes", 4)
    library.add(files[:2])
    write_at = atomic_files.write_at

    def failing(path, offset, chunks):
        if next(writes) < failure:
            return write_at(path, offset, chunks)
        write_at(path, offset, [b"torn"])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(atomic_files, "write_at", failing)
    for failure in count():  # noqa: B007 - `failing` reads it.
        writes = count()
        try:
            library.add(files) if work == "add" else library.compact()
            break
        except LibraryError as error:
            message = str(error)
        assert "No space left" in message
        assert library.search(FATE).total == library.info().pieces >= 2
        assert library.check() == []
    assert failure >= 11
    assert (library.search(FATE).total, library.check()) == (4 if work == "add" else 2, [])


def flip(path):
    data = bytearray(path.read_bytes())
    for at in range(len(data) // 2 % 512, len(data), 512):
        data[at] ^= 0x55
    path.write_bytes(data)


def cut(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("damage", [flip, cut, Path.unlink])
def test_a_damaged_index_is_detected_and_rebuilt(library, tmp_path, damage):
    library.add(write_collection(tmp_path / "tunes", 5))
    shutil.rmtree(tmp_path / "tunes")
    expected = library.search(FATE).to_dict()
    for name in ("interval", "ratio", "line_start", "run_part", "engine/*"):
        damage(max(library.path.glob(f"index-*/{name}"), key=lambda path: path.stat().st_size))
        library = Library(library.path)
        assert "ritornello library rebuild" in library.check()[0]
        if name == "engine/*":
            hits = library.search(FATE)
            assert (hits.to_dict(), len(hits.warnings)) == (expected, 1)
        else:
            with pytest.raises(LibraryError, match=f"{name}: .*rebuild"):
                library.search(FATE)
        library.rebuild()
        assert (library.search(FATE).to_dict(), library.check()) == (expected, [])


def test_adding_mends_a_missing_index(library, tmp_path):
    files = write_collection(tmp_path / "tunes", 2)
    library.add(files[0])
    shutil.rmtree(next(library.path.glob("index-*")))
    library.add(files[1])
    assert library.search(FATE).total == 2


def change_catalogue(folder, statement):
    with closing(sqlite3.connect(folder / "library.sqlite", isolation_level=None)) as connection:
        connection.execute(statement)


def test_damage_to_the_catalogue_is_reported(library, tmp_path):
    files = write_collection(tmp_path / "tunes", 2)
    library.add(files)
    change_catalogue(library.path, "UPDATE notes SET data = zeroblob(9) WHERE piece = 2")
    assert ["0001.csv: the library's copy is damaged" in problem for problem in library.check()] == [True]
    library.remove(files[1])
    assert library.check() == []
    cut(library.path / "library.sqlite")
    with pytest.raises(LibraryError, match=r"library\.sqlite: .*malformed"):
        Library(library.path).search(FATE)


def test_a_second_writer_is_told_while_readers_go_on(library, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "WAIT_SECONDS", 0.01)
    files = write_collection(tmp_path / "tunes", 2)
    library.add(files[0])

    def meanwhile(report):
        with pytest.raises(LibraryError, match="another process is writing"):
            Library(library.path).remove(files[0])
        assert Library(library.path).search(FATE).total == 1

    assert library.add(files[1], on_file=meanwhile).added == 1


def test_a_newer_format_is_refused_by_name(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "library")
    change_catalogue(folder, "PRAGMA user_version = 7")
    for use in (lambda library: library.search(FATE), lambda library: library.add([]), Library.rebuild):
        with pytest.raises(LibraryError, match=r"has format 7, .* up to format 1"):
            use(Library(folder))


def test_version_1_stays_readable(tmp_path):
    library = Library(shutil.copytree(VERSION_1, tmp_path / "library"))
    for _ in range(2):
        found = [(hit.file, hit.title, hit.part_name, hit.bar, hit.beat) for hit in library.search(FATE)]
        assert found == [
            ("/music/fate.abc", "Fate", "Part 0", 1, 1.5),
            ("/music/duet.abc", "Duet", "Cello", 2, 1),
        ]
        assert (library.info().format, library.info().removed <= 1, library.check()) == (1, True, [])
        library.compact()
    piece = library.search(FATE)[0].piece
    assert (str(piece.key), piece.tempos, piece.composer) == ("C minor", ((0, 108),), "Beethoven")
    assert " ".join(piece.names_at(piece.pitched_rows)) == "G4 G4 G4 Eb4 F4 F4 F4 D4"
    library.add(write_collection(tmp_path / "tunes", 1))
    assert library.search(FATE).total == 3
