"""Explains an infeasible day by the limits that the closest plan still violates."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from shared.basics.arrays import Floats, Ints
from shared.case.horizon import Horizon
from shared.lp import Program, solve_linear
from shared.results.schedule import Finding
from shared.robust import (
    ACCEPTED_TOLERANCES,
    Bounds,
    LimitViolation,
    Master,
    Physics,
    RobustProblem,
    solve_relaxed,
    solve_robust,
    solve_robust_integer,
)

MOST_FINDINGS = 12
_MOST_SPANS = 6
_LIMIT_COST = 1e4
_SHORTFALL_COST = 1e7  # equipment is blamed only where violating a network limit would not help


def find_causes(
    master: Master, bounds: Bounds, horizon: Horizon, circumstance: str, *, relaxed: bool = False
) -> list[Finding]:
    """Return the limits that the closest plan violates, with penalised slack on every limit.

    `circumstance` ends each message about the network, such as "with all turbines off". With `relaxed` the
    integer variables are continuous, which is quick but misses a cause that lies in the commitment.
    """
    model = master.model
    shortfalls = model.columns(model.shortfalls).ravel()
    upper = bounds[1].copy()
    upper[shortfalls] = np.inf
    costs = [
        _LIMIT_COST / 100 if rule.explains_a_limit else _SHORTFALL_COST for rule in model.shortfalls.values()
    ]

    def priced(program: Program, starts: Sequence[int]) -> Program:
        return program.with_cost_added(shortfalls, np.repeat(costs, model.steps))

    problem = RobustProblem([master], [(bounds[0], upper)], priced, slack_cost=_LIMIT_COST)
    closest = None
    if not relaxed:
        closest = solve_robust_integer(
            problem,
            lambda program, start: solve_linear(program, options={"mip_rel_gap": 1e-3}),
            gap=lambda objective: 1e-3 * abs(objective) + 1e-3,
        )
    closest = closest or solve_robust(problem, solve_relaxed, margin=np.inf)
    if closest is None:
        return []
    plan, scenarios = closest.plans[0], np.union1d(master.ids, closest.worst_cases[0].violated)
    findings = _equipment(master, plan, horizon) + _network(master, plan, scenarios, horizon, circumstance)
    return findings[:MOST_FINDINGS]


def undelivered(
    turbines: Sequence[str], missing_mw: Floats, horizon: Horizon, limit: str, boilers: Collection[str] = ()
) -> list[Finding]:
    """Return a finding for each unit that lacks gas. `missing_mw` is [units, steps].

    The messages call a unit a turbine unless it is named in `boilers`, which only the grid operator knows.
    """
    found = []
    for name, missing in zip(turbines, missing_mw, strict=True):
        if steps := np.flatnonzero(missing).tolist():
            place, amount = f"{'boiler' if name in boilers else 'turbine'} {name}", float(missing.max())
            wording = f"{place} needs {amount:.4g} MW more gas than can be delivered"
            found.append(_finding(LimitViolation(limit, place, amount, "MW", wording), horizon, steps))
    return found[:MOST_FINDINGS]


def _finding(
    violation: LimitViolation, horizon: Horizon, steps: list[int], circumstance: str = ""
) -> Finding:
    return Finding(
        limit=violation.limit,
        place=violation.place,
        steps=[horizon.steps_before + step + 1 for step in steps],
        shortfall=violation.shortfall,
        unit=violation.unit,
        message=f"{violation.wording} {_when(horizon, steps)} {circumstance}".strip(),
    )


def _when(horizon: Horizon, steps: Sequence[int]) -> str:
    """Word steps counted from 0 as times, such as "from 18:00 to 20:00 (steps 19-20)"."""
    clock = "%H:%M" if horizon.steps * horizon.step_hours <= 25 else "%d %b %H:%M"
    spans = np.split(np.array(steps), np.flatnonzero(np.diff(steps) > 1) + 1)
    shown = [(int(span[0]), int(span[-1]) + 1) for span in spans[:_MOST_SPANS]]
    times = " and ".join(
        f"from {horizon.local_time(first):{clock}} to {horizon.local_time(end):{clock}}"
        for first, end in shown
    )
    counted = [(horizon.steps_before + first + 1, horizon.steps_before + end) for first, end in shown]
    numbers = ", ".join(f"{last}" if first == last else f"{first}-{last}" for first, last in counted)
    return f"{times} (step{'s' * (len(steps) > 1)} {numbers}){' and later' * (len(spans) > _MOST_SPANS)}"


def _equipment(master: Master, plan: Floats, horizon: Horizon) -> list[Finding]:
    findings = []
    for variable, rule in master.model.shortfalls.items():
        missing = plan[master.model.plan_columns[variable]]
        if steps := np.flatnonzero(missing > 1e-6).tolist():
            place, amount = variable.owner, float(missing.max())
            wording = f"{place} {rule.wording} {amount:.4g} {rule.unit}"
            findings.append(
                _finding(LimitViolation(rule.limit, place, amount, rule.unit, wording), horizon, steps)
            )
    return findings


def _network(
    master: Master, plan: Floats, scenarios: Ints, horizon: Horizon, circumstance: str
) -> list[Finding]:
    recourse, limits = master.recourse, master.recourse.physics.limits
    steps = recourse.scenarios.steps[scenarios]
    excess = recourse.physics.read(steps, recourse.dispatch(plan, scenarios).points).excess
    violated = (excess > ACCEPTED_TOLERANCES * limits.tolerance) & ~limits.defining
    severity = np.where(violated, excess / limits.unit, 0.0).max(axis=0)
    # Limits that move together have one cause, so only the worst of each family is reported.
    by_family = defaultdict(list)
    for limit in sorted(np.flatnonzero(severity).tolist(), key=lambda limit: -severity[limit]):
        by_family[limits.family[limit]].append(limit)
    findings = []
    for family in by_family.values():
        reported: set[int] = set()
        for limit in family:
            own = set(steps[violated[:, limit]].tolist())
            if own <= reported:
                continue
            reported |= own
            violation = recourse.physics.describe(limit, float(excess[:, limit].max()))
            findings.append(_finding(violation, horizon, sorted(own), circumstance))
    return findings


def violated_limits(physics: Physics, steps: Ints, points: Floats) -> list[str]:
    """Describe the limits that one operating point violates: the worst of each family.

    A family is a set of limits that move together, such as the voltages along one branch.
    """
    limits, excess = physics.limits, physics.read(steps, points).excess[0]
    violated = np.flatnonzero((excess > ACCEPTED_TOLERANCES * limits.tolerance) & ~limits.defining)
    violated = violated[np.argsort(-(excess / limits.unit)[violated])]
    worst = violated[np.sort(np.unique(limits.family[violated], return_index=True)[1])]
    return [physics.describe(limit, excess[limit]).wording.rstrip(",") for limit in worst[:MOST_FINDINGS]]
