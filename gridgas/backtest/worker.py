"""Plans one day on a Dask worker.

The scheduler imports this module too, so the solvers are imported only when a day is planned.
"""

import signal
import threading
import time
from contextlib import suppress

from gridgas.backtest.records import BacktestDay, Job
from shared.basics.stopping import Stopped, stopped_by

# Pyomo is not thread-safe, and a worker in an existing cluster may have several threads.
_ONE_DAY_AT_A_TIME = threading.Lock()


def dask_setup(_worker: object) -> None:
    """Make a local worker ignore Ctrl-C, because the command stops its workers itself. Dask calls this."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def plan_day(job: Job, limit_s: float) -> BacktestDay:
    """Plan and verify one day. The time limit starts when the worker begins it, not while it waits."""
    with _ONE_DAY_AT_A_TIME:
        from gridgas.study.accounts import described
        from gridgas.study.attempts import fallback_of, negotiated
        from gridgas.study.variants import Variant

        began, variant = time.perf_counter(), Variant(job.grid, job.gas, job.switches.settings)
        is_late = threading.Event()
        timer = threading.Timer(limit_s, is_late.set)
        timer.start()
        try:
            with suppress(Stopped), stopped_by(is_late):
                together = negotiated(variant, job.switches.samples)
                baseline = fallback_of(variant, together).run
        except RecursionError as error:  # Dask may never finish pickling its traceback
            return job.failed(described(error))
        finally:
            timer.cancel()
        if is_late.is_set():
            return job.failed(f"the day was not done within --day-limit, {limit_s:g} s")
        return BacktestDay(
            date=job.date,
            switches=job.switches,
            inputs=job.inputs(),
            coordinated=together.run,
            baseline=baseline,
            baseline_is_fallback=True,
            seconds=time.perf_counter() - began,
        )
