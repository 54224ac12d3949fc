import pytest

from ritornello.library.engines.protocol import DamageError
from tests.library.engines.suffix_tree.texts import (
    NEW,
    SMALL,
    grow,
    random_lines,
    text_of,
)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("name", ["nodes", "leaves", "text"])
@pytest.mark.parametrize("damage", ["torn", "bit", "zeros", "misplaced", "stale"])
def test_a_damaged_page_is_detected(tmp_path, name, damage):
    path = tmp_path / name
    grow(tmp_path, SMALL, text_of(random_lines(6)))
    old = path.read_bytes()[:2048]
    grow(tmp_path, SMALL, NEW + b"\0\0" * 1100)
    data = path.read_bytes()
    page = {
        "torn": data[:16] + old[16:],
        "bit": data[:2047] + bytes([data[2047] ^ 0x80]),
        "zeros": bytes(2048),
        "misplaced": data[2048:4096],
        "stale": old,
    }[damage]
    path.write_bytes(page + data[2048:])
    with pytest.raises(
        DamageError, match="out of date" if damage == "stale" else f"{name}: page 0 is damaged"
    ):
        grow(tmp_path, SMALL).check()
