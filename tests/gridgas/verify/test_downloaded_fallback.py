"""A run that did not converge, as the services serve it: the fallback's plans lie beside its agreement."""

import pytest

from gridgas.cli import main
from gridgas.inprocess import solve_in_process
from gridgas.results import read_result
from shared.protocol import Settings
from tests.support.browser import small_cases
from tests.support.rig import SMALL_CASE


@pytest.mark.slow
def test_a_downloaded_fallback_is_verified_and_names_the_run_that_supersedes_it(tmp_path, capsys):
    result = solve_in_process(*small_cases(), Settings(max_rounds=5))
    agreement = result.agreement.model_copy(update={"binding": True, "superseded_by": "later"})
    assert agreement.status == "not_converged"
    assert agreement.to_confirm().superseded_by == "later"
    for name, part in {
        "agreement": agreement,
        "grid": result.fallback.grid,
        "gas": result.fallback.gas,
    }.items():
        (tmp_path / f"{name}.json").write_text(part.model_dump_json())
    assert main(["verify", str(SMALL_CASE), str(tmp_path), "--days", "3"]) == 0
    assert "The plan holds" in capsys.readouterr().out
    assert read_result(tmp_path).fallback.agreement.prices == agreement.fallback.tariff
