"""Loops that run as plain Python until compiling them pays.

Loading Numba and a cached kernel takes most of a second, far longer than Python needs for one ordinary
file. So a process interprets these loops until the work shows itself to be large, and then switches.
"""

import os
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

_Answer = TypeVar("_Answer")

_JIT_DISABLED = os.environ.get("NUMBA_DISABLE_JIT") == "1"


class HotLoop(Generic[_Answer]):
    """Wraps a function of arrays and numbers that only indexes its arrays and calls nothing of ours."""

    steps_left: ClassVar[int] = 300_000
    """What this process may still interpret, over all loops. A step is about half a microsecond."""

    def __init__(self, function: Callable[..., _Answer]) -> None:
        self._function = function
        update_wrapper(self, function)

    @cached_property
    def _compiled(self) -> Callable[..., _Answer]:
        from ritornello.runtime.jit import kernel

        return kernel(self._function)

    def compiles(self, steps: int) -> bool:
        """Count so many steps of work, and tell whether the process has now done enough to compile."""
        HotLoop.steps_left -= steps
        return HotLoop.steps_left < 0 and not _JIT_DISABLED

    def __call__(self, *arguments: Any, steps: int) -> _Answer:
        if self.compiles(steps):
            return self._compiled(*arguments)
        # A memoryview gives Python's own numbers, which are faster than NumPy's and do not overflow.
        return self._function(*(item.data if isinstance(item, np.ndarray) else item for item in arguments))
