"""A heat site, as the grid operator's case file describes it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from shared.basics.errors import Fault
from shared.case import LARGEST_MW, Name, OperatorCase, Part, Series, faults as checks
from shared.devices import Device, Handover

_COP_RANGE = 0.01, 100.0


class Boiler(Part):
    """It burns gas for heat. Its gas is nominated like a turbine's."""

    name: Name = Field(description="Shared with the gas operator's offtake.")
    max_mw: float = Field(gt=0, le=LARGEST_MW, description="Most heat.")
    efficiency: float = Field(
        ge=0.01, le=1, description="Heat per unit of gas on the higher heating value, such as 0.9."
    )


class HeatPump(Part):
    """It draws electricity for heat. An electric boiler is one with a `cop` near 1."""

    name: Name
    bus: Name = Field(description="Where it is connected.")
    max_mw: float = Field(ge=0, le=LARGEST_MW, description="Most heat.")
    cop: Series = Field(description="MW of heat per MW of electricity, 0.01 to 100.")


class HeatStore(Part):
    """A tank of hot water, planned day-ahead."""

    capacity_mwh: float = Field(ge=0, description="Most heat held.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    max_mw: float = Field(ge=0, le=LARGEST_MW, description="Fastest charge and discharge.")
    loss_per_hour: float = Field(default=0.0, ge=0, lt=1, description="Share of the level lost each hour.")


class HeatSite(Device):
    """A demand for heat, met by the turbines that name it and by its own plant. Its MW and MWh are heat."""

    demand_mw: float = Field(ge=0, description="Demand where the profile is 1.")
    profile: Name | None = Field(default=None, description="It may be uncertain; absent: 1 all day.")
    dump: bool = Field(default=True, description="Whether surplus heat may be vented.")
    boilers: list[Boiler] = Field(default=[], description="Each needs an offtake in the gas operator's file.")
    heat_pumps: list[HeatPump] = Field(default=[], description="They move the demand to the feeder.")
    store: HeatStore | None = Field(default=None, description="Absent: heat cannot be stored.")

    def sites(self, key: str) -> list[tuple[str, str]]:
        return [(f"{place}.bus", pump.bus) for place, pump in checks.placed("heat_pumps", self.heat_pumps)]

    def carried_on(self, handover: Handover) -> dict[str, Any]:
        if not (store := self.store):
            return {}
        carried = handover.store(
            store,
            (0.0, store.capacity_mwh),
            lambda plan: np.subtract(plan.charge_mw, plan.discharge_mw),
            "heat_stores_mwh",
            store.loss_per_hour,
        )
        return {"store": carried}

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from uses.negative(place, self.profile)
        yield from uses.too_large(f"{place}.demand_mw", self.demand_mw, self.profile)
        if self.store:
            yield from checks.crossed(f"{place}.store", self.store, ("final_mwh", "capacity_mwh"))
        pumps = list(checks.placed(f"{place}.heat_pumps", self.heat_pumps))
        yield from checks.duplicate_faults(pumps, "another of this site's heat pumps")
        least, most = _COP_RANGE
        for at, pump in pumps:
            yield from checks.length_faults(case, f"{at}.cop", pump.cop)
            rule = f"must be from {least:g} to {most:g}"
            yield from checks.value_faults(
                f"{at}.cop", pump.cop, lambda cop: (cop < least) | (cop > most), rule
            )


def boiler_name_faults(sites: Sequence[HeatSite], turbines: Iterable[str]) -> Iterator[Fault]:
    """Yield a fault for each boiler whose name is taken. Gas is nominated by name, across all sites."""
    boilers = (
        boiler
        for place, site in checks.placed("heat_sites", sites)
        for boiler in checks.placed(f"{place}.boilers", site.boilers)
    )
    return checks.duplicate_faults(boilers, "a turbine or another boiler", turbines)
