"""One day's work. A scheduler imports this module too, so the solvers are imported only when it runs."""

import signal
import threading
import time

from gridgas.backtest.records import BacktestDay, Job

# Pyomo is not safe in threads, and a worker of somebody else's cluster may have several.
_ONE_DAY_AT_A_TIME = threading.Lock()


def dask_setup(_worker: object) -> None:
    """Dask calls this in each local worker. Ctrl-C reaches them too, but the command stops them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def plan_day(job: Job) -> BacktestDay:
    with _ONE_DAY_AT_A_TIME:
        from gridgas.study.trials import fallback_of, negotiated
        from gridgas.study.variants import Variant

        began, variant = time.perf_counter(), Variant(job.grid, job.gas, job.switches.settings)
        together = negotiated(variant, job.switches.samples)
        return BacktestDay(
            date=job.date,
            switches=job.switches,
            inputs=job.inputs(),
            coordinated=together.run,
            baseline=fallback_of(variant, together).run,
            baseline_is_fallback=True,
            seconds=time.perf_counter() - began,
        )
