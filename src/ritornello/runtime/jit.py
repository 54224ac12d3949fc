"""The decorator for hot loops, and the notice that a first run is compiling them.

Importing this module imports Numba, which takes a few tenths of a second. Import modules that hold
kernels inside the function that needs them wherever a command should feel instant.
"""

import sys
from collections.abc import Callable
from multiprocessing import parent_process
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, cache it on disk, and release the GIL while it runs.

    Numba checks the cache against the kernel's own file alone, so a kernel calls only kernels of that file.
    """
    return cast(_Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def inline_kernel(function: _Function) -> _Function:
    """A helper merged into the kernels that call it, which spares counting references to its arrays.

    It has no cache of its own, so never call one from Python.
    """
    return cast(_Function, njit(nogil=True, error_model="numpy", inline="always")(function))


def float_kernel(function: _Function) -> _Function:
    """As `kernel`, but free to reorder sums of finite floats, so that they vectorise."""
    flags = {"reassoc", "contract", "nsz", "arcp"}
    return cast(_Function, njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function))


class _Notice(event.Listener):  # type: ignore[misc]
    """Speaks once, when one of our kernels is not in the cache."""

    said = False

    def on_start(self, compilation: Any) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("ritornello.")
        if ours and not self.said and parent_process() is None:
            self.said = True
            print("Compiling for this machine; only the first run takes this long.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Notice())
