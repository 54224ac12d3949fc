"""Giving up work that nobody waits for any more. Long loops ask, since a thread cannot be stopped safely."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

_Value = TypeVar("_Value")

_cancelled: ContextVar[Event | None] = ContextVar("cancelled", default=None)


class Cancelled(BaseException):
    """Like `KeyboardInterrupt`, this is no error, so nothing that handles errors may catch it."""


def run_cancellable(work: Callable[[], _Value], cancelled: Event) -> _Value:
    """Do some work, which raises `Cancelled` soon after another thread sets an event."""
    token = _cancelled.set(cancelled)
    try:
        return work()
    finally:
        _cancelled.reset(token)


def stop_if_cancelled() -> None:
    if (cancelled := _cancelled.get()) is not None and cancelled.is_set():
        raise Cancelled


def until_cancelled(items: Iterable[_Value]) -> Iterator[_Value]:
    for item in items:
        stop_if_cancelled()
        yield item
