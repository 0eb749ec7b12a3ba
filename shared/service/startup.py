"""What makes a process of ours start quickly."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Our own processes set these to 1: the matrices are small, so a pool of threads only slows start-up.
BLAS_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

_lock = threading.Lock()
_loaders = 0


@contextmanager
def loading() -> Iterator[None]:
    """For imports. The garbage collector skips all that exists when the last such block ends."""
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
