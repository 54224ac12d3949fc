"""Numba's cache of compiled kernels, made optional: any trouble with it costs only the time to compile.

Numba itself raises an error if no folder is writable, if the disk is full, or if a cached file is damaged.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache


def cache_for(function: Callable[..., Any]) -> Any:
    """A cache in `NUMBA_CACHE_DIR`, beside the source or in the user's cache folder; or else none."""
    try:
        return _OptionalCache(function)
    except (RuntimeError, OSError):
        return NullCache()


def _check_writable(locator: Any) -> None:
    """Numba asks `tempfile`, which on Windows tries two billion names in a folder that it may not write."""
    folder = Path(locator.get_cache_path())
    if folder.parts[0] == "~":
        raise FileNotFoundError("there is no home folder")
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f"{os.urandom(8).hex()}.probe"
    probe.touch()
    probe.unlink()


class _Storage(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(
        type(locator.__name__, (locator,), {"ensure_cache_path": _check_writable})
        for locator in CompileResultCacheImpl._locator_classes
    )


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            self._forget()  # The index is written first, and may now name the code of an older source.

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()
