"""An executor over a Dask cluster."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial
from typing import Any

from ritornello.errors import RitornelloError


class Cluster(Executor):
    """A Dask scheduler's workers. The scheduler itself gives a dead worker's tasks to others.

    A task that goes on killing workers fails with `BrokenExecutor`.
    """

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
