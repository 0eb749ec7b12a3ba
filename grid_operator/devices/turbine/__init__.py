"""Gas-fired units: their keys in the case, their model, and their ramp limit."""

from grid_operator.devices.turbine.model import (
    FUEL_ERROR as FUEL_ERROR,
    KIND as KIND,
    EndState as EndState,
    TurbineOutput as TurbineOutput,
    TurbinePlan as TurbinePlan,
)
