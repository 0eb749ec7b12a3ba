"""One run of an experiment: solved, priced and verified."""

import time
from dataclasses import dataclass, field, replace

from gas_operator.model.gas_model import gate_prices
from gridgas.inprocess import solve_in_process
from gridgas.results import Result
from gridgas.study.accounts import Run, costs_of, described, reason_of
from gridgas.study.variants import Variant
from gridgas.verify.judge import verify_plan
from shared.protocol import LIMITED_PHASES
from shared.terms.agreement import RoundRecord


@dataclass(frozen=True)
class Attempt:
    """One run of a study, with its result and its time."""

    run: Run
    result: Result | None  # None after an error
    seconds: float  # time to solve, without verifying; 0 for a fallback, which is solved within its run
    round_costs: list[float] = field(default_factory=list)

    def negotiated_rounds(self) -> list[tuple[RoundRecord, float]]:
        """Return the rounds from Relax to Settle, each with the sum of the two operators' own costs."""
        history = self.result.agreement.history if self.result else []
        return [
            pair for pair in zip(history, self.round_costs, strict=False) if pair[0].phase in LIMITED_PHASES
        ]


def negotiated(variant: Variant, samples: int = 0) -> Attempt:
    """Negotiate and verify one variant. An error gives a failed attempt, so that the other runs go on."""
    round_costs: list[float] = []
    began = time.perf_counter()
    try:
        result = solve_in_process(
            variant.grid,
            variant.gas,
            variant.settings,
            costs=lambda grid, gas: round_costs.append(grid + gas),
        )
    except Exception as error:
        return Attempt(Run(status="failed", reason=described(error)), None, time.perf_counter() - began)
    seconds = time.perf_counter() - began
    return Attempt(_verified_run(variant, result, samples), result, seconds, round_costs)


def fallback_of(variant: Variant, together: Attempt) -> Attempt:
    """Return the verified fallback of a negotiated run as an attempt of its own."""
    result = together.result
    if result and result.fallback:
        return Attempt(_verified_run(variant, result.fallback, samples=0), result.fallback, 0.0)
    if not (result and result.agreement.fallback):
        return Attempt(Run(status=together.run.status, reason=together.run.reason), None, 0.0)
    findings = [
        found.message for plan in (result.grid, result.gas) if plan for found in plan.fallback_findings
    ]
    reason = ": ".join(filter(None, ["the fallback has no plan", "; ".join(findings[:3])]))
    return Attempt(Run(status="infeasible", reason=reason), None, 0.0)


def _verified_run(variant: Variant, result: Result, samples: int) -> Run:
    """Return how a run ended, with its costs and the outcome of `verify` if it has a plan."""
    run = Run(status=result.agreement.status, reason=reason_of(result), rounds=result.agreement.rounds)
    if run.status != "agreed":
        return run
    try:
        alone = replace(result, fallback=None)  # the fallback gets a verdict of its own
        verdicts = [verify_plan(case, alone, samples) for case in (variant.grid, variant.gas)]
    except Exception as error:
        return Run(status="failed", reason=described(error))
    run.costs = costs_of(result, gate_prices(variant.gas))
    run.verified = all(verdict.holds for verdict in verdicts)
    run.reason = "; ".join([found.message for v in verdicts for found in v.violations][:3])
    return run
