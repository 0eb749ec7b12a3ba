"""Checks that a case, a schedule and an agreement belong together, before anything is replayed."""

import numpy as np

from gas_operator.case import GasCase
from gas_operator.results.schedule import GasSchedule
from grid_operator.case import GridCase
from grid_operator.results.schedule import GridSchedule
from gridgas.cases import OwnCase
from gridgas.results import FALLBACK_FOLDER, Result
from gridgas.verify.gas_plan import check_gas_names
from gridgas.verify.grid_plan import check_grid_names
from gridgas.verify.shape import check_names, check_numbers
from gridgas.verify.tally import Tally
from gridgas.verify.verdict import Violation
from shared.basics.errors import Fault, InputError
from shared.case import OperatorCase
from shared.protocol import Role
from shared.terms.agreement import Agreement

Plan = GridSchedule | GasSchedule
# This list is deliberately not derived from the case's fields: a new kind of device must be refused until
# verify has rules of its own for it.
_KEYS_WITH_RULES = {
    *OperatorCase.model_fields,
    *(
        "exchange",
        "feeder",
        "loads",
        "turbines",
        "renewables",
        "air_conditioners",
        "ice_storages",
        "batteries",
        "heat_sites",
    ),
    *("network", "supplies", "offtakes", "tanks", "tariff", "measured"),
}


def role_of(case: OwnCase) -> Role:
    return "grid" if isinstance(case, GridCase) else "gas"


def held_cases(cases: list[OwnCase], result: Result) -> list[OwnCase]:
    """Return the cases whose schedule is in the result.

    If there is none, return them all, so that `own_plan` reports what is missing.
    """
    return [case for case in cases if getattr(result, role_of(case))] or cases


def own_plan(case: OwnCase, result: Result) -> Plan:
    """Return this operator's schedule from the result, or raise `InputError` if it cannot be verified."""
    role, plan = role_of(case), result.grid if isinstance(case, GridCase) else result.gas
    if unknown := [key for key, value in case if value and key not in _KEYS_WITH_RULES]:
        cause = "verify has no rules for this kind of device, so it cannot check the plan"
        raise InputError(f"{role}.json", [Fault(key, cause) for key in unknown])
    if result.agreement.status != "agreed":
        cause = f"the run ended `{result.agreement.status}`, so there is no plan to verify"
        if result.fallback:
            cause += f"; its fallback is in the folder `{FALLBACK_FOLDER}`, which can be verified"
        raise InputError("agreement.json", [Fault("status", cause)])
    if plan is None:
        raise InputError(f"{role}.json", [Fault("", "the result does not hold this file")])
    if plan.case_fingerprint != case.fingerprint():
        cause = f"this result was made from another case than the given {role} operator's file"
        if (day := plan.horizon.local_time(0).date()) != case.horizon.local_time(0).date():
            cause += f"; it plans {day}, so if it was solved with --date, give the same date here"
        raise InputError(f"{role}.json", [Fault("case_fingerprint", cause)])
    return plan


def format_violations(case: OwnCase, plan: Plan, agreement: Agreement) -> list[Violation]:
    """Return a violation for each wrong name, wrong series length or non-finite number in the result."""
    tally, turbines = Tally("plan"), case.turbine_names()
    public = {"agreement.nominations_mw": agreement.nominations_mw, "agreement.prices": agreement.prices}
    if fallback := agreement.fallback:
        public["agreement.fallback.nominations_mw"] = fallback.nominations_mw
        public["agreement.fallback.tariff"] = fallback.tariff
    for document in (public, {"agreement.bill": agreement.bill}, plan):
        check_numbers(tally, document, case.horizon.steps)
    for place, table in public.items():
        check_names(tally, place, table, turbines)
    check_names(tally, "nominations_mw", plan.nominations_mw, turbines)
    check_names(tally, "scenarios", plan.scenarios, ["forecast", "worst"])
    for name, scenario in plan.scenarios.items():
        check_names(tally, f"scenarios.{name}.profiles", scenario.profiles, case.profiles)
    if isinstance(case, GridCase) and isinstance(plan, GridSchedule):
        check_grid_names(tally, case, plan)
    elif isinstance(case, GasCase) and isinstance(plan, GasSchedule):
        check_gas_names(tally, case, plan)
    return tally.violations()


def check_against_agreement(tally: Tally, case: OwnCase, plan: Plan, agreement: Agreement) -> None:
    """Check that the plan's switches, horizon, nominations and gas bill match the agreement.

    Also check that each scenario's costs by step add up to the cost that the plan states.
    """
    for switch in ("uncertainty", "demand_response"):
        if getattr(plan.settings, switch) != getattr(agreement.settings, switch):
            tally.add("settings", switch, f"the plan and the agreement differ in the switch `{switch}`")
    for name, document in (("plan", plan), ("agreement", agreement)):
        if (
            not (document.horizon and document.horizon.same_steps_as(case.horizon))
            or document.currency != case.currency
        ):
            tally.add("settings", name, f"the {name} has another horizon or currency than the case")
    for name, stated in (("forecast", plan.forecast_cost), ("worst", plan.worst_case_cost)):
        if costs := next(day.cost for key, day in plan.scenarios.items() if key == name):
            tally.same(
                "cost", "the plan", f"the {name} day's cost by step", sum(costs), stated, case.currency
            )
    bill = 0.0
    for name, agreed_mw in agreement.nominations_mw.items():
        place = f"turbine {name}"
        tally.forbid("nomination_min", place, "has a negative nomination", np.negative(agreed_mw), "MW")
        difference_mw = np.abs(np.subtract(plan.nominations_mw[name], agreed_mw))
        tally.forbid(
            "nomination", place, "has a nomination that differs from the plan's", difference_mw, "MW"
        )
        bill += case.horizon.step_hours * float(np.dot(agreed_mw, agreement.prices[name]))
    tally.same("gas_bill", "the plan", "the gas bill", plan.gas_bill, bill, case.currency)
