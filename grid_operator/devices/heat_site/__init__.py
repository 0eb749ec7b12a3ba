"""Heat sites: `case` has their keys, `model` and `boiler` their constraints, `results` their results."""

from grid_operator.devices.heat_site.model import HeatSiteModel
from grid_operator.devices.heat_site.results import (
    BoilerOutput as BoilerOutput,
    HeatBalance as HeatBalance,
    HeatPumpOutput as HeatPumpOutput,
    HeatSetpoints as HeatSetpoints,
    HeatStorePlan as HeatStorePlan,
    heat_tables,
)
from shared.devices import DeviceKind

KIND = DeviceKind(
    key="heat_sites",
    noun="heat site",
    model=HeatSiteModel,
    series=(
        *("charge_mw", "discharge_mw", "level_mwh"),  # the store's plan
        *("demand_mw", "turbines_mw", "store_mw", "vented_mw"),  # the site's balance
        *("heat_mw", "fuel_mw", "p_mw"),  # each boiler and heat pump
    ),
    tables=heat_tables,
    level_chart=("Heat stores", "Level (MWh of heat)"),
)
