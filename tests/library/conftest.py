import os

import pytest

from ritornello.library.engines.protocol import ENGINES
from ritornello.library.library import Library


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
