"""One run of an experiment: solved, priced and verified."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gas_operator.model.gas_model import gate_prices
from gridgas.inprocess import solve_in_process
from gridgas.results import Result
from gridgas.study.accounts import Run, costs_of, described, reason_of
from gridgas.study.baseline import Baseline, plan_apart
from gridgas.study.variants import Variant
from gridgas.verify.judge import verify_plan


@dataclass(frozen=True)
class Trial:
    """One run of a study, with its result and its time."""

    run: Run
    result: Result | None  # None after an error
    seconds: float  # of the solve alone
    round_costs: list[float] = field(default_factory=list)
    baseline: Baseline | None = None


def negotiated(variant: Variant, samples: int = 0) -> Trial:
    round_costs: list[float] = []

    def solve() -> Result:
        return solve_in_process(
            variant.grid,
            variant.gas,
            variant.settings,
            costs=lambda grid, gas: round_costs.append(grid + gas),
        )

    return replace(_judged(variant, solve, samples), round_costs=round_costs)


def uncoordinated(variant: Variant) -> Trial:
    baselines: list[Baseline] = []

    def solve() -> Result:
        baselines.append(plan_apart(variant.grid, variant.gas, variant.settings))
        return baselines[0].result

    return replace(_judged(variant, solve, samples=0), baseline=next(iter(baselines), None))


def _judged(variant: Variant, solve: Callable[[], Result], samples: int) -> Trial:
    """Never raises: one run that goes wrong must not end the others."""
    began = time.perf_counter()
    try:
        result = solve()
        seconds = time.perf_counter() - began
        run = Run(status=result.agreement.status, reason=reason_of(result), rounds=result.agreement.rounds)
        if run.status == "agreed":
            verdicts = [verify_plan(case, result, samples) for case in (variant.grid, variant.gas)]
            run.costs = costs_of(result, gate_prices(variant.gas))
            run.verified = all(verdict.holds for verdict in verdicts)
            run.reason = "; ".join([found.message for v in verdicts for found in v.violations][:3])
    except Exception as error:
        return Trial(Run(status="failed", reason=described(error)), None, time.perf_counter() - began)
    return Trial(run, result, seconds)
