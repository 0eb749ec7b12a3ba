"""The bill and the digest: by hand, from an operator's ledger, and on whole days."""

import hashlib
from dataclasses import replace

import pytest

import gridgas
from gridgas.central import solve_central
from gridgas.inprocess import solve_in_process
from gridgas.results import read_result, write_result
from gridgas.study.accounts import gains
from gridgas.study.attempts import fallback_of, negotiated
from gridgas.study.variants import Variant
from gridgas.verify.judge import verify_plan
from shared.case.horizon import Horizon
from shared.negotiation.ledger import Ledger
from shared.protocol import Settings
from shared.protocol.requests import NameBill, ProveFallback, TakeBill
from shared.results.schedule import Schedule
from shared.terms import Fallback, Terms
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.gas_networks import supply
from tests.support.reference_days import solved, total
from tests.support.study_cases import GATE_PRICE, contested, parsed

HOURS = 24
HORIZON = Horizon.model_validate({"start": "2026-07-15T02:00:00+02:00", "steps": 1, "step_minutes": 30})
KEPT = Fallback(nominations_mw={"G": [2.0]}, tariff={"G": [20.0]}, feasible=True)
TERMS = Terms(HORIZON, "EUR", {"G": [3.0]}, {"G": [30.0]}, KEPT).billed_by("shared")


def test_the_fallbacks_gas_is_at_the_tariff_and_the_change_at_the_price():
    assert (TERMS.bill, TERMS.billed_by("marginal").bill) == (0.5 * (2 * 20 + 1 * 30), 0.5 * 3 * 30)


def test_the_digest_is_that_of_the_documented_text():
    text = (
        '{"bill":35.0,"currency":"EUR","fallback":{"feasible":true,"nominations_mw":{"G":[2.0]},'
        '"tariff":{"G":[20.0]}},"horizon":{"start":"2026-07-15T00:00:00+00:00","step_minutes":30,"steps":1},'
        '"nominations_mw":{"G":[3.0]},"prices":{"G":[30.0]}}'
    )
    assert TERMS.digest == hashlib.sha256(text.encode()).hexdigest()


def plan(cost, mw, **switches):
    fields = {"case_fingerprint": "", "horizon": HORIZON, "currency": "EUR", "adversary": "vertices"}
    costs = {"worst_case_cost": cost, "forecast_cost": cost, "gas_bill": 0}
    return Schedule(**fields, **costs, settings=Settings(**switches), nominations_mw={"G": [mw]})


def buyer(cost, **switches):
    """Its fallback costs 100 and a bill of 20. Gives its answer to `TERMS`, whose bill is 35."""
    ledger = Ledger()
    ledger.prove(
        ProveFallback(nominations_mw=KEPT.nominations_mw, tariff=KEPT.tariff), plan(100, 2, **switches), []
    )
    return ledger, ledger.settle(plan(cost, 3, **switches), TERMS.prices, fallback_feasible=True)


def billed(ledger, bill=None):
    offer = {"nominations_mw": TERMS.nominations_mw, "prices": TERMS.prices, "fallback_feasible": True}
    return ledger.bill(NameBill(**offer) if bill is None else TakeBill(**offer, bill=bill))


def test_an_operator_accepts_a_gain_and_tells_only_the_digest():
    ledger, answer = buyer(80)
    assert answer.model_dump(exclude_none=True) == {"kind": "accepted", "terms_digest": TERMS.digest}
    assert (ledger.accepted.cost_with_bill, ledger.accepted.fallback_cost, ledger.accepted.gain) == (
        115,
        120,
        5,
    )


def test_an_operator_that_would_lose_names_the_bill_at_which_it_does_not():
    ledger, answer = buyer(90.004)
    assert answer.model_dump() == {"kind": "would_lose"}
    answer = billed(ledger)
    assert (answer.kind, answer.bill, answer.terms_digest) == (
        "bill_accepted",
        29.99,
        replace(TERMS, bill=29.99).digest,
    )
    assert billed(ledger).kind == "refused"  # each further bill would tell more of its costs


def test_an_operator_takes_the_others_bill_only_if_it_does_not_lose():
    assert [billed(buyer(80)[0], bill).kind for bill in (40.0, 40.01)] == ["bill_accepted", "refused"]


def test_under_the_marginal_bill_a_loss_is_accepted_and_shown():
    ledger, answer = buyer(80, bill="marginal")
    assert (answer.kind, ledger.accepted.bill, ledger.accepted.gain) == ("accepted", 45, -5)


@pytest.mark.parametrize("planner", [solve_in_process, solve_central])
def test_the_saving_of_a_better_share_out_goes_to_the_grid(planner):
    """Cut by half, each turbine makes 0.5 MW. Agreed, the good one gets 1 MW of gas from the poor one."""
    result = planner(*parsed(*contested()))
    assert result.agreement.fallback.nominations_mw["poor"] == pytest.approx([2] * 4, abs=1e-4)
    assert (
        result.agreement.bill
        == result.grid.bill
        == result.gas.bill
        == pytest.approx(HOURS * 3 * GATE_PRICE, abs=2)
    )
    assert (result.grid.gain, result.gas.gain) == pytest.approx((HOURS * 0.25 * 100, 0), abs=3)
    assert result.grid.fallback_cost == pytest.approx(HOURS * (2 * 100 + 3 * GATE_PRICE))
    assert result.grid.terms_digest == result.gas.terms_digest == result.agreement.terms().digest


