"""A run's progress as server-sent events. They are read from the store, so their ids survive a restart."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import partial

from coordinator.runs.store import RunStore

HEARTBEAT_S = 15.0


class Events:
    """The open event streams, each of which follows one run."""

    def __init__(self, store: RunStore) -> None:
        self._store = store
        self._listeners: set[Callable[[], object]] = set()
        self._stopping = False

    def announce(self) -> None:
        """Wake every stream, because some run has changed. Any thread may call this."""
        for wake in list(self._listeners):
            with suppress(RuntimeError):  # the stream's event loop has closed
                wake()

    def stop(self) -> None:
        """End all streams, so that the server can shut down."""
        self._stopping = True
        self.announce()

    async def stream(self, run_id: str, seen: int) -> AsyncIterator[str]:
        """Yield a `round` event for each round after the first `seen`, then `end` with the agreement."""
        changed = asyncio.Event()
        wake = partial(asyncio.get_running_loop().call_soon_threadsafe, changed.set)
        self._listeners.add(wake)
        try:
            yield "retry: 1000\n\n"
            while not self._stopping and (status := self._store.status(run_id)):
                for record in self._store.history(run_id, after=seen):
                    seen += 1
                    yield _event(seen, "round", record)
                if status != "running":
                    agreement = self._store.agreement(run_id)
                    yield _event(agreement.rounds + 1, "end", agreement.model_dump_json())
                    return
                try:
                    await asyncio.wait_for(changed.wait(), HEARTBEAT_S)
                except TimeoutError:
                    yield ": still running\n\n"
                changed.clear()
        finally:
            self._listeners.discard(wake)


def _event(number: int, kind: str, data: str) -> str:
    # JSON does not escape these characters, and some clients treat them as line ends.
    for letter in "\x85\u2028\u2029":
        data = data.replace(letter, f"\\u{ord(letter):04x}")
    return f"id: {number}\nevent: {kind}\ndata: {data}\n\n"
