"""The two executors behind `parallel`. In both, work whose worker died fails with `BrokenExecutor`."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from functools import partial
from multiprocessing import parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from ritornello.errors import RitornelloError

_starting = threading.Lock()


class _Process(SpawnProcess):
    def start(self) -> None:
        """Start without the main module, which a child would otherwise run: scripts need no main guard."""
        with _starting:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _Context(SpawnContext):
    Process = _Process


def _begin_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The cores are taken by the other workers.
    threading.Thread(target=follow, daemon=True).start()


class Pool(Executor):
    """Local processes, which are replaced when one dies. Functions must come from a module, not a script."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._pool = self._open()

    def _open(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(self._size, _Context(), _begin_worker)
        # Start all workers together. Python 3.11 never stops one that starts while another is dying.
        vars(pool)["_safe_to_dynamically_spawn_children"] = False
        return pool

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(function, *args, **kwargs)
        except (BrokenExecutor, OSError):  # The second, if the pool is closing its pipes just then.
            self._pool.shutdown()
            self._pool = self._open()
            return self._pool.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, cancel_futures=cancel_futures)


class Cluster(Executor):
    """A Dask scheduler's workers. The scheduler itself gives a dead worker's tasks to others."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._executor, self._address = client, client.get_executor(pure=False), address

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            raise self._gone()
        answer: Future[Any] = Future()
        # Dask would look for tasks of its own inside bare lists and tuples.
        task = self._executor.submit(partial(function, *args, **kwargs))
        task.add_done_callback(partial(self._pass_on, answer))
        return answer

    def _pass_on(self, answer: Future[Any], task: Future[Any]) -> None:
        from distributed import KilledWorker

        error = self._gone() if task.cancelled() else task.exception()
        if error is None:
            answer.set_result(task.result())
        elif isinstance(error, KilledWorker):
            answer.set_exception(BrokenExecutor(str(error)))
        elif isinstance(error, ImportError):
            problem = f"a worker lacks part of Ritornello ({error}); install the same version on each"
            answer.set_exception(RitornelloError(f"{self._address}: {problem}"))
        else:
            answer.set_exception(error if self._client.status == "running" else self._gone())

    def _gone(self) -> RitornelloError:
        return RitornelloError(f"{self._address}: the Dask scheduler went away or cancelled the work")
