"""`gridgas verify` on results whose money or fallback has been tampered with."""

import shutil
from dataclasses import replace

import pytest

from gridgas.cli import main
from gridgas.inprocess import solve_in_process
from gridgas.results import read_result
from tests.gridgas.verify.test_command import tamper, verify
from tests.support.study_cases import furnished, parsed


@pytest.fixture(scope="module")
def cases():
    return dict(zip(("grid", "gas"), parsed(*furnished()), strict=True))


@pytest.fixture(scope="module")
def result(cases):
    return solve_in_process(*cases.values())


def more(amount):
    return lambda value: value + amount


def found(report):
    return {(role, v["where"], v["limit"]) for role in ("grid", "gas") for v in report[role]["violations"]}


def signed_again(folder):
    """Gives the tampered terms their digest, so that only the arithmetic can tell."""
    digest = read_result(folder / "result").agreement.terms().digest
    tamper(folder, {f"{name}.terms_digest": digest for name in ("agreement", "grid", "gas")})


@pytest.mark.parametrize(
    ("changes", "violation"),
    [
        ({"grid.bill": more(0.01)}, ("grid", "plan", "bill")),
        ({"agreement.bill": more(0.01)}, ("gas", "plan", "terms_digest")),
        ({"gas.terms_digest": "0" * 64}, ("gas", "plan", "terms_digest")),
        ({"agreement.terms_digest": None}, ("grid", "plan", "terms_digest")),
        ({"agreement.fallback": None}, ("grid", "plan", "terms_digest")),
        ({"agreement.fallback.tariff.good.0": more(1)}, ("gas", "plan", "tariff")),
        ({"gas.gain": more(1)}, ("gas", "plan", "gain")),
        ({"grid.gain": None, "grid.fallback_cost": None}, ("grid", "plan", "gain")),
        ({"grid.gain": more(9), "grid.fallback_cost": more(9)}, ("grid", "fallback", "fallback_cost")),
        ({"fallback/agreement.prices.good.0": more(1)}, ("grid", "fallback", "fallback")),
        ({"fallback/grid.worst_case_cost": more(-50)}, ("grid", "fallback", "cost")),
        ({"fallback/gas.tanks.tank.level_mwh.1": more(0.2)}, ("gas", "fallback", "tank_level")),
    ],
)
def test_a_tampered_figure_is_found(folder, capsys, changes, violation):
    tamper(folder, changes)
    status, report = verify(folder, capsys)
    assert status == 1 and violation in found(report)


@pytest.mark.parametrize(("change", "limit"), [(-1.0, "bill"), (1e4, "loss")])
def test_a_bill_off_its_rule_is_found_though_all_files_agree_on_it(folder, capsys, result, change, limit):
    """Lower, the grid gains more than a moved bill would leave it; higher, it loses."""
    bills = {f"{name}.bill": more(change) for name in ("agreement", "grid", "gas")}
    tamper(folder, bills | {"grid.gain": more(-change), "gas.gain": more(change)})
    signed_again(folder)
    assert (
        read_result(folder / "result").grid.terms_digest
        == replace(result.agreement.terms(), bill=result.agreement.bill + change).digest
    )
    assert ("grid", "plan", limit) in found(verify(folder, capsys)[1])


def test_the_fallback_is_a_result_of_its_own_and_its_absence_is_said(folder, capsys):
    assert main(["verify", str(folder), str(folder / "result/fallback"), "--days", "20"]) == 0
    shutil.rmtree(folder / "result/fallback")
    assert main(["verify", str(folder), str(folder / "result"), "--days", "20"]) == 0
    assert "holds no fallback folder" in capsys.readouterr().err
