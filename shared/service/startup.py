"""Keeps the garbage collector away from imported code, which it would otherwise search again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_loaders = 0


@contextmanager
def loading() -> Iterator[None]:
    """What exists when the last such block ends is taken to last as long as the process."""
    global _loaders
    with _lock:
        _loaders += 1
        gc.disable()
    try:
        yield
    finally:
        with _lock:
            _loaders -= 1
            if not _loaders:
                gc.freeze()
                gc.enable()
