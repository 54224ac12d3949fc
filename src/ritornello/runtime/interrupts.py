"""Ending the program at Ctrl+C, whatever it is doing.

`KeyboardInterrupt` will not do for a command. It is not raised until a compiled kernel returns or, on
Windows, until a wait ends; and Numba, LLVM and imports swallow it or turn it into other errors. So a thread
hears of the signal, runs the few clean-ups that are registered here, and ends the process. Nothing else needs
to be unwound, because libraries and exports are written so as to survive a kill.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130
"""The exit status by which shells know Ctrl+C."""

_CLEAN_UP_SECONDS = 1.0

_clean_ups: list[Callable[[], object]] = []


@contextmanager
def on_interrupt(clean_up: Callable[[], object]) -> Iterator[None]:
    """Have another thread call a function if `exit_on_interrupt` ends the process within this block."""
    _clean_ups.append(clean_up)
    try:
        yield
    finally:
        _clean_ups.remove(clean_up)


def exit_on_interrupt(status: int = INTERRUPTED) -> None:
    """From now on, Ctrl+C ends this process with a status. Outside the main thread this does nothing."""
    if threading.current_thread() is not threading.main_thread():
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    watcher = threading.Thread(target=_watch, args=(receiver, status), daemon=True)
    watcher.start()

    def stand_still(*_: object) -> None:
        """Keep the main thread from working on while the watcher cleans up."""
        with suppress(OSError):  # On Windows, an event loop takes over the wake-up socket.
            socket.socket(fileno=wake_up).send(bytes([signal.SIGINT]))
        watcher.join(2 * _CLEAN_UP_SECONDS)
        os._exit(status)

    wake_up = sender.detach()
    signal.set_wakeup_fd(wake_up)  # This is written to at once, even while a kernel runs.
    signal.signal(signal.SIGINT, stand_still)


def _watch(signals: socket.socket, status: int) -> None:
    while signals.recv(1) != bytes([signal.SIGINT]):
        pass  # Another signal.
    cleaner = threading.Thread(target=_clean_up, daemon=True)
    with suppress(RuntimeError):  # No thread starts once Python is shutting down.
        cleaner.start()
        cleaner.join(_CLEAN_UP_SECONDS)
    os._exit(status)


def _clean_up() -> None:
    """Flushing comes last, since it waits for as long as a pipe's reader does."""
    for step in [*reversed(_clean_ups), sys.stdout.flush]:
        with suppress(Exception):
            step()


@contextmanager
def children_ignore_interrupts() -> Iterator[None]:
    """A process started in this block is deaf to Ctrl+C from its first instruction."""
    if sys.platform == "win32":
        import ctypes

        ignore = ctypes.windll.kernel32.SetConsoleCtrlHandler
        ignore(None, True)
        try:
            yield
        finally:
            ignore(None, False)
    else:
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Starting it later would unblock the signal.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
