"""Interpreting the algorithms until compiling pays, so that one search or one new tune never loads Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ritornello.library.engines.suffix_tree.state import BufferPool
from ritornello.runtime.deferred_jit import HotLoop

_Answer = TypeVar("_Answer")

STEPS_PER_VISIT = 5
"""What one request for a page costs when interpreted, in the steps of `HotLoop`."""


def run(function: Callable[..., _Answer], pool: BufferPool, *arguments: Any, visits: int) -> _Answer:
    """Call one of the algorithms, which is expected to ask for about so many pages."""
    HotLoop.steps_left -= STEPS_PER_VISIT * visits
    if HotLoop.steps_left >= 0:
        return function(pool, *arguments)
    from ritornello.library.engines.suffix_tree.compiled import run_compiled

    return cast(_Answer, run_compiled(function, pool, *arguments))
