from ritornello.library.library import Library
from tests.library.tunes import FATE, write_collection


def test_many_small_additions_leave_few_segments(tmp_path):
    library = Library(tmp_path / "library")
    for path in write_collection(tmp_path / "tunes", 20):
        library.add(path)
    assert (len(list(library.path.rglob("*.segment"))) <= 4, library.search(FATE).total) == (True, 20)
