"""A child process that begins as a copy of this one, and so has its libraries loaded already."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NoReturn

Main = Callable[[BinaryIO, BinaryIO], None]

_HELD_SIGNALS = {signal.SIGINT, signal.SIGTERM}
_parent_ends: list[BinaryIO] = []


def can_fork() -> bool:
    """Return whether forking is safe: only on Linux, and only while no other thread could hold a lock."""
    return sys.platform == "linux" and threading.active_count() == 1


class Fork:
    """A forked child, with the part of `subprocess.Popen`'s interface that the launcher uses.

    The child runs `main`, which is given the child's ends of the `stdin` and `stdout` pipes.
    """

    def __init__(self, title: str, main: Main) -> None:
        (child_reads, self.stdin), (self.stdout, child_writes) = _pipe(), _pipe()
        _parent_ends.extend((self.stdin, self.stdout))
        self._status: int | None = None
        # Block signals until the child has reset its handlers, or it could run the parent's clean-up code.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _HELD_SIGNALS)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _become(title, lambda: main(child_reads, child_writes))
        finally:
            child_reads.close()
            child_writes.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def poll(self) -> int | None:
        return self._collect(os.WNOHANG)

    def wait(self) -> int | None:
        return self._collect(0)

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)

    def _collect(self, options: int) -> int | None:
        if self._status is None:
            try:
                pid, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # SIGCHLD is ignored, so the system has collected it
                pid, status = self.pid, 0
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status


def _pipe() -> tuple[BinaryIO, BinaryIO]:
    reads, writes = os.pipe()
    return os.fdopen(reads, "rb"), os.fdopen(writes, "wb")


def _become(title: str, main: Callable[[], None]) -> NoReturn:
    """Detach the new child from its parent's session, run `main`, and exit without returning."""
    try:
        os.setsid()
        for number in _HELD_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _HELD_SIGNALS)
        for pipe in _parent_ends:  # if they stayed open here, no child would notice that the parent has ended
            pipe.close()
        with suppress(OSError):
            Path("/proc/self/comm").write_text(title)
        main()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
