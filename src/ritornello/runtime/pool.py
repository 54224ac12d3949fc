"""An executor over local processes, in which a worker's death fails only the task that it was doing.

The standard `ProcessPoolExecutor` fails every pending task when one worker dies, so nobody can tell which
task was the cause. Here each worker has its own pipe, and a thread that gives it one task at a time.
"""

import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from multiprocessing import connection, get_context, parent_process
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from types import ModuleType
from typing import Any

from ritornello.runtime.interrupts import children_ignore_interrupts

_Task = tuple[Future[Any], Callable[[], Any]]

_children = threading.Lock()
"""Starting a process also reaps the dead ones, which is not safe beside another thread's `join`."""


class Pool(Executor):
    """Local processes, started when first needed. Functions must come from a module, not a script.

    A task whose worker dies fails with `BrokenExecutor`, and the worker is replaced.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self._workers: list[_Worker] = []

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._tasks.put((future, partial(function, *args, **kwargs)))
        if len(self._workers) < self._size:
            self._workers.append(_Worker(self._tasks))
        return future

    def kill(self) -> None:
        """Stop the workers at once, without waiting."""
        self.shutdown(wait=False, cancel_futures=True)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop the workers: at once with `cancel_futures`, and else when all tasks are done."""
        for worker in self._workers:
            if cancel_futures:
                worker.cancel()
            self._tasks.put(None)
        if wait:
            for worker in self._workers:
                worker.thread.join()


class _Worker:
    """The parent's side of one process: a thread that hands it tasks until the queue gives None."""

    def __init__(self, tasks: SimpleQueue[_Task | None]) -> None:
        self._lock = threading.Lock()
        self._cancelled = False
        self._process: BaseProcess | None = None
        self._pipe: connection.Connection
        self.thread = threading.Thread(target=self._hand_out, args=(tasks,), daemon=True)
        self.thread.start()

    def cancel(self) -> None:
        """Abandon the task in hand, and cancel all that follow."""
        with self._lock:
            self._cancelled = True
            if self._process is not None:
                self._process.kill()

    def _hand_out(self, tasks: SimpleQueue[_Task | None]) -> None:
        for future, work in iter(tasks.get, None):
            if self._cancelled:
                future.cancel()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._run(work))
                except BaseException as error:
                    future.set_exception(error)
        self._stop_process()

    def _run(self, work: Callable[[], Any]) -> Any:
        request = pickle.dumps(work)
        self._ensure_process()
        try:
            self._pipe.send_bytes(request)
            reply = self._pipe.recv_bytes()
        except (EOFError, OSError) as error:
            self._stop_process()
            raise BrokenExecutor("the worker died") from error
        answer, failure = pickle.loads(reply)
        if failure is not None:
            raise failure
        return answer

    def _ensure_process(self) -> None:
        if self._process is not None and not connection.wait([self._process.sentinel], 0):
            return
        self._stop_process()  # One that died while idle is no fault of the next task.
        with self._lock:
            if self._cancelled:
                raise BrokenExecutor("the pool was shut down")
            self._process, self._pipe = _start_process()

    def _stop_process(self) -> None:
        with self._lock, _children:
            if self._process is not None:
                self._pipe.close()
                self._process.kill()
                self._process.join()
                self._process = None


def _start_process() -> tuple[BaseProcess, connection.Connection]:
    """Start without the main module, which a child would otherwise run: scripts need no main guard."""
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    with _children, theirs, children_ignore_interrupts():
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = main
    return process, ours


def _serve(pipe: connection.Connection) -> None:
    """The worker's life: answer each request until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The cores are taken by the other workers.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(request: bytes) -> bytes:
    """The pickled pair of a task's result and its exception."""
    try:
        return pickle.dumps((pickle.loads(request)(), None))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        try:
            return pickle.dumps((None, error))
        except Exception:
            return pickle.dumps((None, RuntimeError(repr(error))))


def _exit_with_parent() -> None:
    """Do not outlive the parent, even if it is killed in the middle of a task."""
    if parent := parent_process():
        parent.join()
        os._exit(1)
