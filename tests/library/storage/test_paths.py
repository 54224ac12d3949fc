import os
import shutil
import sys

import pytest

from tests.library.tunes import FATE, counts, write_pitches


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


def test_what_was_added_through_links_is_removed_through_them(library, tmp_path):
    write_pitches(tmp_path / "music" / "here.csv", FATE)
    write_pitches(tmp_path / "other" / "deep" / "there.csv", FATE)
    write_pitches(tmp_path / "gone" / "lost.csv", FATE)
    kept = write_pitches(tmp_path / "kept" / "kept.csv", FATE)
    archive = shutil.make_archive(tmp_path / "book", "zip", kept.parent)
    links = {"music/a": "other", "other/deep/b": "gone", "other/loop": "music", "music/c.zip": archive}
    for link, target in links.items():
        (tmp_path / link).symlink_to(tmp_path / target)
    assert library.add([tmp_path / "music", kept]).added == 5
    shutil.rmtree(tmp_path / "gone")
    assert library.remove(tmp_path / "music") == 4
    assert [hit.file for hit in library.search(FATE)] == [str(kept.resolve())]


@pytest.fixture
def spellings(tmp_path, monkeypatch):
    """One file's path as it is listed, and as a disk that ignores letter case also finds it."""
    listed, typed = tmp_path / "tunes" / "air.csv", tmp_path / "TUNES" / "AIR.CSV"
    write_pitches(listed, FATE)
    if not typed.exists():
        typed.parent.mkdir()
        for alias in (typed, listed.with_name(typed.name)):
            alias.hardlink_to(listed)
        listdir = os.listdir
        monkeypatch.setattr(os, "listdir", lambda path: [n for n in listdir(path) if not n.isupper()])
    return listed, typed


def test_a_disk_that_ignores_letter_case_holds_one_file(library, spellings):
    listed, typed = spellings
    assert (counts(library.add(typed)), counts(library.add(listed))) == ((1, 0, 0), (0, 1, 0))
    assert library.search(FATE)[0].file == str(listed.resolve())
    assert library.remove(typed) == 1
    assert (library.add(listed).added, library.remove(typed.parent)) == (1, 1)


def test_a_disk_that_heeds_letter_case_holds_two(library, tmp_path):
    files = [write_pitches(tmp_path / "tunes" / name, FATE) for name in ("air.csv", "AIR.CSV")]
    if files[0].samefile(files[1]):
        pytest.skip("this disk ignores letter case")
    assert (library.add(files).added, library.remove(files[1]), library.info().files) == (2, 1, 1)
