"""Damage to any field of the catalogue gives a clear error or none, and `check` names what gives one."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from ritornello.errors import LibraryError
from ritornello.library.library import Library
from tests.library.tunes import FATE, write_collection, write_pitches

DESCRIBING = "title composer movement catalogue notes key_fifths key_mode metres parts details file"
FIELDS = [
    *(("state", name) for name in ("version", "engine", "settings", "derived")),
    *(("pieces", name) for name in [*DESCRIBING.split(), "reader_version", "melody_version"]),
    *(("files", name) for name in ("name", "size", "changed_ns", "digest", "melody_only", "failures")),
    ("folders", "path"),
    ("notes", "data"),
    ("notes", "markings"),
]
DAMAGE = [
    "-7",
    "'{}'",
    "'[]'",
    "'[0,0,0,[],[]]'",
    "x'ff00'",
    "CAST(x'ff' AS TEXT)",
    "coalesce(substr({0}, 2), 0)",
]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    files = [write_pitches(folder / "fate.csv", FATE), *write_collection(folder / "tunes", 2)]
    with Library(folder / "library") as library:
        library.add(files)
    return library.path


def damaged(sound, folder, statement):
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(sound, folder)
    with closing(sqlite3.connect(folder / "library.sqlite", isolation_level=None)) as connection:
        connection.execute(statement)
    return Library(folder)


def fails(use):
    try:
        use()
    except LibraryError:
        return True
    return False


def uses(library):
    return [
        library.info,
        lambda: library.search(FATE).to_dict(),
        lambda: [hit.piece.key for hit in library.search(FATE, key="C", title="a", instrument="piano")],
        lambda: [piece.heading for piece in library.pieces(metre="4/4", composer="a") + library.pieces()],
        lambda: [library.piece(each.piece_id).markings for each in library.pieces()],
    ]


@pytest.mark.parametrize(("table", "field"), FIELDS)
def test_damage_to_a_field(sound, tmp_path, table, field):
    for value in DAMAGE:
        statement = f"UPDATE {table} SET {field} = {value.format(field)} WHERE rowid = 1"
        with damaged(sound, tmp_path / "library", statement) as library:
            problems = library.check()
            assert problems or not any(map(fails, uses(library))), value
            [fails(use) for use in uses(library)]
            if not fails(library.rebuild) and table == "state":
                assert (library.check(), len(library.search(FATE))) == ([], 3), value


@pytest.mark.parametrize("statement", ["DELETE FROM state", "UPDATE state SET derived = '{}'"])
def test_a_lost_record_of_the_index_is_named_and_mended(sound, tmp_path, statement):
    with damaged(sound, tmp_path / "library", statement) as library:
        assert ["library rebuild" in problem for problem in library.check()] == [True]
        library.rebuild()
        assert len(library.search(FATE)) == 3


def test_any_changed_byte_of_that_record_is_named_and_mended(sound, tmp_path):
    with closing(sqlite3.connect(sound / "library.sqlite")) as connection:
        [(record,)] = connection.execute("SELECT derived FROM state")
    for at in range(0, len(record), 5):
        changed = record[:at] + ("7" if record[at] != "7" else "8") + record[at + 1 :]
        with damaged(sound, tmp_path / "library", f"UPDATE state SET derived = '{changed}'") as library:
            if library.check():
                library.rebuild()
            assert (library.check(), len(library.search(FATE))) == ([], 3), changed


def test_a_damaged_piece_is_named_and_can_be_replaced(sound, tmp_path):
    with damaged(sound, tmp_path / "library", "UPDATE pieces SET parts = '[[' WHERE id = 1") as library:
        with pytest.raises(LibraryError, match=r"fate\.csv: the library's copy is damaged in its parts"):
            library.pieces()
        library.remove(sound.parent / "fate.csv")
        assert (library.add(sound.parent / "fate.csv").added, library.check()) == (1, [])
