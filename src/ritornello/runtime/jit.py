"""The decorator for hot loops, and the notice that a first run is compiling them.

Importing this module imports Numba, which takes a few tenths of a second. Import modules that hold
kernels inside the function that needs them wherever a command should feel instant.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import parent_process
from typing import Any, TypeVar, cast

from numba import config, njit
from numba.core import event

from ritornello.runtime.kernel_cache import cache_for

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FIRST_RUN = "Compiling for this machine; only the first run takes this long."
_EVERY_RUN = (
    "Compiling for this machine. To do so only once, set NUMBA_CACHE_DIR to a folder that you can write."
)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, cache it on disk, and release the GIL while it runs.

    Numba checks the cache against the kernel's own file alone, so a kernel calls only kernels of that file.
    A plain loop compiles sooner than `np.zeros` or assigning to a slice, which shortens a first run.
    """
    return _cached_kernel(function)


def inline_kernel(function: _Function) -> _Function:
    """A helper merged into the kernels that call it, which spares counting references to its arrays.

    It has no cache of its own, so never call one from Python.
    """
    return cast(_Function, njit(nogil=True, error_model="numpy", inline="always")(function))


def float_kernel(function: _Function) -> _Function:
    """As `kernel`, but free to reorder sums of finite floats, so that they vectorise."""
    return _cached_kernel(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def _cached_kernel(function: _Function, **options: object) -> _Function:
    dispatcher = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = cache_for(function)  # What `cache=True` does, with a cache that cannot fail.
    return cast(_Function, dispatcher)


class _Notice(event.Listener):  # type: ignore[misc]
    """Speaks once, when one of our kernels is not in the cache."""

    said = False

    def on_start(self, compilation: Any) -> None:
        function = compilation.data["dispatcher"].py_func
        if self.said or not function.__module__.startswith("ritornello.") or parent_process():
            return
        self.said = True
        notice = _FIRST_RUN if cache_for(function).cache_path else _EVERY_RUN
        if sys.stderr is not None:
            with suppress(OSError):
                print(notice, file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Notice())
