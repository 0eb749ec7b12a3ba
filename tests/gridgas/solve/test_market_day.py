"""A real day with many negative prices, read from the download."""

import numpy as np
import pytest
import yaml

import gridgas
from tests.support.files import DATA, EXAMPLE, needs_data


@needs_data
def test_german_prices_of_2024_05_12(tmp_path):
    prices = {"file": str(DATA / "prices/smard_2024_hourly.csv"), "column": "Deutschland/Luxemburg"}
    for role in ("grid", "gas"):
        case = yaml.safe_load((EXAMPLE / f"{role}.yaml").read_text())
        case |= {"currency": "EUR", "horizon": {"date": "2024-05-12", "timezone": "Europe/Berlin"}}
        if role == "grid":
            case["exchange"] |= {"buy_price": prices, "sell_price": {**prices, "scale": 0.75}}
        (tmp_path / f"{role}.yaml").write_text(yaml.safe_dump(case))
    case = gridgas.load_case(tmp_path)
    buy = np.array(case.grid.exchange.buy_price)
    assert (buy.min(), buy.mean()) == pytest.approx((-135.45, 1.7813), abs=1e-4)

    solution = gridgas.solve(case, mode="in_process")

    assert solution.status == "agreed"
    # The exchange is one signed number. Importing and exporting at once would show as a cost below this one.
    switching = 0.0
    for turbine in case.grid.turbines:
        moves = np.diff([turbine.initially_on, *solution.grid.turbines[turbine.name].on])
        switching += turbine.start_cost * (moves > 0).sum() + turbine.stop_cost * (moves < 0).sum()
    for day, cost in (("forecast", solution.grid.forecast_cost), ("worst", solution.grid.worst_case_cost)):
        exchange = np.array(solution.grid.scenarios[day].exchange_mw)
        assert np.where(exchange > 0, buy, 0.75 * buy) @ exchange + switching == pytest.approx(cost, abs=0.01)
    for tanks in (solution.gas.tanks, *(day.tanks for day in solution.gas.scenarios.values())):
        assert np.minimum(tanks["tank"].inject_mw, tanks["tank"].withdraw_mw).max() < 1e-6
