"""Runs a plan on random days, whether or not it was made to withstand them."""

from dataclasses import dataclass

import numpy as np

from gridgas.results import Result
from gridgas.study.variants import Variant
from gridgas.verify.judge import verify_plan
from shared.basics.arrays import Floats

_LEAST_SHED_MWH = 1e-6


@dataclass(frozen=True)
class Sampled:
    """The costs of a plan on random days, and counts of those days by outcome.

    A day fails if, in some step, no dispatch keeps every limit.
    """

    promised_cost: float
    costs: Floats
    grid_failed: int
    gas_failed: int
    failed: int
    shedding: int
    over_promise: int
    worst_misses: str  # the message of the largest violation of each kind of limit


def sample(variant: Variant, result: Result, days: int, scale: float) -> Sampled:
    """Run both operators' plans on random days.

    The seeds are fixed, so every plan meets the same days. The two operators have different seeds, so their
    forecast errors are independent.
    """
    grid = verify_plan(variant.grid, result, days, seed=0, scale=scale, case_uncertainty=True)
    gas = verify_plan(variant.gas, result, days, seed=1, scale=scale, case_uncertainty=True)
    broken = [found for found in grid.sample.violations + gas.sample.violations if found.limit != "promise"]
    worst = {found.limit: found for found in sorted(broken, key=lambda found: found.excess)}
    costs, promised_cost = np.add(grid.sample.costs, gas.sample.costs), grid.promised_cost + gas.promised_cost
    return Sampled(
        promised_cost=promised_cost,
        costs=costs,
        grid_failed=grid.sample.failed_days,
        gas_failed=gas.sample.failed_days,
        failed=int(np.logical_or(grid.sample.failed, gas.sample.failed).sum()),
        shedding=int((np.add(grid.sample.shed_mwh, gas.sample.shed_mwh) > _LEAST_SHED_MWH).sum()),
        over_promise=int((costs > promised_cost + grid.cost_tolerance + gas.cost_tolerance).sum()),
        worst_misses="; ".join(found.message for found in worst.values()),
    )
