"""Why no plan exists: the plan that comes closest, and the limits that it still passes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from shared.arrays import Floats, Ints
from shared.horizon import Horizon
from shared.robust.master import Bounds, Master
from shared.robust.physics import ACCEPTED_TOLERANCES, Physics
from shared.robust.planning import generate, generate_whole, relaxation
from shared.robust.problem import Problem
from shared.robust.program import Program
from shared.robust.solvers import solve_linear
from shared.schedule import Finding

MOST_FINDINGS = 12
_MOST_SPANS = 6
_LIMIT_COST = 1e4
_SHORTFALL_COST = 1e7  # equipment is blamed only where passing a network limit would not help


def find(master: Master, bounds: Bounds, horizon: Horizon, circumstance: str) -> list[Finding]:
    """`circumstance` ends each message about the network, such as "with all turbines off"."""
    model = master.model
    shortfalls = np.array([model.plan_columns[name] for name in model.shortfalls], dtype=np.int64).ravel()
    upper = bounds[1].copy()
    upper[shortfalls] = np.inf

    def priced(program: Program, starts: Sequence[int]) -> Program:
        return program.with_cost_added(shortfalls, np.full(len(shortfalls), _SHORTFALL_COST))

    problem = Problem([master], [(bounds[0], upper)], priced, slack_cost=_LIMIT_COST)
    closest = generate_whole(
        problem,
        lambda program, start: solve_linear(program, options={"mip_rel_gap": 1e-3}),
        gap=lambda objective: 1e-3 * abs(objective) + 1e-3,
    ) or generate(problem, relaxation, margin=np.inf)
    if closest is None:
        return []
    plan, numbers = closest.plans[0], np.union1d(master.numbers, closest.verdicts[0].broken)
    findings = _equipment(master, plan, horizon) + _network(master, plan, numbers, horizon, circumstance)
    return findings[:MOST_FINDINGS]


def undelivered(turbines: Sequence[str], missing_mw: Floats, horizon: Horizon, limit: str) -> list[Finding]:
    """A finding for each turbine that misses gas."""
    found = []
    for name, missing in zip(turbines, missing_mw, strict=True):
        if steps := np.flatnonzero(missing).tolist():
            place, amount = f"turbine {name}", float(missing.max())
            wording = f"needs {amount:.4g} MW more gas than can be delivered {when(horizon, steps)}"
            found.append(
                Finding(
                    limit=limit,
                    place=place,
                    steps=[step + 1 for step in steps],
                    shortfall=amount,
                    unit="MW",
                    message=f"{place} {wording}",
                )
            )
    return found[:MOST_FINDINGS]


def when(horizon: Horizon, steps: Sequence[int]) -> str:
    """Such as "from 18:00 to 20:00 (steps 19-20)", for steps counted from 0."""
    clock = "%H:%M" if horizon.steps * horizon.step_hours <= 25 else "%d %b %H:%M"
    spans = np.split(np.array(steps), np.flatnonzero(np.diff(steps) > 1) + 1)
    shown = [(int(span[0]), int(span[-1]) + 1) for span in spans[:_MOST_SPANS]]
    times = " and ".join(
        f"from {horizon.local_time(first):{clock}} to {horizon.local_time(end):{clock}}"
        for first, end in shown
    )
    numbers = ", ".join(f"{end}" if end - first == 1 else f"{first + 1}-{end}" for first, end in shown)
    return f"{times} (step{'s' * (len(steps) > 1)} {numbers}){' and later' * (len(spans) > _MOST_SPANS)}"


def _equipment(master: Master, plan: Floats, horizon: Horizon) -> list[Finding]:
    findings = []
    for name, rule in master.model.shortfalls.items():
        missing = plan[master.model.plan_columns[name][0]]
        if steps := np.flatnonzero(missing > 1e-6).tolist():
            amount = float(missing.max())
            findings.append(
                Finding(
                    limit=rule.limit,
                    place=rule.place,
                    steps=[step + 1 for step in steps],
                    shortfall=amount,
                    unit=rule.unit,
                    message=f"{rule.place} {rule.wording} {amount:.4g} {rule.unit} {when(horizon, steps)}",
                )
            )
    return findings


def _network(
    master: Master, plan: Floats, numbers: Ints, horizon: Horizon, circumstance: str
) -> list[Finding]:
    recourse, limits = master.recourse, master.recourse.physics.limits
    steps = recourse.copies.steps[numbers]
    excess = recourse.physics.read(steps, recourse.dispatch(plan, numbers).points).excess
    passed = (excess > ACCEPTED_TOLERANCES * limits.tolerance) & ~limits.defining
    severity = np.where(passed, excess / limits.unit, 0.0).max(axis=0)
    # Limits that move together tell one story, so only the worst of each family is told.
    by_family = defaultdict(list)
    for limit in sorted(np.flatnonzero(severity).tolist(), key=lambda limit: -severity[limit]):
        by_family[limits.family[limit]].append(limit)
    findings = []
    for family in by_family.values():
        told: set[int] = set()
        for limit in family:
            own = set(steps[passed[:, limit]].tolist())
            if own <= told:
                continue
            told |= own
            breach = recourse.physics.describe(limit, float(excess[:, limit].max()))
            findings.append(
                Finding(
                    limit=breach.limit,
                    place=breach.place,
                    steps=[step + 1 for step in sorted(own)],
                    shortfall=breach.shortfall,
                    unit=breach.unit,
                    message=f"{breach.wording} {when(horizon, sorted(own))} {circumstance}".strip(),
                )
            )
    return findings


def breaches(physics: Physics, steps: Ints, points: Floats) -> list[str]:
    """The worst limit of each family that one operating point passes."""
    limits, excess = physics.limits, physics.read(steps, points).excess[0]
    passed = np.flatnonzero((excess > ACCEPTED_TOLERANCES * limits.tolerance) & ~limits.defining)
    passed = passed[np.argsort(-(excess / limits.unit)[passed])]
    worst = passed[np.sort(np.unique(limits.family[passed], return_index=True)[1])]
    return [physics.describe(limit, excess[limit]).wording.rstrip(",") for limit in worst[:MOST_FINDINGS]]
