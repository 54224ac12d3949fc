import pytest

from ritornello.library.library import Library
from tests.export.found import HOSTILE

TUNES = (
    "X:1\nT:Fate\nM:2/4\nL:1/8\nK:Cm\nzGGG|E4|zFFF|D4|zGGG|E4|zAAA|G4|zeee|c4|]\n\n"
    f"X:2\nT:{HOSTILE}\nM:4/4\nL:1/4\nK:C\nCDEC|CDEC|EFG2|EFG2|]\n"
)


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    """A request's allowance of time includes compiling, which a busy machine can stretch past it."""
    monkeypatch.setattr("ritornello.web.api._PROTOTYPE_SECONDS", 600.0)


@pytest.fixture(scope="session")
def tunes(tmp_path_factory):
    path = tmp_path_factory.mktemp("web") / "tunes.abc"
    path.write_text(TUNES)
    return path


@pytest.fixture(scope="session")
def library(tunes):
    with Library(tunes.parent / "tunes.library") as library:
        library.add([tunes])
        yield library


@pytest.fixture(scope="session")
def variants(tmp_path_factory):
    """A library of one tune in two keys, and a tune unlike it."""
    path = tmp_path_factory.mktemp("variants") / "variants.abc"
    path.write_text(
        "X:1\nT:Lamb\nM:4/4\nL:1/4\nK:G\nBAGA|BBB2|AAA2|Bdd2|BAGA|BBBB|AABA|G4|]\n\n"
        f"X:2\nT:{HOSTILE}\nM:4/4\nL:1/4\nK:C\nEDCD|EEE2|DDD2|EEE2|EDCD|EEEE|DDED|C4|]\n\n"
        "X:3\nT:Leaps\nM:3/4\nL:1/4\nK:Dm\nDAd|fAD|^CeA|g2E|FdB|G,Be|A^cE|D3|]\n"
    )
    with Library(path.with_suffix(".library")) as library:
        library.add([path])
        yield library
