import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from ritornello.errors import LibraryError
from ritornello.library.library import Library
from ritornello.library.storage.catalogue import sqlite_uri
from tests.library.tunes import FATE, VERSION_1, cut, write_collection, write_pitches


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


def test_a_newer_format_is_refused_by_name(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "library")
    change_catalogue(folder, "PRAGMA user_version = 7")
    for use in (lambda library: library.search(FATE), lambda library: library.add([]), Library.rebuild):
        with pytest.raises(LibraryError, match=r"has format 7, .* up to format 2"):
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


def test_a_library_opens_on_a_network_path(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"\\nas\my music\a.db")) == "file:////nas/my%20music/a.db"
    assert sqlite_uri(PureWindowsPath(r"C:\music\a.db")) == "file:///C:/music/a.db"
    if os.name == "posix":  # Here, two slashes lead to the root.
        as_if_shared = PureWindowsPath(f"/{tmp_path}/a.db")
        with closing(sqlite3.connect(sqlite_uri(as_if_shared), uri=True)) as connection:
            connection.execute("CREATE TABLE books (title)")
        assert (tmp_path / "a.db").is_file()