def test_the_marginal_bill_hands_the_scarcity_rent_to_the_gas_operator():
    """The poor turbine sets the price of gas at 100 / 4."""
    variant = Variant(*parsed(*contested()), Settings(bill="marginal"))
    together = negotiated(variant)
    result, gain = together.result, gains(together.run, fallback_of(variant, together).run)
    saving, rent = HOURS * 0.25 * 100, HOURS * 3 * (25 - GATE_PRICE)
    assert result.agreement.bill == result.grid.gas_bill
    assert (result.grid.gain, result.gas.gain) == pytest.approx((saving - rent, rent), abs=15)
    assert (gain.grid, gain.gas) == pytest.approx((result.grid.gain, result.gas.gain))
    assert (gain.grid_at_gate_price, gain.gas_at_gate_price) == pytest.approx((saving, 0), abs=3)


def test_a_booking_that_holds_the_fallback_back_is_bought_off_at_the_gas_price():
    grid = grid_case(1, turbines=[turbine()], loads=[{"bus": 1, "p_mw": 2}])
    result = solve_in_process(grid, gas_case(1, tariff=25, offtakes=[offtake() | {"booked_mw": 1.5}]))
    assert result.agreement.bill == pytest.approx(1.5 * 25 + 1.5 * 20, abs=0.1)
    assert (result.grid.gain, result.gas.gain) == pytest.approx((0.5 * 100 - 1.5 * 20, 0), abs=0.1)


def test_the_bill_moves_where_the_prices_leave_one_side_short():
    """Only H runs at the tariff. Agreed, G runs too, and H's last gas is worth 50, which G cannot earn."""
    small = turbine("H", p_min_mw=0, p_max_mw=0.2, fuel={"alpha": 0, "beta": 2})
    grid = grid_case(1, turbines=[turbine(p_min_mw=1), small], loads=[{"bus": 1, "p_mw": 2}])
    gas = gas_case(1, tariff=40, supplies=[supply(0, max_mw=3.2)], offtakes=[offtake(), offtake("H")])
    result = solve_in_process(grid, gas)
    by_rule, fallback_cost, import_cost = 0.4 * 40 + 2.8 * 50, 1.8 * 100 + 0.4 * 40, 0.9 * 100
    assert result.agreement.terms().billed_by("shared").bill == pytest.approx(by_rule, abs=1)
    assert result.agreement.bill == pytest.approx(fallback_cost - import_cost, abs=0.1)
    assert 0 <= round(result.grid.gain, 9) <= 0.01 and result.gas.gain == pytest.approx(34, abs=0.1)
    assert all(verify_plan(case, result, days=1).holds for case in (grid, gas))


def test_where_nothing_beats_the_fallback_it_is_the_agreement():
    """A coarse tolerance lets the negotiation stop short of the gas that the fallback takes."""
    grid = grid_case(1, turbines=[turbine()], loads=[{"bus": 1, "p_mw": 2}])
    gas = gas_case(1, supplies=[supply(0, max_mw=2)], offtakes=[offtake()])
    result = solve_in_process(grid, gas, Settings(tolerance_mw=0.5, method="standard", penalty=500))
    assert result.agreement.nominations_mw == result.agreement.fallback.nominations_mw == {"G": [2]}
    assert (result.agreement.bill, result.grid.gain, result.gas.gain) == (40, 0, 0)


def test_a_grid_without_a_fallback_plan_is_told_why_and_billed_from_what_was_granted():
    grid, gas = contested()
    grid["exchange"]["import_max_mw"] = 1.9
    variant = Variant(*parsed(grid, gas), Settings())
    together = negotiated(variant)
    result, fallback = together.result, together.result.agreement.fallback
    assert together.run.is_sound and not fallback.feasible and result.fallback is None
    assert [fallback.nominations_mw[name][0] for name in ("good", "poor")] == pytest.approx([1, 2], abs=1e-4)
    assert result.grid.gain is None and "import" in result.grid.fallback_findings[0].message
    assert result.gas.gain >= 0
    assert result.agreement.bill == pytest.approx(HOURS * 3 * GATE_PRICE, abs=2)
    assert "import" in fallback_of(variant, together).run.reason


@pytest.mark.parametrize("name", ["ieee33-gas7", "ieee33-gas7-scarce"])
@pytest.mark.slow
def test_both_gain_on_the_bundled_days(name):
    result = solved(name)
    assert min(result.grid.gain, result.gas.gain) >= 0 < total(result.fallback) - total(result) < 70
    assert result.grid.gain + result.gas.gain == pytest.approx(total(result.fallback) - total(result))


@pytest.mark.parametrize("limit", [{"max_rounds": 5}, {"deadline": 1e-9}])
def test_a_run_that_is_cut_short_writes_its_fallback(tmp_path, limit):
    cases = parsed(*contested())
    write_result(agreed := solve_in_process(*cases), tmp_path)
    write_result(solve_in_process(*cases, Settings(**limit)), tmp_path)
    solution = gridgas.load_solution(tmp_path)
    assert (solution.status, solution.agreement.nominations_mw) == ("not_converged", {})
    assert solution.fallback.cost_with_bill == {
        "grid": agreed.grid.fallback_cost,
        "gas": agreed.gas.fallback_cost,
    }
    assert solution.agreement.terms_digest == read_result(tmp_path / "fallback").grid.terms_digest
    assert read_result(tmp_path / "last-agreed") == agreed
