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
