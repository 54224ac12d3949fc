import pytest

from ritornello.runtime.deferred_jit import HotLoop


@pytest.fixture(scope="module", params=["interpreted", "compiled"])
def either_way(request):
    """Run a module's tests with the hot loops as plain Python, and again compiled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(HotLoop, "steps_left", 10**12 if request.param == "interpreted" else -1)
        yield
