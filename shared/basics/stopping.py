"""Lets one thread stop a solve that is running in another."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)
_interrupts: ContextVar[list[Callable[[], None]]] = ContextVar("interrupts")
_WATCH_EVERY_S = 0.1


class Stopped(Exception):
    """A solve was stopped on request. This is not a `SolverError`, so that no caller retries the solve."""


@contextmanager
def stopped_by(signal: threading.Event) -> Iterator[None]:
    """Once `signal` is set, make `stop_if_asked` raise `Stopped` in this block, and interrupt its solver."""
    interrupts: list[Callable[[], None]] = []
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_WATCH_EVERY_S):
            if signal.is_set():
                for interrupt in interrupts.copy():
                    interrupt()

    threading.Thread(target=watch, name="stop-watcher", daemon=True).start()
    signal_before, interrupts_before = stop_signal.set(signal), _interrupts.set(interrupts)
    try:
        yield
    finally:
        ended.set()
        stop_signal.reset(signal_before)
        _interrupts.reset(interrupts_before)


@contextmanager
def interrupted_by(interrupt: Callable[[], None]) -> Iterator[None]:
    """Have another thread call `interrupt`, perhaps repeatedly, if a stop is asked for during this block.

    The block is for a solver that cannot call `stop_if_asked` itself. `Stopped` is raised when it returns.
    """
    stop_if_asked()
    interrupts = _interrupts.get([])
    interrupts.append(interrupt)
    try:
        yield
    finally:
        interrupts.pop()
    stop_if_asked()


def stop_if_asked() -> None:
    """Raise `Stopped` if the signal of the enclosing `stopped_by` block is set."""
    if (signal := stop_signal.get()) and signal.is_set():
        raise Stopped
