"""The grid operator's case file."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from grid_operator.feeder_case import Feeder
from grid_operator.feeder_faults import feeder_faults
from shared import case_faults as checks
from shared.case import LARGEST_MW, UNKNOWN, Name, OperatorCase, Part, Series
from shared.errors import Fault
from shared.text import quoted

_EQUIPMENT = ("turbines", "renewables", "air_conditioners", "ice_storages", "batteries", "loads")
_LOWEST_KV = 0.01


class Exchange(Part):
    buy_price: Series = Field(description="Money per MWh imported.")
    sell_price: Series = Field(description="Money per MWh exported.")
    import_max_mw: float | None = Field(default=None, ge=0, description="Over all substations.")
    export_max_mw: float | None = Field(default=None, ge=0, description="Over all substations.")


class Fuel(Part):
    """Fuel in MW at an output of P MW: alpha + beta P + gamma P^2."""

    alpha: float = Field(ge=0, description="MW of fuel at no load.")
    beta: float = Field(gt=0, description="MW of fuel per MW.")
    gamma: float = Field(default=0.0, ge=0, description="MW of fuel per MW squared.")


class Turbine(Part):
    name: Name = Field(description="Shared with the gas operator's offtake.")
    bus: Name = Field(description="Where it is connected.")
    p_min_mw: float = Field(default=0.0, ge=0, description="Least output when on.")
    p_max_mw: float = Field(gt=0, le=LARGEST_MW, description="Greatest output.")
    q_max_mvar: float = Field(
        default=0.0, ge=0, le=LARGEST_MW, description="Reactive power either way when on."
    )
    fuel: Fuel = Field(description="The gas that it burns.")
    start_cost: float = Field(default=0.0, ge=0, description="Money per start.")
    stop_cost: float = Field(default=0.0, ge=0, description="Money per stop.")
    initially_on: bool = Field(default=False, description="State before step one.")
    hours_in_state: float | None = Field(
        default=None, ge=0, description="Hours already spent in that state; absent: long enough to switch."
    )
    min_up_hours: float = Field(default=0.0, ge=0, description="Shortest run.")
    min_down_hours: float = Field(default=0.0, ge=0, description="Shortest rest.")
    available: Series = Field(default=1.0, description="1 where it may run, 0 in an outage.")


class Renewable(Part):
    name: Name
    bus: Name = Field(description="Where it is connected.")
    p_mw: float = Field(ge=0, description="Output available where the profile is 1.")
    profile: Name | None = Field(default=None, description="Absent: 1 all day.")


class Cycle(Part):
    on_minutes: float = Field(gt=0, le=1440, description="Minutes of a cycle spent cooling.")
    off_minutes: float = Field(ge=0, le=1440, description="Minutes of a cycle spent resting.")


class Room(Part):
    """The equivalent thermal model of one cooled room."""

    resistance_c_per_kw: float = Field(gt=0, description="Between the room and outdoors.")
    capacitance_kwh_per_c: float = Field(gt=0, description="Heat capacity of the room.")
    cooling_kw: float = Field(gt=0, description="Heat removed while the unit is on.")
    temperature_min_c: float = Field(description="Bottom of the comfort band.")
    temperature_max_c: float = Field(description="Top of the comfort band.")
    outdoor_c: Series = Field(description="Outdoor temperature.")


class AirConditioner(Part):
    name: Name
    bus: Name = Field(description="Where it is connected.")
    p_mw: float = Field(ge=0, description="Draw of the whole group, all on, where the profile is 1.")
    profile: Name | None = Field(default=None, description="Absent: 1 all day.")
    cycle: Cycle | None = Field(default=None, description="Given on and off times; or give `room`.")
    room: Room | None = Field(default=None, description="Derives on and off times; or give `cycle`.")


class IceStorage(Part):
    """Power and energy are cooling, not electricity."""

    name: Name
    bus: Name = Field(description="Where it is connected.")
    cooling_mw: float = Field(ge=0, description="Cooling load where the profile is 1.")
    profile: Name | None = Field(default=None, description="Absent: 1 all day.")
    chiller_min_mw: float = Field(default=0.0, ge=0, description="Least output when running.")
    chiller_max_mw: float = Field(ge=0, le=LARGEST_MW, description="Greatest output.")
    cop: float = Field(ge=0.01, le=1000, description="MW of cooling per MW of electricity.")
    capacity_mwh: float = Field(ge=0, description="Most ice held.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    melt_max_mw: float = Field(ge=0, description="Fastest melt.")
    loss_per_hour: float = Field(default=0.0, ge=0, lt=1, description="Share of the ice lost each hour.")
    ice_efficiency: float = Field(default=1.0, ge=0.01, le=1, description="Ice stored per unit made.")


class Battery(Part):
    name: Name
    bus: Name = Field(description="Where it is connected.")
    capacity_mwh: float = Field(ge=0, description="Highest level.")
    min_mwh: float = Field(default=0.0, ge=0, description="Lowest level.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    charge_max_mw: float = Field(ge=0, le=LARGEST_MW, description="At the bus.")
    discharge_max_mw: float = Field(ge=0, le=LARGEST_MW, description="At the bus.")
    charge_efficiency: float = Field(default=1.0, ge=0.01, le=1, description="Stored per unit drawn.")
    discharge_efficiency: float = Field(
        default=1.0, ge=0.01, le=1, description="Delivered per unit taken out."
    )


class Load(Part):
    name: Name | None = None
    bus: Name = Field(description="Where it is connected.")
    p_mw: float = Field(description="Draw where the profile is 1.")
    q_mvar: float = Field(default=0.0, description="Reactive draw where the profile is 1.")
    profile: Name | None = Field(default=None, description="Absent: 1 all day.")


class GridCase(OperatorCase):
    exchange: Exchange = Field(description="Trade with the main grid.")
    turbines: list[Turbine] = Field(default=[], description="Gas-fired units, whose fuel is nominated.")
    renewables: list[Renewable] = Field(default=[], description="Wind and sun; they may be curtailed.")
    air_conditioners: list[AirConditioner] = Field(default=[], description="Groups that can be cycled.")
    ice_storages: list[IceStorage] = Field(default=[], description="Chillers with a store of ice.")
    batteries: list[Battery] = Field(default=[], description="Planned day-ahead.")
    feeder: Feeder = Field(description="The network.")
    loads: list[Load] = Field(default=[], description="Demand that must be met.")

    def turbine_names(self) -> list[str]:
        return [turbine.name for turbine in self.turbines]

    def faults(self) -> Iterator[Fault]:
        buses = set(self.feeder.bus_names())
        if too_many := checks.count_faults(
            ("feeder", "buses", len(buses), checks.MAX_BUSES),
            ("turbines", "turbines", len(self.turbines), checks.MAX_TURBINES),
            ("profiles", "profiles", len(self.profiles), checks.MAX_PROFILES),
        ):
            yield from too_many
            return
        yield from checks.profile_faults(self)
        for key, value in self.exchange:
            yield from checks.length_faults(self, f"exchange.{key}", value)
        for key in _EQUIPMENT:
            yield from checks.equipment_faults(self, key, "bus", buses)
        yield from self._turbine_faults()
        yield from self._cooling_faults()
        for place, battery in checks.placed("batteries", self.batteries):
            levels = [(key, "capacity_mwh") for key in ("min_mwh", "initial_mwh", "final_mwh")]
            yield from checks.crossed(place, battery, *levels, ("min_mwh", "initial_mwh"))
        yield from self._profile_use_faults()
        if self.feeder.base_kv < _LOWEST_KV:
            yield Fault("feeder.base_kv", f"must be at least {_LOWEST_KV}, not {self.feeder.base_kv:g}")
        if UNKNOWN not in buses:
            yield from feeder_faults(self.feeder, (i.bus for key in _EQUIPMENT for i in getattr(self, key)))

    def _turbine_faults(self) -> Iterator[Fault]:
        for place, turbine in checks.placed("turbines", self.turbines):
            yield from checks.crossed(place, turbine, ("p_min_mw", "p_max_mw"))
            fuel, output = turbine.fuel, turbine.p_max_mw
            if (burnt := fuel.alpha + fuel.beta * output + fuel.gamma * output**2) > LARGEST_MW:
                yield Fault(f"{place}.fuel", f"is {burnt:g} MW at p_max_mw; the limit is {LARGEST_MW:g}")
            available = np.atleast_1d(turbine.available)
            for step in np.flatnonzero(np.abs(available * (1 - available)) > 0)[:1]:
                yield Fault(
                    f"{place}.available", f"must be 0 or 1, but is {available[step]:g} in step {step + 1}"
                )

    def _cooling_faults(self) -> Iterator[Fault]:
        for place, group in checks.placed("air_conditioners", self.air_conditioners):
            if group.cycle and group.room:
                yield Fault(place, "give either `cycle` or `room`, not both")
            if room := group.room:
                yield from checks.length_faults(self, f"{place}.room.outdoor_c", room.outdoor_c)
                if room.temperature_min_c >= room.temperature_max_c:
                    cause = f"must be below temperature_max_c ({room.temperature_max_c:g})"
                    yield Fault(f"{place}.room.temperature_min_c", cause)
        for place, ice in checks.placed("ice_storages", self.ice_storages):
            levels = [(key, "capacity_mwh") for key in ("initial_mwh", "final_mwh")]
            yield from checks.crossed(place, ice, ("chiller_min_mw", "chiller_max_mw"), *levels)
            if ice.profile in self.uncertainty:
                yield Fault(
                    f"{place}.profile",
                    f"the profile {quoted(ice.profile)} is uncertain, but an ice storage's cooling load is "
                    "taken as known; give it a profile that is not under `uncertainty`",
                )

    def _profile_use_faults(self) -> Iterator[Fault]:
        uses = checks.ProfileUses(self)
        for key, rating in (
            ("renewables", "p_mw"),
            ("air_conditioners", "p_mw"),
            ("ice_storages", "cooling_mw"),
        ):
            for place, item in checks.placed(key, getattr(self, key)):
                yield from uses.negative(place, item.profile)
                yield from uses.too_large(f"{place}.{rating}", getattr(item, rating), item.profile)
        for place, load in checks.placed("loads", self.loads):  # a net load may be negative
            yield from uses.too_large(f"{place}.p_mw", load.p_mw, load.profile)
            yield from uses.too_large(f"{place}.q_mvar", load.q_mvar, load.profile)
