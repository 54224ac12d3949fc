import os
import subprocess
import sys
from pathlib import Path

from ritornello.library.indexing import add_files, worker
from tests.library.tunes import FATE, counts, places, write_collection, write_pitches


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


def test_a_library_may_lie_among_its_music(library, tmp_path):
    write_pitches(tmp_path / "tune.csv", FATE)
    assert [counts(library.add(tmp_path)) for _ in range(2)] == [(1, 0, 0), (0, 1, 0)]
    assert "library's own" in library.add(library.path / "library.sqlite").errors[0]
    assert library.check() == []


def test_a_script_needs_no_main_guard(tmp_path):
    write_collection(tmp_path / "tunes", 4)
    (tmp_path / "script.py").write_text(
        "import ritornello\nfrom ritornello.library.indexing import add_files\n"
        "add_files._BYTES_PER_TASK = 1\n"
        "print(ritornello.Library('library').add('tunes', jobs=2).added)\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.returncode) == ("4\n", 0)
