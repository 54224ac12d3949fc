"""An executor over a Dask cluster, which gives up on a scheduler that is lost."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ritornello.errors import ClusterError, InputError, require

CONNECT_SECONDS = 10
SILENT_SECONDS = 20
"""A scheduler that does not answer for so long is lost."""
WORKERLESS_SECONDS = 600
"""How long to wait while there are no workers, which a batch queue may be slow to start."""

_SECONDS_BETWEEN_CHECKS = 1
_CLOSE_SECONDS = 2
_LOGGERS = ("distributed", "tornado", "asyncio")
_GONE = "the Dask scheduler went away or cancelled the work"


@contextmanager
def open_cluster(address: str) -> Iterator["Cluster"]:
    """Connect to the scheduler at an address."""
    distributed = require("distributed", purpose="--cluster", extra="cluster")
    if not isinstance(address, str) or not address.strip():
        raise InputError("--cluster needs the address of a Dask scheduler, such as tcp://127.0.0.1:8786")
    with _without_dask_logs():
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(f"{address}: no Dask scheduler answers there ({error})") from error
        cluster = Cluster(client, address)
        try:
            yield cluster
        finally:
            cluster.shutdown()


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection, where we raise one error."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(_LOGGERS)]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class Cluster(Executor):
    """A Dask scheduler's workers. The scheduler itself gives a dead worker's tasks to others.

    A task that goes on killing workers fails with `BrokenExecutor`. Once the scheduler is lost, every task
    that is unfinished fails with `ClusterError`.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._executor, self._address = client, client.get_executor(pure=False), address
        self._unfinished: set[Future[Any]] = set()
        self._problem = _GONE
        self._ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        answer: Future[Any] = Future()
        self._unfinished.add(answer)
        answer.add_done_callback(self._unfinished.discard)
        try:
            # Dask would look for tasks of its own inside bare lists and tuples.
            task = self._executor.submit(partial(function, *args, **kwargs))
        except Exception:
            if self._client.status == "running":
                raise
            self._ended.set()
        else:
            task.add_done_callback(partial(self._pass_on, answer))
        if self._ended.is_set():
            self._end(self._problem)
        return answer

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Leave the cluster, which drops what is unfinished."""
        self._end(_GONE)
        with suppress(OSError):  # This includes a time-out.
            self._client.close(timeout=_CLOSE_SECONDS)

    def _pass_on(self, answer: Future[Any], task: Future[Any]) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):  # It was given up meanwhile.
            if task.cancelled():
                self._end(_GONE)
            elif (error := task.exception()) is None:
                answer.set_result(task.result())
            elif isinstance(error, KilledWorker):
                answer.set_exception(BrokenExecutor(str(error)))
            elif isinstance(error, ImportError):
                self._end(f"a worker lacks part of Ritornello ({error}); install the same version on each")
            elif self._client.status == "running":
                answer.set_exception(error)
            else:
                self._end(_GONE)

    def _watch(self) -> None:
        """Dask notices a closed connection, but not a machine that hangs or drops off the network."""
        had_workers = time.monotonic()
        while not self._ended.wait(_SECONDS_BETWEEN_CHECKS):
            try:
                workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=SILENT_SECONDS)
            except Exception:
                self._end(_GONE)
                return
            if workers or not self._unfinished:
                had_workers = time.monotonic()
            elif time.monotonic() - had_workers > WORKERLESS_SECONDS:
                self._end(f"the Dask scheduler has had no workers for {WORKERLESS_SECONDS / 60:g} minutes")

    def _end(self, problem: str) -> None:
        """Fail all that is unfinished. The first problem is the one that is reported."""
        if not self._ended.is_set():
            self._problem = problem
            self._ended.set()
        for answer in self._unfinished.copy():
            with suppress(InvalidStateError):
                answer.set_exception(ClusterError(f"{self._address}: {self._problem}"))
