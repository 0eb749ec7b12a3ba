"""Heat sites with their boilers, heat pumps and store: their keys in the case, and their model."""

from grid_operator.devices.heat_site.model import (
    KIND as KIND,
    BoilerOutput as BoilerOutput,
    HeatBalance as HeatBalance,
    HeatPumpOutput as HeatPumpOutput,
    HeatSetpoints as HeatSetpoints,
    HeatStorePlan as HeatStorePlan,
)
