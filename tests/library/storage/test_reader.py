import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from ritornello.errors import LibraryError
from ritornello.library.library import Library
from tests.library.tunes import FATE, places, write_collection, write_pitches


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


def test_a_library_that_is_made_again_is_reopened(library, tmp_path):
    library.add(write_pitches(tmp_path / "old.csv", FATE))
    library.search(FATE)
    shutil.rmtree(library.path)
    library.add(write_pitches(tmp_path / "new.csv", FATE))
    assert places(library.search(FATE)) == [("new", 0)]
