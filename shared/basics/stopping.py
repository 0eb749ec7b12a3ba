"""Lets one thread end another's solve."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)


class Stopped(Exception):
    """No `SolverError`, so that nothing tries another way."""


@contextmanager
def stopped_by(signal: threading.Event) -> Iterator[None]:
    before = stop_signal.set(signal)
    try:
        yield
    finally:
        stop_signal.reset(before)


def stop_if_asked() -> None:
    if (signal := stop_signal.get()) and signal.is_set():
        raise Stopped
