"""A thread for solver jobs, so that the service keeps answering requests during a solve."""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from shared.service.wire import WORKING_AFTER_S

Value = TypeVar("Value")


class StillWorking(Exception):
    """The job has not finished. Asking again with the same key waits for that job, and starts no other."""


class SolverThread:
    """A worker thread that runs jobs one at a time, outside the event loop."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(max_workers=1, thread_name_prefix="solver")
        self._jobs: dict[Hashable, asyncio.Future[Any]] = {}

    def start(self, job: Callable[[], Value]) -> Future[Value]:
        """Queue a job without waiting for it."""
        return self._executor.submit(job)

    async def run(self, job: Callable[[], Value]) -> Value:
        """Queue a job, and wait for its result."""
        return await asyncio.wrap_future(self._executor.submit(job))

    async def run_briefly(self, key: Hashable, job: Callable[[], Value]) -> Value:
        """Return a job's result, or raise `StillWorking` after `WORKING_AFTER_S` while the job goes on.

        The prompt reply lets the coordinator tell a slow operator from a dead one.
        """
        future = self._jobs.get(key)
        if future is None:
            future = self._jobs[key] = asyncio.wrap_future(self._executor.submit(job))
            future.add_done_callback(lambda done: self._finish(key, done))
        await asyncio.wait([future], timeout=WORKING_AFTER_S)
        if not future.done():
            raise StillWorking
        value: Value = future.result()
        return value

    def _finish(self, key: Hashable, future: asyncio.Future[Any]) -> None:
        del self._jobs[key]
        if not future.cancelled():
            future.exception()  # asyncio would log an exception that nobody has retrieved
