"""The one seam for scale: a pure function mapped over an executor, here or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import TypeVar

from ritornello.errors import InputError, RitornelloError, require

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(jobs: int = 1, cluster: str | None = None) -> Iterator[Executor | None]:
    """Give `jobs` local processes (0: one a core) or a Dask scheduler's workers; None means work in place."""
    if jobs < 0:
        raise InputError(f"jobs must be 0 (one for each core) or more, got {jobs}")
    if cluster is not None:
        distributed = require("distributed", purpose="--cluster", extra="cluster")
        try:
            client = distributed.Client(cluster, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RitornelloError(f"{cluster}: no Dask scheduler answers there ({error})") from error
        with client:
            yield client.get_executor(pure=False)
    elif (jobs or core_count()) == 1:
        yield None
    else:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        pool = ProcessPoolExecutor(jobs or core_count(), mp_context=get_context("spawn"))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def map_in_order(
    function: Callable[[_Item], _Answer], items: Iterable[_Item], executor: Executor | None, ahead: int = 64
) -> Iterator[_Answer]:
    """Map in order, with at most `ahead` items in flight, so that memory does not grow with the input.

    >>> list(map_in_order(abs, [-1, 2], None))
    [1, 2]
    """
    if executor is None:
        yield from map(function, items)
        return
    pending: deque[Future[_Answer]] = deque()
    for item in items:
        pending.append(executor.submit(function, item))
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
