"""Recomputes the bill, the digest and the fallback's terms from the agreement, and checks them."""

import numpy as np

from gas_operator.case import GasCase
from gridgas.cases import OwnCase
from gridgas.verify.tally import Tally
from shared.protocol import ByTurbine
from shared.results.schedule import Schedule
from shared.terms import Fallback
from shared.terms.agreement import Agreement

CENT = 0.01  # when a bill is moved to cover an operator's loss, that operator gains at most this much
_MONEY_TOLERANCE = 1e-9  # relative to the largest sum; tight, because no solver is involved


def check_terms(tally: Tally, case: OwnCase, plan: Schedule, agreement: Agreement) -> None:
    """Check the bill, the digest, this operator's gain and, for the gas operator, its posted terms."""
    currency, fallback = case.currency, agreement.fallback
    by_rule = _money(case, agreement.prices, agreement.nominations_mw)
    is_shared = fallback is not None and agreement.settings.bill == "shared"
    deal = agreement.nominations_mw, agreement.prices
    if fallback and (is_shared or (fallback.nominations_mw, fallback.tariff) == deal):
        by_rule += _fallback_bill(case, fallback) - _money(case, agreement.prices, fallback.nominations_mw)
    tolerance = _tolerance(plan)
    stated = np.inf if agreement.bill is None else agreement.bill
    if fallback or plan.terms_digest or agreement.terms_digest:
        tally.same("bill", "the plan", "the agreement's bill", plan.bill, stated, currency, tolerance)
        if agreement.bill is None or not agreement.horizon or not agreement.currency:
            tally.add("terms_digest", "the agreement", "the agreement lacks a part of its terms")
        elif not plan.terms_digest == agreement.terms_digest == agreement.terms().digest:
            tally.add(
                "terms_digest", "the plan", "the plan's or the agreement's digest does not match the terms"
            )
    # A shared bill may have been moved to cover one operator's loss. A move in this operator's favour must
    # leave it with no gain. A move against it is accepted, because only the other operator's file could
    # justify it.
    favour = plan.pays * (by_rule - plan.bill)
    was_short = plan.gain is not None and plan.gain <= CENT + tolerance
    if not (is_shared and (favour < 0 or was_short)):
        tally.same(
            "bill",
            "the plan",
            "the bill that the billing rule gives",
            plan.bill,
            by_rule,
            currency,
            tolerance,
        )
    _check_gain(tally, plan, agreement, is_shared)
    if fallback and isinstance(case, GasCase) and not agreement.revises:
        _check_posted_terms(tally, case, fallback)


def check_fallback_belongs(
    tally: Tally,
    case: OwnCase,
    plan: Schedule,
    agreement: Agreement,
    apart: Schedule,
    its_agreement: Agreement,
) -> None:
    """Check that the fallback's folder holds the terms that the agreement names, at the stated cost.

    `apart` is this operator's plan in that folder, and `its_agreement` is the agreement stored there.
    """
    fallback = agreement.fallback
    if not (
        fallback
        and fallback == its_agreement.fallback
        and (fallback.nominations_mw, fallback.tariff) == (its_agreement.nominations_mw, its_agreement.prices)
        and agreement.settings == its_agreement.settings
    ):
        tally.add(
            "fallback", "the fallback", "the fallback's folder holds other terms than the agreement names"
        )
    elif plan.fallback_cost is not None:
        cost = apart.worst_case_cost + plan.pays * _fallback_bill(case, fallback)
        what = "the fallback's cost"
        tally.same(
            "fallback_cost", "the plan", what, plan.fallback_cost, cost, case.currency, _tolerance(plan)
        )


def _check_gain(tally: Tally, plan: Schedule, agreement: Agreement, is_shared: bool) -> None:
    if plan.gain is None or plan.fallback_cost is None:
        if plan.gain != plan.fallback_cost or (agreement.fallback and agreement.fallback.feasible):
            tally.add("gain", "the plan", "the plan lacks its gain or its cost under the fallback")
        return
    gain = plan.fallback_cost - (plan.worst_case_cost + plan.pays * plan.bill)
    tally.same("gain", "the plan", "its gain", plan.gain, gain, plan.currency, _tolerance(plan))
    if is_shared:
        tally.forbid(
            "loss", "the plan", "costs more than the fallback", -gain, plan.currency, _tolerance(plan)
        )


def _check_posted_terms(tally: Tally, case: GasCase, fallback: Fallback) -> None:
    """Check the fallback's tariff and nominations against the gas case's tariff and booked capacities."""
    if case.tariff is None:
        gate_prices = np.min([case.series(s.price) for s in case.supplies if not s.scheduled], axis=0)
        tariff = np.array([float(f"{price:.2g}") for price in gate_prices])
    else:
        tariff = case.series(case.tariff)
    for offtake in case.offtakes:
        place, unit = f"offtake {offtake.name}", f"{case.currency}/MWh"
        tally.same("tariff", place, "the posted tariff", fallback.tariff[offtake.name], tariff, unit)
        if offtake.booked_mw is not None:
            over_mw = fallback.nominations_mw[offtake.name] - case.series(offtake.booked_mw)
            tally.forbid("booked", place, "has a fallback over its booked capacity", over_mw, "MW")


def _fallback_bill(case: OwnCase, fallback: Fallback) -> float:
    return _money(case, fallback.tariff, fallback.nominations_mw) if fallback.bill is None else fallback.bill


def _money(case: OwnCase, prices: ByTurbine, flows_mw: ByTurbine) -> float:
    return case.horizon.step_hours * sum(float(np.dot(prices[name], mw)) for name, mw in flows_mw.items())


def _tolerance(plan: Schedule) -> float:
    return _MONEY_TOLERANCE * max(1.0, abs(plan.worst_case_cost), abs(plan.gas_bill), abs(plan.bill))
