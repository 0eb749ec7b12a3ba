"""Checks that a revision keeps the terms of the earlier steps, and starts from the state they lead to."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from gas_operator.case import GasCase
from gas_operator.results.schedule import GasSchedule
from grid_operator.case import GridCase, Turbine
from grid_operator.results.schedule import GridSchedule, TurbinePlan
from gridgas.cases import OwnCase
from gridgas.verify.documents import Plan
from gridgas.verify.tally import Tally
from gridgas.verify.verdict import Verdict, Violation
from shared.basics.arrays import Floats
from shared.basics.errors import InputError
from shared.revision import revised_steps
from shared.terms.agreement import Agreement

_LEVELS = {"initial_mwh", "final_mwh"}
_CARRIED_KEYS = {
    "turbines": {"initially_on", "hours_in_state", "initial_mw", "initial_spread_mw"},
    "batteries": _LEVELS,
    "ice_storages": _LEVELS,
    "heat_sites": {"store"},
    "tanks": _LEVELS,
    "supplies": {"max_mwh"},
    "uncertainty": {"budget_hours"},
}


class _Store(NamedTuple):
    """A store as the case gives it, as the revision starts it (`as_carried`), and as the plan runs it."""

    place: str
    as_given: Any
    as_carried: Any
    highest_mwh: float
    levels_mwh: list[float]
    gains_mw: Floats
    measured_mwh: float | None


def revision_violations(case: OwnCase, plan: Plan, agreement: Agreement) -> list[Violation]:
    """Return the violations of a revision's rules; there are none for a plan that revises nothing."""
    tally, part, fallback = Tally("plan"), plan.revision, agreement.fallback
    stated = (part.revises, part.from_step) if part else (None, None)
    has_earlier_bill = fallback is not None and fallback.bill is not None
    if stated != (agreement.revises, agreement.from_step) or has_earlier_bill != bool(part):
        tally.add("revision", "the plan", "the plan and the agreement differ in what they revise")
    elif part and fallback:
        if (rest := _rest_of(case, plan)) is None:
            tally.add("format", "revision", "the revision has a starting state that does not fit the case")
            return tally.violations()
        steps = part.from_step - 1
        for name in case.turbine_names():
            for what, now, before, unit in (
                ("nomination", agreement.nominations_mw, fallback.nominations_mw, "MW"),
                ("price", agreement.prices, fallback.tariff, f"{case.currency}/MWh"),
            ):
                change = np.abs(np.subtract(now[name], before[name])) * (
                    np.arange(case.horizon.steps) < steps
                )
                tally.forbid(
                    "earlier_step", f"turbine {name}", f"changes an earlier {what}", change, unit, 0.0
                )
        _check_start(tally, case, rest, plan, steps)
    return tally.violations()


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


def _rest_of(case: OwnCase, plan: Plan) -> OwnCase | None:
    """Return the case for the revised steps, or None if the plan's starting state is not acceptable.

    The starting state may change only the keys in `_CARRIED_KEYS`.
    """
    assert plan.revision is not None
    start: Any = plan.revision.start
    try:
        for key, named in start.items():
            for keys in named.values():
                if keys.keys() - _CARRIED_KEYS[key] or keys.get("store", {}).keys() - _LEVELS:
                    return None
        has_costs = all(day.cost for day in plan.scenarios.values())
        return revised_steps(case, plan)[0] if has_costs else None
    except (AttributeError, LookupError, ValidationError, InputError):
        return None


def _check_start(tally: Tally, case: OwnCase, rest: OwnCase, plan: Plan, steps: int) -> None:
    """Work out the state after the first `steps` steps, and compare the revision's start with it."""
    hours = case.horizon.step_hours
    measured_at = min((case.measured and case.horizon.steps_until(case.measured.time)) or 0, steps)
    for store in _stores(case, rest, plan):
        level_mwh = [store.as_given.initial_mwh, *store.levels_mwh][steps]
        if store.measured_mwh is not None:
            level_mwh, kept = store.measured_mwh, (1 - getattr(store.as_given, "loss_per_hour", 0.0)) ** hours
            for mw in store.gains_mw[measured_at:steps]:
                level_mwh = np.clip(
                    kept * level_mwh + hours * mw, 0.0, max(store.highest_mwh, kept * level_mwh)
                )
        if not _may_be_new(store, steps):
            tally.same(
                "start", store.place, "its starting level", store.as_carried.initial_mwh, level_mwh, "MWh"
            )
        finals_mwh = [
            min(keys.initial_mwh, store.highest_mwh) if keys.final_mwh is None else keys.final_mwh
            for keys in (store.as_carried, store.as_given)
        ]
        tally.same("start", store.place, "its final level", finals_mwh[0], finals_mwh[1], "MWh")
    for name, entry in case.uncertainty.items():
        if entry.budget_steps(case.horizon) and not rest.uncertainty[name].budget_steps(rest.horizon):
            tally.add(
                "start", f"profile {name}", f"profile {name} has no uncertainty budget left in the revision"
            )
    if isinstance(case, GridCase) and isinstance(rest, GridCase) and isinstance(plan, GridSchedule):
        for given, carried in zip(case.turbines, rest.turbines, strict=True):
            _check_turbine(tally, case, given, carried, plan.turbines[given.name], steps, measured_at)
    elif isinstance(case, GasCase) and isinstance(rest, GasCase) and isinstance(plan, GasSchedule):
        for supply, left in zip(case.supplies, rest.supplies, strict=True):
            if supply.max_mwh is not None:
                metered_mwh = case.measured.supplies_mwh.get(supply.name) if case.measured else None
                flows_mw = np.array([day.supplies[supply.name].flow_mw for day in plan.scenarios.values()])
                first = 0 if metered_mwh is None else measured_at
                given_mwh = (metered_mwh or 0.0) + hours * flows_mw[:, first:steps].sum(axis=1).max()
                over_mwh = (np.inf if left.max_mwh is None else left.max_mwh) - max(
                    supply.max_mwh - given_mwh, 0
                )
                tally.forbid(
                    "start",
                    f"supply {supply.name}",
                    "overstates what is left of its daily cap",
                    over_mwh,
                    "MWh",
                )


