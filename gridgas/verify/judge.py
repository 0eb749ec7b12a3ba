"""Verifies one operator's plan against its device rules, at every vertex, and on random days."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from gas_operator.case import GasCase
from gas_operator.results.schedule import GasScenario, GasSchedule
from grid_operator.case import GridCase
from grid_operator.results.schedule import GridScenario, GridSchedule
from gridgas.cases import OwnCase
from gridgas.results import Result
from gridgas.verify.days import Days
from gridgas.verify.documents import Plan, check_against_agreement, format_violations, own_plan, role_of
from gridgas.verify.gas_plan import check_gas_plan
from gridgas.verify.gas_replay import GasReplay
from gridgas.verify.grid_plan import check_grid_plan
from gridgas.verify.grid_replay import GridReplay
from gridgas.verify.replay import Outcomes, Replay
from gridgas.verify.revision import add_the_earlier_steps, check_chain
from gridgas.verify.tally import PLAN_TOLERANCE, Tally
from gridgas.verify.terms import check_fallback_belongs, check_terms
from gridgas.verify.verdict import Sample, Spread, Verdict
from shared.basics.arrays import Floats
from shared.basics.errors import Fault, InputError
from shared.basics.stopping import stop_if_asked
from shared.revision import revised_steps
from shared.terms.agreement import Agreement

MOST_DAYS = 100_000
LARGEST_SCALE = 100.0
# The optimiser may use part of a limit's tolerance. So a plan that fails at the exact limits is tried again,
# with this share of each tolerance available to the dispatch.
LEEWAY = 0.9


def verify_plan(
    case: OwnCase,
    result: Result,
    days: int = 1000,
    seed: int = 0,
    scale: float = 1.0,
    case_uncertainty: bool = False,
    earlier: Sequence[Result] = (),
) -> Verdict:
    """Verify the schedule of this case's operator, and its fallback schedule if the result holds one.

    `days` random days are drawn, with their deviations multiplied by `scale`. `case_uncertainty` draws them
    from the case's uncertainty set even if the plan was made without uncertainty. If the days can lie outside
    the set that the plan was made for, their failures are reported but do not count against the plan.
    For a revision, `earlier` may give the result that it revises and those before that, newest first.
    """
    _check_arguments(days, seed, scale)
    plan, agreement = own_plan(case, result), result.agreement
    settings = agreement.settings
    verdict = Verdict(
        role=role_of(case),
        physics=case.feeder.model if isinstance(case, GridCase) else "hydraulics",
        currency=case.currency,
        holds=False,
        violations=format_violations(case, plan, agreement),
        promised_cost=plan.worst_case_cost,
        sample=_sample([], seed, scale, True, math.inf, Tally("days")),
        from_step=agreement.from_step,
    )
    if verdict.violations:
        return verdict
    chain = check_chain(case, plan, agreement, earlier)
    verdict.violations, verdict.notes, verdict.whole_chain = chain.violations, chain.notes, chain.is_whole
    if verdict.violations:
        return verdict
    tally = Tally("plan")
    check_against_agreement(tally, case, plan, agreement)
    check_terms(tally, case, plan, agreement)
    verdict.violations += tally.violations()
    replayed_case, replayed = revised_steps(case, plan) if plan.revision else (case, plan)
    promised = Days(replayed_case, settings.uncertainty)
    drawn = Days(replayed_case, uncertain=True) if case_uncertainty else promised
    inside = bool((np.abs(drawn.swing) * scale <= np.abs(promised.swing)).all())
    replay = _check_plan(verdict, replayed_case, replayed, agreement, promised)
    _check_scenarios(verdict, replay, replayed, promised)
    verdict.promised_cost = replayed.worst_case_cost
    leeway = _check_vertices(verdict, replay, promised)
    tally, random = Tally("days", promised.steps_before), np.random.default_rng([seed, 1])
    batches = []
    for profiles in drawn.sample(days, seed, scale):
        stop_if_asked()
        batches.append(replay.run_days(profiles, random, tally, leeway))
    most_cost = replayed.worst_case_cost + verdict.cost_tolerance
    verdict.sample = _sample(batches, seed, scale, inside, most_cost, tally)
    if inside:
        verdict.violations += verdict.sample.violations
    verdict.violations = verdict.violations or chain.later_record
    if plan.revision:
        add_the_earlier_steps(verdict, plan, replayed)
    if result.fallback and (apart := getattr(result.fallback, verdict.role)):
        verdict.fallback = verify_plan(case, result.fallback, days, seed, scale, case_uncertainty, earlier)
        _add_fallback_violations(verdict, case, plan, agreement, apart, result.fallback.agreement)
    verdict.holds = not verdict.violations
    return verdict


def _add_fallback_violations(
    verdict: Verdict, case: OwnCase, plan: Plan, agreement: Agreement, apart: Plan, its_agreement: Agreement
) -> None:
    """Check that the fallback belongs to this agreement, and add its violations to the verdict."""
    assert verdict.fallback is not None
    tally = Tally("fallback")
    check_fallback_belongs(tally, case, plan, agreement, apart, its_agreement)
    verdict.violations += tally.violations()
    verdict.violations += [
        found.model_copy(update={"where": "fallback"}) for found in verdict.fallback.violations
    ]


def _check_arguments(days: int, seed: int, scale: float) -> None:
    ranges = {"days": (days, MOST_DAYS), "seed": (seed, 2**63), "scale": (scale, LARGEST_SCALE)}
    if faults := [
        Fault(name, f"must be from 0 to {most:g}, not {value}")
        for name, (value, most) in ranges.items()
        if not 0 <= value <= most
    ]:
        raise InputError("", faults)


def _check_plan(verdict: Verdict, case: OwnCase, plan: Plan, agreement: Agreement, days: Days) -> Replay:
    """Check the day-ahead decisions, and return the replay that checks the rest.

    The replay uses the nominations and switches of the agreement, not the plan's copies of them.
    """
    tally, settings = Tally("plan", days.steps_before), agreement.settings
    nominations_mw = {name: mw[days.steps_before :] for name, mw in agreement.nominations_mw.items()}
    replay: Replay
    if isinstance(case, GridCase) and isinstance(plan, GridSchedule):
        check_grid_plan(tally, case, plan, nominations_mw, settings.demand_response)
        replay = GridReplay(case, plan, nominations_mw, settings.demand_response)
        if case.feeder.model == "lindistflow":
            verdict.ac = {
                name: replay.under_ac(name, day, _profiles(day, days)) for name, day in plan.scenarios.items()
            }
    elif isinstance(case, GasCase) and isinstance(plan, GasSchedule):
        check_gas_plan(tally, case, plan, days)
        replay = GasReplay(case, plan, nominations_mw, days.lowest_day())
    verdict.cost_tolerance = replay.cost_tolerance + 1e-6 * abs(plan.worst_case_cost)
    verdict.violations += tally.violations()
    return replay


def _profiles(scenario: GridScenario | GasScenario, days: Days) -> Floats:
    return np.column_stack([*(scenario.profiles[name] for name in days.names if name), days.forecast[:, -1]])


def _check_scenarios(verdict: Verdict, replay: Replay, plan: Plan, days: Days) -> None:
    """Check that the two published scenarios lie in the uncertainty set and cost what the plan states."""
    stated_costs: dict[Literal["forecast", "worst"], float] = {
        "forecast": plan.forecast_cost,
        "worst": plan.worst_case_cost,
    }
    for name, stated_cost in stated_costs.items():
        tally, scenario = Tally(name, days.steps_before), plan.scenarios[name]
        profiles = _profiles(scenario, days)
        beyond, overspent = days.outside(profiles)
        beyond = np.abs(profiles - days.forecast) if name == "forecast" else beyond
        for column, profile in enumerate(days.names[:-1]):
            tolerance = PLAN_TOLERANCE * max(1, np.abs(days.forecast[:, column]).max())
            tally.forbid(
                "profile",
                f"profile {profile}",
                "lies outside the uncertainty set",
                beyond[:, column],
                "",
                tolerance,
            )
            tally.forbid("budget", f"profile {profile}", "exceeds its budget", overspent[column], "steps")
        cost = replay.scenario_cost(scenario, profiles, tally)
        tally.same(
            "cost",
            "the plan",
            f"the {name} day's cost",
            stated_cost,
            cost,
            verdict.currency,
            verdict.cost_tolerance,
        )
        verdict.violations += tally.violations()


def _check_vertices(verdict: Verdict, replay: Replay, days: Days) -> float:
    """Check the limits and the worst-case cost at the vertices, and return the leeway that was needed."""
    vertices = [days.vertices(step) for step in range(len(days.forecast))]
    for leeway in (0.0, LEEWAY):
        tally = Tally("vertices", days.steps_before)
        costs = [
            replay.vertex_costs(t, days.profiles(t, listed), tally, leeway)
            for t, listed in enumerate(vertices)
        ]
        verdict.worst_cost = replay.fixed_cost + days.worst_cost(vertices, costs)
        over = verdict.worst_cost - verdict.promised_cost
        tally.forbid(
            "promise",
            "the worst day",
            "costs more than promised",
            over,
            verdict.currency,
            verdict.cost_tolerance,
        )
        if not tally.violations():
            break
    verdict.forecast_cost = replay.fixed_cost + float(sum(cost[0] for cost in costs))
    verdict.vertices, verdict.every_vertex = sum(map(len, vertices)), days.every_vertex_listed
    verdict.violations += tally.violations()
    return leeway


def _sample(
    batches: list[Outcomes], seed: int, scale: float, inside: bool, most_cost: float, tally: Tally
) -> Sample:
    """Summarise the outcomes of the random days; `most_cost` is the promised cost plus its tolerance."""

    def joined(key: str) -> Floats:
        return np.concatenate([getattr(batch, key) for batch in batches] or [[]])

    costs, over = joined("cost"), joined("highest_cost") - most_cost
    if (count := int((over > 0).sum())) > 0:
        words = f"{count} of {len(costs)} days cost more than promised, by up to {over.max():.4g}"
        tally.add("promise", "the sampled days", words, float(over.max()))
    spread = None
    if costs.size:
        least, p5, median, p95, most = np.percentile(costs, [0, 5, 50, 95, 100]).tolist()
        spread = Spread(min=least, p5=p5, median=median, mean=float(costs.mean()), p95=p95, max=most)
    return Sample(
        days=len(costs),
        seed=seed,
        scale=scale,
        promised=inside,
        failed_days=int(joined("failed").sum()),
        days_over_promise=count,
        spread=spread,
        violations=tally.violations(),
        costs=costs.tolist(),
        failed=joined("failed").tolist(),
        shed_mwh=joined("shed_mwh").tolist(),
    )
