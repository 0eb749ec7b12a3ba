"""Sends days to Dask workers, a few at a time. Only this module needs the `backtest` extra."""

# mypy: allow-untyped-calls

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, wait
from distributed.client import ClosedClientError
from distributed.utils import silence_logging_cmgr

from gridgas.backtest.records import BacktestDay, Job
from gridgas.backtest.worker import plan_day
from gridgas.study.accounts import described
from shared.basics.errors import GridGasError
from shared.basics.text import printable, refusal

_POLL_SECONDS = 1.0
_QUIET_SECONDS = 5.0  # the user is told once the scheduler has had no worker for this long
_LOST = "lost the Dask scheduler; the days done so far are kept, so run the same command again"
_TLS_ADVICE = "set `distributed.comm.tls`, or DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=False"


class ClusterError(GridGasError):
    """The scheduler cannot be reached, or its machines cannot run this gridgas."""


@contextmanager
def connect(scheduler: str | None, workers: int | None, days: int) -> Iterator[Client]:
    """Yield a client of the given scheduler, or else of a new cluster on the loopback interface.

    The new cluster has `workers` processes, by default one per core, and never more than there are days.
    """
    with ExitStack() as stack:
        # Dask logs a traceback for each lost connection. Failures that matter are reported by this module
        # instead.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if scheduler is None:
            client = stack.enter_context(
                Client(stack.enter_context(_local_cluster(min(workers or CPU_COUNT, days))))
            )
        else:
            client = stack.enter_context(_client_of(scheduler))
            try:
                _require_our_version("the scheduler", client.run_on_scheduler(version, "gridgas"))
            except ImportError as error:
                _require_our_version("the scheduler", error)
        yield client


def plan_days(
    client: Client, jobs: Iterator[Job], say: Callable[[str], None], limit_s: float
) -> Iterator[BacktestDay]:
    """Plan the jobs on the cluster, and yield each day as it finishes.

    If a worker is lost, Dask sends its day to another worker.
    """
    workers = _Workers(client, say)
    suspects: list[Job] = []
    try:
        yield from _plan_days(workers, jobs, limit_s, suspects)
        for job in suspects:
            yield from _plan_days(workers, iter([job]), limit_s, [])
    except (CancelledError, ClosedClientError, OSError) as error:
        raise ClusterError(_LOST) from error


class _Workers:
    """Tracks the cluster's workers, and checks that each has this version of gridgas.

    Workers may join at any time, so the check is repeated before each finished day is accepted.
    """

    def __init__(self, client: Client, say: Callable[[str], None]) -> None:
        self.client, self._say = client, say
        self._checked: set[str] = set()
        self._last_seen, self._told = time.monotonic(), False

    def threads(self) -> int:
        """Check any new workers, and return the number of threads in the cluster."""
        if self.client.status != "running":
            raise ConnectionError
        threads: dict[str, int] = self.client.nthreads()
        if new := [worker for worker in threads if worker not in self._checked]:
            # `version` is from the standard library, so a machine without gridgas can run it too.
            for worker, found in self.client.run(version, "gridgas", workers=new, on_error="return").items():
                if isinstance(found, str | ImportError):  # anything else means that the worker has left
                    _require_our_version(worker, found)
                    self._checked.add(worker)
        if threads:
            self._last_seen, self._told = time.monotonic(), False
        elif not self._told and time.monotonic() - self._last_seen > _QUIET_SECONDS:
            self._say("The scheduler has no worker; waiting for one.")
            self._told = True
        return sum(threads.values())


def _plan_days(
    workers: _Workers, jobs: Iterator[Job], limit_s: float, suspects: list[Job]
) -> Iterator[BacktestDay]:
    """Keep one job running per thread, and yield each day as it finishes.

    Dask blames a worker's death on every day that the worker held. A blamed day that ran alongside others is
    therefore added to `suspects`, to be tried again alone.
    """
    running: dict[Future[BacktestDay], Job] = {}
    in_company: set[Future[BacktestDay]] = set()
    threads = workers.threads()
    while True:
        while len(running) < max(threads, 1) and (job := next(jobs, None)):
            running[workers.client.submit(plan_day, job, limit_s, key=f"gridgas-{uuid.uuid4().hex}")] = job
        if not running:
            return
        in_company = set(running) if len(running) > 1 else in_company & set(running)
        with suppress(TimeoutError):
            wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
        ended = [future for future in running if future.status in ("finished", "error", "cancelled")]
        threads = workers.threads()
        for future in ended:
            job = running.pop(future)
            if (
                future in in_company
                and future.status == "error"
                and isinstance(future.exception(), KilledWorker)
            ):
                suspects.append(job)
            else:
                yield _outcome(future, job)


def _outcome(future: Future[BacktestDay], job: Job) -> BacktestDay:
    try:
        day = future.result()
    except KilledWorker as error:
        return job.failed(f"{error.allowed_failures + 1} workers died while planning this day")
    except Exception as error:
        if future.status != "error":  # the cluster has failed, not this day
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


def _local_cluster(workers: int) -> LocalCluster:
    if dask.config.get("distributed.comm.require-encryption") and not dask.config.get(
        "distributed.comm.tls.ca-file"
    ):
        raise refusal(
            "",
            "Dask's settings",
            f"they require encryption, but name no certificate authority; {_TLS_ADVICE}",
        )
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tls" if dask.config.get("distributed.comm.require-encryption") else "tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
            preload=[plan_day.__module__],
        )
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise ClusterError(printable(f"Dask cannot start with its settings: {described(error)}")) from error


def _require_our_version(machine: str, theirs: object) -> None:
    if theirs != (ours := version("gridgas")):
        has = f"has gridgas {theirs}" if isinstance(theirs, str) else "has no gridgas"
        raise ClusterError(f"{machine} {has}; install gridgas {ours} on the scheduler and every worker")
