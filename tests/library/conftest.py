import os

import pytest

from ritornello.library.engines.protocol import ENGINES
from ritornello.library.library import Library
from tests.library.tunes import write_abc


@pytest.fixture(scope="module", params=list(ENGINES))
def engine(request):
    """Tests that take this run on every engine."""
    return request.param


@pytest.fixture
def library(tmp_path, engine):
    return Library(tmp_path / "tunes.library", engine=engine)


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


DUET = 'V:1 name="Flute"\nc2 d2 e2 g2|c2 d2 e2 g2|\nV:2 name="Cello"\nC,2 D,2 E,2 G,2|G,8|'


@pytest.fixture(scope="module")
def tunes(tmp_path_factory, engine):
    folder = tmp_path_factory.mktemp("tunes")
    write_abc(folder / "fate.abc", "zGGG|E2z2|zFFF|D4|", key="Cm", metre="2/4", titles=[r"100\% Fate"])
    write_abc(folder / "bright.abc", "d2d2d2|B4G2|", key="G", metre="3/4", titles=["A_B"], composer="Dvořák")
    write_abc(folder / "duet.abc", DUET, titles=["AxB"])
    write_abc(folder / "leap.abc", "GGG_e|", key="Eb", titles=["100 leaps"])
    library = Library(folder / "library", engine=engine)
    assert library.add(folder).added == 4
    return library
