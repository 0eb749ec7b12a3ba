"""Measures that make a gridgas process start quickly."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# gridgas's own processes set these to 1. The matrices are small, so a thread pool only slows start-up.
BLAS_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

_lock = threading.Lock()
_loaders = 0


@contextmanager
def loading() -> Iterator[None]:
    """Pause the garbage collector during imports, which create many objects but little garbage.

    Several threads may be in such a block. When the last block ends, the collector resumes, and from then on
    ignores every object that exists at that moment.
    """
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
