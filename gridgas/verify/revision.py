"""Checks that a revision keeps the terms of the earlier steps, and that the day's states follow from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gas_operator.case import GasCase
from gas_operator.results.schedule import GasSchedule
from grid_operator.case import GridCase
from grid_operator.results.schedule import GridSchedule
from gridgas.cases import OwnCase
from gridgas.results import Result
from gridgas.verify.chain.follower import Findings, Follower
from gridgas.verify.chain.links import Chain, PastRevision, stated_readings
from gridgas.verify.chain.stores import store_followers
from gridgas.verify.chain.totals import BudgetFollower, SupplyFollower
from gridgas.verify.chain.turbines import TurbineFollower
from gridgas.verify.chain.unrecorded import check_supply_history, check_turbine_history
from gridgas.verify.documents import Plan, role_of
from gridgas.verify.tally import Tally
from gridgas.verify.verdict import Verdict, Violation
from shared.basics.errors import InputError
from shared.results.schedule import ChainLink
from shared.revision import revised_steps
from shared.terms.agreement import Agreement

_LEVELS = {"initial_mwh", "final_mwh"}
_CARRIED_KEYS = {
    "turbines": {"initially_on", "hours_in_state", "initial_mw", "initial_spread_mw"},
    "batteries": _LEVELS,
    "ice_storages": _LEVELS,
    "heat_sites": {"store"},
    "tanks": _LEVELS,
    "supplies": {"max_mwh", "spare_mwh"},
    "uncertainty": {"budget_hours", "limits_only"},
}
# A record and a start are free-form JSON, so a damaged one can fail in any of these ways.
_MALFORMED = AttributeError, LookupError, TypeError, ValueError, ArithmeticError, InputError


@dataclass
class ChainReport:
    """The outcome of following a plan's states through the day."""

    violations: list[Violation] = field(default_factory=list)
    later_record: list[Violation] = field(
        default_factory=list
    )  # in the record of the steps that are replayed
    notes: list[str] = field(default_factory=list)
    is_whole: bool = True

    def add_missing_part(self, note: str) -> None:
        """Note a part of the chain that could not be followed."""
        self.is_whole = False
        self.notes.append(note)


def check_chain(case: OwnCase, plan: Plan, agreement: Agreement, earlier: Sequence[Result]) -> ChainReport:
    """Check a plan's record of states and, if it is a revision, its chain and its earlier steps.

    `earlier` holds the result that it revises and those before that, newest first, as far as they are known.
    """
    found, report, part, fallback = Findings(), ChainReport(), plan.revision, agreement.fallback
    stated = (part.revises, part.from_step) if part else (None, None)
    has_earlier_bill = fallback is not None and fallback.bill is not None
    if stated != (agreement.revises, agreement.from_step) or has_earlier_bill != bool(part):
        found.certain.add("revision", "the plan", "the plan and the agreement differ in what they revise")
    elif part and not _has_acceptable_start(case, plan):
        found.certain.add(
            "format", "revision", "the revision has a starting state that does not fit the case"
        )
    else:
        _check_earlier_terms(found.certain, case, agreement)
        try:
            _follow(found, report, case, plan, _own_plans(case, earlier))
        except _MALFORMED:
            found.certain.add("format", "states", "the record of states or the chain of revisions is damaged")
    report.violations += found.certain.violations()
    report.later_record = found.later_record.violations()
    return report


def add_the_earlier_steps(verdict: Verdict, plan: Plan, replayed: Plan) -> None:
    """Add the stated cost of the steps before the revision, so that the verdict covers the whole day."""
    worst, sample = plan.worst_case_cost - replayed.worst_case_cost, verdict.sample
    forecast = plan.forecast_cost - replayed.forecast_cost
    verdict.promised_cost = plan.worst_case_cost
    verdict.worst_cost = (verdict.worst_cost or 0.0) + worst
    verdict.forecast_cost = (verdict.forecast_cost or 0.0) + forecast
    sample.costs = [cost + forecast for cost in sample.costs]
    if sample.spread:
        sample.spread = sample.spread.model_copy(update={key: cost + forecast for key, cost in sample.spread})


def _own_plans(case: OwnCase, earlier: Sequence[Result]) -> list[Plan]:
    """Return this operator's plans in the earlier results, up to the first result that lacks one."""
    plans = [getattr(result, role_of(case)) for result in earlier]
    return plans[: [*plans, None].index(None)]


def _follow(found: Findings, report: ChainReport, case: OwnCase, plan: Plan, earlier: list[Plan]) -> None:
    """Follow every device through the day. `earlier` holds the plans before this one, newest first."""
    chain = _chain_of(case, plan)
    for follower in _followers(case, plan, chain):
        follower.check(found)
    if not (part := plan.revision):
        return
    chain.check_readings(found.certain)
    if part.measured is not None and not plan.states:
        found.certain.add("format", "states", "the revision lacks its record of states")
    if earlier:
        _check_against_revised(found.certain, plan, earlier[0])
    has_first_plan = bool(earlier) and earlier[-1].revision is None
    is_unchanged = _have_this_case(case, plan, earlier)
    if part.measured is None:
        tally = found.unless_changed if has_first_plan and not is_unchanged[-1] else found.certain
        parts = [own.revision for own in reversed(earlier) if own.revision]
        _check_history(
            found, tally, case, plan, [*(PastRevision.of(case, own) for own in parts), *chain.links]
        )
        if not has_first_plan:
            report.add_missing_part(
                f"The result stores no chain, and run {[*parts, part][0].revises} was not found. If that "
                "run was a revision too, its readings are not checked; give its folder with --earlier."
            )
    elif chain.is_partial:
        step = chain.links[0].steps + 1
        report.add_missing_part(f"The revision from step {step} stored no chain; its start is taken as true.")
    doubtful = found.unless_changed.violations()
    if has_first_plan and all(is_unchanged):
        report.violations += doubtful
    else:
        report.notes += [f"Unless an earlier plan had a different case, {one.message}." for one in doubtful]


