import errno
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from ritornello.errors import LibraryError
from ritornello.library.indexing import writer
from ritornello.library.library import Library
from ritornello.runtime import atomic_files
from tests.library.tunes import FATE, places, write_collection

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals and resource limits")


@posix_only
@pytest.mark.parametrize("trouble", ["kill", "quota"])
def test_real_kills_and_real_write_errors_lose_nothing(engine, tmp_path, trouble):
    files = write_collection(tmp_path / "tunes", 6)
    command = [sys.executable, "-m", "tests.library.indexing.interrupting", trouble, engine, tmp_path]
    root = Path(__file__).parents[3]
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


def test_adding_mends_a_missing_index(library, tmp_path):
    files = write_collection(tmp_path / "tunes", 2)
    library.add(files[0])
    shutil.rmtree(next(library.path.glob("index-*")))
    library.add(files[1])
    assert library.search(FATE).total == 2


def test_a_second_writer_is_told_while_readers_go_on(library, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "WAIT_SECONDS", 0.01)
    files = write_collection(tmp_path / "tunes", 2)
    library.add(files[0])

    def meanwhile(report):
        with pytest.raises(LibraryError, match="another process is writing"):
            Library(library.path).remove(files[0])
        assert Library(library.path).search(FATE).total == 1

    assert library.add(files[1], on_file=meanwhile).added == 1