def _may_be_new(store: _Store, steps: int) -> bool:
    """Return whether the revision may have added this store.

    Such a store has zeros in the earlier steps, and starts at the level that the case gives.
    """
    is_blank = not (any(store.levels_mwh[:steps]) or store.gains_mw[:steps].any())
    return (
        is_blank and store.measured_mwh is None and store.as_carried.initial_mwh == store.as_given.initial_mwh
    )


def _stores(case: Any, rest: Any, plan: Any) -> Iterator[_Store]:
    def of(key: str, noun: str, measured_key: str) -> Iterator[tuple[Any, Any, Any, str, float | None]]:
        for given, carried in zip(getattr(case, key, []), getattr(rest, key, []), strict=True):
            measured_mwh = getattr(case.measured, measured_key, {}).get(given.name)
            yield given, carried, getattr(plan, key).get(given.name), f"{noun} {given.name}", measured_mwh

    for unit, carried, run, place, mwh in of("batteries", "battery", "batteries_mwh"):
        gains_mw = np.multiply(run.charge_mw, unit.charge_efficiency)
        gains_mw -= np.divide(run.discharge_mw, unit.discharge_efficiency)
        yield _Store(place, unit, carried, unit.capacity_mwh, run.level_mwh, gains_mw, mwh)
    for unit, carried, run, place, mwh in of("ice_storages", "ice storage", "ice_storages_mwh"):
        gains_mw = np.multiply(run.make_mw, unit.ice_efficiency) - run.melt_mw
        yield _Store(place, unit, carried, unit.capacity_mwh, run.level_mwh, gains_mw, mwh)
    for site, carried, run, place, mwh in of("heat_sites", "the store of heat site", "heat_stores_mwh"):
        if site.store:
            gains_mw = np.subtract(run.charge_mw, run.discharge_mw)
            yield _Store(
                place, site.store, carried.store, site.store.capacity_mwh, run.level_mwh, gains_mw, mwh
            )
    for unit, carried, run, place, mwh in of("tanks", "tank", "tanks_mwh"):
        gains_mw = np.subtract(run.inject_mw, run.withdraw_mw)
        yield _Store(place, unit, carried, unit.max_mwh, run.level_mwh, gains_mw, mwh)


def _check_turbine(
    tally: Tally,
    case: GridCase,
    given: Turbine,
    carried: Turbine,
    plan: TurbinePlan,
    steps: int,
    measured_at: int,
) -> None:
    """Check a turbine's on/off state, its time in that state and its output when the revision starts."""
    place, step_hours = f"turbine {given.name}", case.horizon.step_hours
    planned = [given.initially_on, *map(bool, plan.on[:steps])]

    def after(states: list[bool], hours_before: float) -> tuple[bool, float]:
        """Return the last state and the hours spent in it; `states[0]` is the state before the steps."""
        run = len(list(itertools.takewhile(lambda state: state == states[-1], reversed(states))))
        return states[-1], hours_before + (run - 1) * step_hours if run == len(states) else run * step_hours

    given_hours = np.inf if given.hours_in_state is None else given.hours_in_state
    is_on, hours = after(planned, given_hours)
    if measured := case.measured and case.measured.turbines.get(given.name):
        was_on, hours = after(planned[: measured_at + 1], given_hours)
        hours = hours if was_on == measured.running else 0.0
        unswitched = len(list(itertools.takewhile(lambda state: state == was_on, planned[measured_at:])))
        states = [measured.running] * unswitched + planned[measured_at + unswitched :]
        is_on, hours = after(states, hours if measured.hours_in_state is None else measured.hours_in_state)
    stated_hours = np.inf if carried.hours_in_state is None else carried.hours_in_state
    if carried.initially_on != is_on or not np.isclose(stated_hours, hours):
        tally.add("start", place, f"{place} misstates its state at the start of the revision")
    band_mw = None
    if measured and measured.p_mw is not None and measured_at == steps:
        band_mw = measured.p_mw, measured.p_mw
    elif not steps and given.initial_mw is not None:
        band_mw = given.initial_mw, given.initial_mw + given.initial_spread_mw
    elif steps and plan.band_min_mw and plan.band_max_mw and plan.band_max_mw[steps - 1]:
        band_mw = plan.band_min_mw[steps - 1], plan.band_max_mw[steps - 1]
    if is_on and band_mw and given.ramp_mw_per_hour:
        low_mw = -given.p_max_mw if carried.initial_mw is None else carried.initial_mw
        stated_mw = np.minimum([low_mw, low_mw + carried.initial_spread_mw], given.p_max_mw)
        tally.same(
            "start", place, "its starting output", stated_mw, np.minimum(band_mw, given.p_max_mw), "MW"
        )
