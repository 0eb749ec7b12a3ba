"""Days sent to Dask workers, a few at a time. Only this module needs the `backtest` extra."""

# mypy: allow-untyped-calls

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, wait
from distributed.client import ClosedClientError
from distributed.utils import silence_logging_cmgr

from gridgas.backtest.records import BacktestDay, Job
from gridgas.backtest.worker import plan_day
from gridgas.study.accounts import described
from shared.errors import GridGasError
from shared.text import printable, refusal

_POLL_SECONDS = 1.0
_QUIET_SECONDS = 5.0  # without a worker, before the user is told
_LOST = "lost the Dask scheduler; the days done so far are kept, so run the same command again"


class ClusterError(GridGasError):
    """The scheduler cannot be reached, or its machines cannot run this gridgas."""


@contextmanager
def connect(scheduler: str | None, workers: int | None, days: int) -> Iterator[Client]:
    """A client of that scheduler, or of a new cluster on loopback with a process a core."""
    with ExitStack() as stack:
        # Dask logs a traceback for each lost connection; what matters of those is said in our own words.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if scheduler is None:
            cluster = LocalCluster(
                n_workers=min(workers or CPU_COUNT, days),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=None,
                silence_logs=logging.CRITICAL,
                preload=[plan_day.__module__],
            )
            client = stack.enter_context(Client(stack.enter_context(cluster)))
        else:
            client = stack.enter_context(_client_of(scheduler))
            _require_the_same_gridgas(client)
        yield client


def plan_days(client: Client, jobs: Iterator[Job], say: Callable[[str], None]) -> Iterator[BacktestDay]:
    """Each day as it finishes. Dask sends the day of a lost worker to another."""
    try:
        yield from _plan_days(client, jobs, say)
    except (CancelledError, ClosedClientError, OSError) as error:
        raise ClusterError(_LOST) from error


def _plan_days(client: Client, jobs: Iterator[Job], say: Callable[[str], None]) -> Iterator[BacktestDay]:
    running: dict[Future[BacktestDay], Job] = {}
    last_worker_seen, told = time.monotonic(), False
    while True:
        threads = _threads(client)
        if threads:
            last_worker_seen, told = time.monotonic(), False
        elif not told and time.monotonic() - last_worker_seen > _QUIET_SECONDS:
            say("The scheduler has no worker; waiting for one.")
            told = True
        while len(running) <= 2 * threads and (job := next(jobs, None)):
            running[client.submit(plan_day, job, key=f"gridgas-{uuid.uuid4().hex}")] = job
        if not running:
            return
        with suppress(TimeoutError):
            wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.status in ("finished", "error", "cancelled")]:
            yield _outcome(future, running.pop(future))


def _threads(client: Client) -> int:
    if client.status != "running":
        raise ConnectionError
    return sum(client.nthreads().values())


def _outcome(future: Future[BacktestDay], job: Job) -> BacktestDay:
    try:
        day = future.result()
    except KilledWorker as error:
        return job.failed(f"{error.allowed_failures + 1} workers died while planning this day")
    except Exception as error:
        if future.status != "error":  # then the cluster failed, not the day
            raise ConnectionError from error
        return job.failed(described(error))
    return day


def _client_of(address: str) -> Client:
    try:
        return Client(address)
    except OSError as error:
        cause = described(error.__cause__ if isinstance(error.__cause__, Exception) else error)
        raise ClusterError(printable(f"cannot reach the Dask scheduler at {address}: {cause}")) from error
    except (ValueError, TypeError, RuntimeError) as error:
        cause = f"{error}; expected an address such as tcp://host:8786, or tls:// with Dask's TLS settings"
        raise refusal("", "--scheduler", printable(cause)) from error


def _require_the_same_gridgas(client: Client) -> None:
    """Asks with a function of the standard library, which a machine without gridgas can still run."""
    found: dict[str, Any] = client.run(version, "gridgas", on_error="return")
    try:
        found["the scheduler"] = client.run_on_scheduler(version, "gridgas")
    except ImportError as error:
        found["the scheduler"] = error
    ours = version("gridgas")
    for machine, theirs in found.items():
        if theirs != ours:
            has = f"has gridgas {theirs}" if isinstance(theirs, str) else "has no gridgas"
            raise ClusterError(f"{machine} {has}; install gridgas {ours} on the scheduler and every worker")
