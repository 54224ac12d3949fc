import shutil
from pathlib import Path

import pytest

from ritornello.errors import LibraryError
from ritornello.library.library import Library
from tests.library.tunes import FATE, cut, write_collection


def flip(path):
    data = bytearray(path.read_bytes())
    for at in range(len(data) // 2 % 512, len(data), 512):
        data[at] ^= 0x55
    path.write_bytes(data)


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
