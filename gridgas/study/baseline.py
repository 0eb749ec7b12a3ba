"""A day without coordination: the grid plans on the city-gate price, is cut back, and plans again."""

from dataclasses import dataclass

import numpy as np

from gas_operator.case import GasCase
from gas_operator.model.gas_model import gate_prices
from gas_operator.negotiator import GasNegotiator
from gas_operator.schedule import GasSchedule
from grid_operator.case import GridCase
from grid_operator.negotiator import GridNegotiator
from grid_operator.schedule import GridSchedule
from gridgas.results import Result, new_agreement
from shared.arrays import Floats
from shared.errors import SolverError
from shared.protocol import Role, Settings, by_turbine
from shared.schedule import Finding


@dataclass(frozen=True)
class Baseline:
    """`result` has the form of an agreement, so that `verify` can check it."""

    result: Result
    asked_mw: Floats | None = None
    granted_mw: Floats | None = None


def plan_apart(grid_case: GridCase, gas_case: GasCase, settings: Settings) -> Baseline:
    """The grid pays the city-gate price for the gas that it keeps; what it gives back costs nothing."""
    grid, gas = GridNegotiator(grid_case, settings), GasNegotiator(gas_case, settings)
    turbines = grid_case.turbine_names()
    to_gas = [turbines.index(name) for name in gas_case.turbine_names()]
    to_grid = np.argsort(to_gas)
    prices = np.tile(gate_prices(gas_case), (len(turbines), 1))
    agreement = new_agreement(grid_case, settings).model_copy(update={"status": "agreed"})

    def no_plan(role: Role, message: str, findings: list[Finding]) -> Result:
        ended = agreement.model_copy(update={"status": "infeasible", "message": message, "operator": role})
        return Result(ended, findings={role: findings})

    if (asked_mw := grid.best_response(prices)) is None:
        return Baseline(no_plan("grid", "the grid has no plan even with unlimited gas", grid.explain_alone()))
    asked_mw = np.maximum(asked_mw, 0.0)
    if (deliverable_mw := gas.deliverable(asked_mw[to_gas])) is None:
        message = "the gas operator has no plan even with all turbines off"
        return Baseline(no_plan("gas", message, gas.explain_alone()), asked_mw)
    granted_mw = np.maximum(deliverable_mw[to_grid], 0.0)
    was_cut = bool((granted_mw < asked_mw - 1e-9).any())
    if (kept_mw := grid.best_response(prices, granted_mw) if was_cut else asked_mw) is None:
        findings = grid.find(grid.model.bounds_at(granted_mw), "with the gas that is granted")
        message = "the grid has no plan within the scaled-down nominations"
        return Baseline(no_plan("grid", message, findings), asked_mw, granted_mw)

    kept_mw = np.maximum(kept_mw, 0.0)
    if not grid.settle(kept_mw, prices).status == gas.settle(kept_mw[to_gas], prices).status == "accepted":
        raise SolverError("an operator could not prove its plan for the uncoordinated nominations")
    grid_plan, gas_plan = grid.schedule(), gas.schedule()
    assert isinstance(grid_plan, GridSchedule) and isinstance(gas_plan, GasSchedule)
    terms = {"nominations_mw": by_turbine(kept_mw, turbines), "prices": by_turbine(prices, turbines)}
    return Baseline(Result(agreement.model_copy(update=terms), grid_plan, gas_plan), asked_mw, granted_mw)
