"""The one seam for scale: a pure function mapped over an executor, here or on a Dask cluster."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from itertools import chain, islice
from typing import TypeVar

from ritornello.errors import ClusterError, RitornelloError
from ritornello.runtime.cancellation import until_cancelled
from ritornello.runtime.interrupts import on_interrupt
from ritornello.validation import whole_number

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

_SECONDS_WORTH_A_POOL = 1.0


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(jobs: int = 1, cluster: str | None = None) -> Iterator[Executor | None]:
    """Give `jobs` local processes (0: one a core) or a Dask scheduler's workers; None means work in place."""
    from multiprocessing import current_process

    from ritornello.runtime.cluster import open_cluster
    from ritornello.runtime.pool import Pool

    jobs = whole_number(jobs, "jobs", 0)
    if cluster is not None:
        with open_cluster(cluster) as executor:
            yield executor
        return
    if (jobs or core_count()) == 1 or current_process().daemon:  # A daemon may have no children.
        yield None
        return
    pool = Pool(jobs or core_count())
    try:
        with on_interrupt(pool.kill):
            yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def map_in_order(
    function: Callable[[_Item], _Answer],
    items: Iterable[_Item],
    executor: Executor | None,
    ahead: int = 64,
    *,
    lost: Callable[[_Item], _Answer] | None = None,
) -> Iterator[_Answer]:
    """Map in order, with at most `ahead` items in flight, so that memory does not grow with the input.

    The work of a worker that dies is done again. If an item kills its worker again, `lost` gives its
    answer, or else that is an error. If a cluster is lost, the answers that it gave come before the error.

    >>> list(map_in_order(abs, [-1, 2], None))
    [1, 2]
    """
    if executor is None:
        yield from map(function, items)
        return
    pending: deque[tuple[_Item, Future[_Answer]]] = deque()

    def next_answer() -> _Answer:
        item, future = pending.popleft()
        if _died(future):
            future = executor.submit(function, item)
        if not _died(future):
            return future.result()
        if lost is None:
            raise RitornelloError(f"{item!s:.200}: every worker that took this died, perhaps out of memory")
        return lost(item)

    try:
        for item in items:
            pending.append((item, executor.submit(function, item)))
            if len(pending) >= ahead:
                yield next_answer()
        while pending:
            yield next_answer()
    except ClusterError:
        yield from (future.result() for _, future in pending if future.done() and not future.exception())
        raise


def _died(future: Future[_Answer]) -> bool:
    """Wait for a future, and tell whether its worker died."""
    return isinstance(future.exception(), BrokenExecutor)


def map_when_worthwhile(
    function: Callable[[_Item], _Answer],
    items: Iterable[_Item],
    *,
    jobs: int = 0,
    cluster: str | None = None,
    lost: Callable[[_Item], _Answer] | None = None,
) -> Generator[_Answer, None, None]:
    """As `map_in_order`, on an executor of its own. With `jobs` 0, short work starts no processes.

    Locally the first item is done in place, so that a first run compiles once and not in every process.
    """
    items, began = until_cancelled(items), time.monotonic()
    if cluster is None:
        for item in items:
            yield function(item)
            if jobs or time.monotonic() - began > _SECONDS_WORTH_A_POOL:
                break
        if not (following := list(islice(items, 1))):
            return
        items = chain(following, items)
    with open_executor(jobs, cluster) as executor:
        ahead = 256 if cluster else 8 * (jobs or core_count())
        yield from map_in_order(function, items, executor, ahead, lost=lost)


def in_batches(items: Iterable[_Item], weigh: Callable[[_Item], int], enough: int) -> Iterator[list[_Item]]:
    """Gather items until they weigh enough.

    >>> list(in_batches([1, 2, 5, 1], int, 3))
    [[1, 2], [5], [1]]
    """
    batch, weight = [], 0
    for item in items:
        batch.append(item)
        weight += weigh(item)
        if weight >= enough:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch
