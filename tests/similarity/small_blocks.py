import pytest
from numba import config

from ritornello.similarity.humming import linear_scaling


@pytest.fixture(scope="module")
def small_blocks():
    """Uncompiled, one whole block of linear scaling takes seconds. Compiled, its size is fixed."""
    with pytest.MonkeyPatch.context() as patch:
        if config.DISABLE_JIT:
            patch.setattr(linear_scaling, "_BLOCK", 128)
        yield
