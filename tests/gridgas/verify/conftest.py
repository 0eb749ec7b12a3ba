"""One plan with every kind of decision, solved once."""

import pytest

from gridgas.inprocess import solve_in_process
from gridgas.results import write_result
from tests.support.cases import gas_case, grid_case, offtake, turbine
from tests.support.feeders import line
from tests.support.gas_networks import pipe, supply


@pytest.fixture(scope="package")
def cases():
    """The voltage is at its limit in step 3, and the gas pressure in step 4."""
    ice = {"name": "I", "bus": 1, "cooling_mw": 0.3, "profile": "cooling", "chiller_min_mw": 0.05}
    ice |= {"chiller_max_mw": 0.5, "cop": 3, "capacity_mwh": 0.4, "melt_max_mw": 0.3}
    grid = grid_case(
        4,
        feeder={"voltage_min_pu": 0.95, "lines": [line(0, 1, 6, 3)]},
        exchange={"buy_price": [30, 30, 50, 150], "sell_price": 10},
        profiles={"load": [0.3, 0.4, 1, 0.7], "sun": [0, 0.5, 0.5, 0], "cooling": [0, 0, 1, 1]},
        uncertainty={"load": {"deviation": 0.1}, "sun": {"deviation": 0.2}},
        loads=[{"bus": 1, "p_mw": 1.5, "q_mvar": 0.3, "profile": "load"}],
        renewables=[{"name": "PV", "bus": 1, "p_mw": 0.3, "profile": "sun"}],
        air_conditioners=[
            {"name": "AC", "bus": 1, "p_mw": 0.1, "cycle": {"on_minutes": 7, "off_minutes": 3}}
        ],
        turbines=[turbine(q_max_mvar=0.2, start_cost=5, min_up_hours=2, available=[0, 1, 1, 1])],
        ice_storages=[ice],
        batteries=[
            {"name": "B", "bus": 1, "capacity_mwh": 0.1, "charge_max_mw": 0.1, "discharge_max_mw": 0.1}
        ],
    )
    gas = gas_case(
        4,
        supplies=[supply(0), {"name": "bio", "node": 1, "price": 10, "max_mw": 0.1}],
        network={"pressure_min_bar": 3, "pressure_max_bar": 5, "pipes": [pipe(0, 1, 0.55)]},
        profiles={"heat": [0.5, 0.5, 1, 1]},
        uncertainty={"heat": {"deviation": 0.2}},
        loads=[{"node": 1, "flow_mw": 0.6, "profile": "heat"}],
        offtakes=[offtake()],
        tanks=[
            {"name": "T", "node": 1, "max_mwh": 1, "initial_mwh": 0, "inject_max_mw": 1, "withdraw_max_mw": 1}
        ],
    )
    return {"grid": grid, "gas": gas}


@pytest.fixture(scope="package")
def result(cases):
    return solve_in_process(*cases.values())


@pytest.fixture
def folder(tmp_path, cases, result):
    """Both files of the case, with the result in `result/`."""
    for role, case in cases.items():
        (tmp_path / f"{role}.yaml").write_text(case.model_dump_json(exclude_defaults=True))
    write_result(result, tmp_path / "result")
    return tmp_path
