import pytest

from ritornello.runtime.deferred_jit import HotLoop


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    monkeypatch.setattr(HotLoop, "steps_left", -1)


@pytest.fixture
def interpreted(monkeypatch, _compiled):
    monkeypatch.setattr(HotLoop, "steps_left", 10**15)


@pytest.fixture(params=["interpreted", "_compiled"])
def either_way(request):
    request.getfixturevalue(request.param)
