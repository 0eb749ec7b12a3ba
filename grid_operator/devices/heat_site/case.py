"""A heat site, as the grid operator's case file describes it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from pydantic import Field

from shared.basics.errors import Fault
from shared.case import LARGEST_MW, Name, OperatorCase, Part, Series, faults as checks
from shared.devices import Device, StoreTracker

_COP_RANGE = 0.01, 100.0


class Boiler(Part):
    """A gas boiler. Its gas is nominated like a turbine's."""

    name: Name = Field(description="The same name as its offtake in the gas operator's case.")
    max_mw: float = Field(gt=0, le=LARGEST_MW, description="Maximum heat output.")
    efficiency: float = Field(
        ge=0.01, le=1, description="Heat per unit of gas on the higher heating value, such as 0.9."
    )


class HeatPump(Part):
    """An electric heat pump. An electric boiler is a heat pump with a `cop` near 1."""

    name: Name
    bus: Name = Field(description="The bus that it is connected to.")
    max_mw: float = Field(ge=0, le=LARGEST_MW, description="Maximum heat output.")
    cop: Series = Field(description="MW of heat per MW of electricity, 0.01 to 100.")


class HeatStore(Part):
    """A tank of hot water, planned day-ahead."""

    capacity_mwh: float = Field(ge=0, description="The most heat that the store holds.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level at the start of the first step.")
    final_mwh: float | None = Field(
        default=None, ge=0, description="Lowest level allowed at the end of the day; absent: `initial_mwh`."
    )
    max_mw: float = Field(ge=0, le=LARGEST_MW, description="Highest rate of charging and of discharging.")
    loss_per_hour: float = Field(default=0.0, ge=0, lt=1, description="Share of the level lost each hour.")


class HeatSite(Device):
    """A heat demand, met by its own plant and by the turbines that name it. Its MW and MWh are heat."""

    demand_mw: float = Field(ge=0, description="Heat demand when the profile is 1.")
    profile: Name | None = Field(
        default=None,
        description="The profile that scales the demand. It may be uncertain; absent: 1 all day.",
    )
    dump: bool = Field(default=True, description="Whether surplus heat may be vented.")
    boilers: list[Boiler] = Field(
        default=[], description="Gas boilers. Each needs an offtake in the gas operator's case."
    )
    heat_pumps: list[HeatPump] = Field(
        default=[], description="Heat pumps, which draw their power from the feeder."
    )
    store: HeatStore | None = Field(
        default=None, description="A hot-water store; absent: heat cannot be stored."
    )

    def sites(self, key: str) -> list[tuple[str, str]]:
        return [(f"{place}.bus", pump.bus) for place, pump in checks.placed("heat_pumps", self.heat_pumps)]

    def state_tracker(self) -> StoreTracker | None:
        if not (store := self.store):
            return None
        return StoreTracker(
            store,
            (0.0, store.capacity_mwh),
            lambda plan: np.subtract(plan.charge_mw, plan.discharge_mw),
            "heat_stores_mwh",
            store.loss_per_hour,
            within="store",
        )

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
