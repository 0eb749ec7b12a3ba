"""Lets one thread stop a solve that is running in another."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)


class Stopped(Exception):
    """A solve was stopped on request. This is not a `SolverError`, so that no caller retries the solve."""


@contextmanager
def stopped_by(signal: threading.Event) -> Iterator[None]:
    """Make `stop_if_asked` raise `Stopped` within this block once `signal` is set."""
    before = stop_signal.set(signal)
    try:
        yield
    finally:
        stop_signal.reset(before)


def stop_if_asked() -> None:
    """Raise `Stopped` if the signal of the enclosing `stopped_by` block is set."""
    if (signal := stop_signal.get()) and signal.is_set():
        raise Stopped
