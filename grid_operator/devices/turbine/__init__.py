"""Gas turbines: `case` has their keys, `model` and `ramping` their constraints, `results` their results."""

from grid_operator.devices.base import FUEL_ERROR as FUEL_ERROR
from grid_operator.devices.turbine.model import TurbineModel
from grid_operator.devices.turbine.results import (
    EndState as EndState,
    TurbineOutput as TurbineOutput,
    TurbinePlan as TurbinePlan,
    turbine_tables,
)
from shared.devices import Bar, DeviceKind

KIND = DeviceKind(
    key="turbines",
    noun="turbine",
    model=TurbineModel,
    series=("on", "band_min_mw", "band_max_mw", "p_mw", "q_mvar"),
    tables=turbine_tables,
    colour="turbine",
    bars=(Bar("Turbines", "p_mw"),),
)
