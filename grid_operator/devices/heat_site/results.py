"""A heat site's part of a result and of the set points, and its tables."""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from shared.results.schedule import Values
from shared.results.tables import Record, TidyTable, step_table

Amount = TypeVar("Amount")  # a series in a result, and one step's number in set points


class HeatStorePlan(BaseModel):
    """A heat store's flows and level."""

    charge_mw: Values
    discharge_mw: Values
    level_mwh: Values = Field(description="The level at the end of each step.")


class BoilerOutput(BaseModel, Generic[Amount]):
    """The heat that a boiler gives, and the gas that it burns."""

    heat_mw: Amount
    fuel_mw: Amount


class HeatPumpOutput(BaseModel, Generic[Amount]):
    """The heat that a heat pump gives, and the electric power that it draws."""

    heat_mw: Amount
    p_mw: Amount


class HeatBalance(BaseModel, Generic[Amount]):
    """Where a site's heat comes from."""

    demand_mw: Amount
    turbines_mw: Amount
    boilers: dict[str, BoilerOutput[Amount]]
    heat_pumps: dict[str, HeatPumpOutput[Amount]]
    store_mw: Amount = Field(
        description="Heat from the store under the store rule; negative while it charges."
    )
    vented_mw: Amount


class HeatSetpoints(HeatBalance[float]):
    """A site's balance of heat in one step."""

    unmet_mw: float = Field(
        description="Demand that is not met. It is 0 while the demand lies within the uncertainty set."
    )


def heat_tables(schedule: Any) -> dict[str, TidyTable]:
    """Return the tables of the sites' balances, boilers, heat pumps and stores."""
    horizon = schedule.horizon
    sites = [(day, *site) for day, found in schedule.scenarios.items() for site in found.heat_sites.items()]

    def totals(heat: HeatBalance[Values]) -> list[Values]:
        of_units = [
            sum((np.array(unit.heat_mw) for unit in units.values()), np.zeros(horizon.steps)).tolist()
            for units in (heat.boilers, heat.heat_pumps)
        ]
        return [heat.demand_mw, heat.turbines_mw, *of_units, heat.store_mw, heat.vented_mw]

    def units(key: str, noun: str, *series: str) -> TidyTable:
        records: Iterator[Record] = (
            ((day, name, site), [getattr(unit, one) for one in series])
            for day, site, heat in sites
            for name, unit in getattr(heat, key).items()
        )
        return step_table(horizon, ["scenario", noun, "heat_site"], series, records)

    sources = ["demand_mw", "turbines_mw", "boilers_mw", "heat_pumps_mw", "store_mw", "vented_mw"]
    flows = list(HeatStorePlan.model_fields)
    stores = (((name,), [getattr(plan, key) for key in flows]) for name, plan in schedule.heat_sites.items())
    return {
        "heat": step_table(
            horizon,
            ["scenario", "heat_site"],
            sources,
            (((day, site), totals(heat)) for day, site, heat in sites),
        ),
        "boilers": units("boilers", "boiler", "heat_mw", "fuel_mw"),
        "heat_pumps": units("heat_pumps", "heat_pump", "heat_mw", "p_mw"),
        "heat_stores": step_table(horizon, ["heat_site"], flows, stores),
    }