def _chain_of(case: OwnCase, plan: Plan) -> Chain:
    links, stated = [PastRevision.of(case, link) for link in _stored_links(plan)], stated_readings(case)
    is_partial = bool(links) and links[0].readings is None
    if links and links[-1].readings is None:  # its release applied all the readings of the case
        links = [replace(links[-1], readings=stated)]
    return Chain(links, stated, is_partial)


def _have_this_case(case: OwnCase, plan: Plan, earlier: list[Plan]) -> list[bool]:
    """Return for each earlier plan whether it had this uncertainty and this case, or it without readings."""
    fingerprints = plan.case_fingerprint, case.model_copy(update={"measured": None}).fingerprint()
    return [
        own.case_fingerprint in fingerprints and own.settings.uncertainty == plan.settings.uncertainty
        for own in earlier
    ]


def _stored_links(plan: Plan) -> list[ChainLink]:
    part = plan.revision
    return [*part.earlier, ChainLink.model_validate(dict(part))] if part else []


def _followers(case: OwnCase, plan: Plan, chain: Chain) -> Iterator[Follower]:
    if isinstance(case, GridCase) and isinstance(plan, GridSchedule):
        yield from (TurbineFollower(case, plan, chain, turbine) for turbine in case.turbines)
    elif isinstance(case, GasCase) and isinstance(plan, GasSchedule):
        yield from (SupplyFollower(case, plan, chain, supply) for supply in case.supplies)
    yield from store_followers(case, plan, chain)
    yield from (BudgetFollower(case, plan, chain, profile) for profile in case.uncertainty)


def _check_history(
    found: Findings, tally: Tally, case: OwnCase, plan: Plan, links: list[PastRevision]
) -> None:
    """Check a revision that stores no chain. Links whose steps were planned again no longer matter."""
    links = [link for link in links if link.steps <= min(later.steps for later in links[links.index(link) :])]
    if isinstance(case, GridCase) and isinstance(plan, GridSchedule):
        for turbine in case.turbines:
            check_turbine_history(found, tally, case, plan, links, turbine)
    elif isinstance(case, GasCase) and isinstance(plan, GasSchedule):
        for supply in case.supplies:
            check_supply_history(tally, case, plan, links, supply)


def _check_earlier_terms(tally: Tally, case: OwnCase, agreement: Agreement) -> None:
    """Check that a revision keeps the nominations and prices of the steps before it."""
    if not (agreement.from_step and (fallback := agreement.fallback)):
        return
    is_earlier = np.arange(case.horizon.steps) < agreement.from_step - 1
    for name in case.turbine_names():
        for what, now, before, unit in (
            ("nomination", agreement.nominations_mw, fallback.nominations_mw, "MW"),
            ("price", agreement.prices, fallback.tariff, f"{case.currency}/MWh"),
        ):
            change = np.abs(np.subtract(now[name], before[name])) * is_earlier
            tally.forbid("earlier_step", f"turbine {name}", f"changes an earlier {what}", change, unit, 0.0)


def _check_against_revised(tally: Tally, plan: Plan, revised: Plan) -> None:
    """Check that a revision has the chain, and the devices' earlier steps, of the plan that it revises."""
    part = plan.revision
    assert part is not None
    if part.measured is not None and part.earlier != _stored_links(revised):
        tally.add("revision", "the chain", f"the chain of revisions is not that of run {part.revises}")
    for key in ("turbines", "batteries", "ice_storages", "heat_sites", "tanks"):
        now, before = getattr(plan, key, {}), getattr(revised, key, {})
        for name in sorted(now.keys() & before.keys()):
            for quantity, values in now[name]:
                if isinstance(values, list) and values and (old := getattr(before[name], quantity)):
                    steps = [step for step in range(part.from_step - 1) if values[step] != old[step]]
                    if steps:
                        words = f"{key}.{name}.{quantity} is not that of run {part.revises}"
                        tally.add("earlier_step", f"{key}.{name}", words, steps=steps)


def _has_acceptable_start(case: OwnCase, plan: Plan) -> bool:
    """Return whether a revision's start is valid for the case, and changes only the `_CARRIED_KEYS`."""
    try:
        for link in _stored_links(plan):
            start: Any = link.start
            for key, named in start.items():
                for keys in named.values():
                    # An earlier case may have had a kind of device that this one lacks.
                    allowed = _CARRIED_KEYS.get(key, keys.keys())
                    if keys.keys() - allowed or keys.get("store", {}).keys() - _LEVELS:
                        return False
        assert plan.revision is not None
        has_costs = all(day.cost for day in plan.scenarios.values())
        return (
            has_costs
            and plan.revision.start.keys() <= _CARRIED_KEYS.keys()
            and bool(revised_steps(case, plan))
        )
    except _MALFORMED:
        return False
