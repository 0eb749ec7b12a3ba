"""The grid operator's case file."""

from collections.abc import Iterator

from pydantic import Field

from grid_operator.case.doubts import plant_doubts
from grid_operator.case.feeder import Feeder
from grid_operator.case.feeder_faults import feeder_faults
from grid_operator.devices import KINDS
from grid_operator.devices.air_conditioner import AirConditioner
from grid_operator.devices.battery import Battery
from grid_operator.devices.heat_site.case import HeatSite, boiler_name_faults
from grid_operator.devices.ice_storage import IceStorage
from grid_operator.devices.renewable import Renewable
from grid_operator.devices.turbine.case import MeasuredTurbine, Turbine
from shared.basics.errors import Fault
from shared.case import UNKNOWN, Name, OperatorCase, OwnValue, Part, Series, faults as checks
from shared.case.doubts import peak, profile_doubts
from shared.case.measured_state import EARLIER, Amounts, MeasuredState
from shared.devices import level_doubts

_LOWEST_KV = 0.01


class Exchange(Part):
    """Prices and limits of the trade with the main grid."""

    buy_price: Series = Field(description="Money per MWh imported.")
    sell_price: Series = Field(description="Money per MWh exported.")
    import_max_mw: float | None = Field(
        default=None, ge=0, description="Limit on the total import of all substations; absent: no limit."
    )
    export_max_mw: float | None = Field(
        default=None, ge=0, description="Limit on the total export of all substations; absent: no limit."
    )


class Load(Part):
    """Demand at a bus."""

    name: Name | None = None
    bus: Name = Field(description="The bus that it is connected to.")
    p_mw: float = Field(description="Active power drawn when the profile is 1.")
    q_mvar: float = Field(default=0.0, description="Reactive power drawn when the profile is 1.")
    profile: Name | None = Field(
        default=None, description="The profile that scales the load; absent: 1 all day."
    )
    value_of_lost_load: OwnValue = None


class GridReadings(MeasuredState):
    """What was measured on the feeder at one time of the day."""

    turbines: dict[Name, MeasuredTurbine] = Field(
        default={}, description="The state of each turbine, by name."
    )
    batteries_mwh: Amounts = Field(default={}, description="The level of each battery, ≥ 0, by name.")
    ice_storages_mwh: Amounts = Field(default={}, description="The level of each ice storage, ≥ 0, by name.")
    heat_stores_mwh: Amounts = Field(
        default={}, description="The level of each heat store, ≥ 0, by the name of its site."
    )


class MeasuredGrid(GridReadings):
    """The feeder's measured state, from which a revision starts.

    Whatever is left out is assumed to have gone as planned.
    """

    earlier: list[GridReadings] = Field(default=[], description=EARLIER)


@KINDS.with_lists
class GridCase(OperatorCase):
    """The contents of `grid.yaml`. Each further kind of device gets a list without being declared here."""

    exchange: Exchange = Field(description="Trade with the main grid.")
    turbines: list[Turbine] = Field(default=[], description="Gas-fired units, whose fuel is nominated.")
    renewables: list[Renewable] = Field(
        default=[], description="Wind and solar plants, which may be curtailed."
    )
    air_conditioners: list[AirConditioner] = Field(
        default=[], description="Groups of air conditioners that can be cycled on and off."
    )
    ice_storages: list[IceStorage] = Field(default=[], description="Chillers with a store of ice.")
    batteries: list[Battery] = Field(default=[], description="Batteries, whose power is planned day-ahead.")
    heat_sites: list[HeatSite] = Field(
        default=[], description="Heat demands, each with its own boilers, heat pumps and store."
    )
    feeder: Feeder = Field(description="The electric network.")
    loads: list[Load] = Field(default=[], description="The customers' demand for electricity.")
    measured: MeasuredGrid | None = Field(default=None, description="The state that a revision starts from.")

    def turbine_names(self) -> list[str]:
        return [turbine.name for turbine in self.turbines] + self.boiler_names()

    def boiler_names(self) -> list[str]:
        return [boiler.name for site in self.heat_sites for boiler in site.boilers]

    def doubts(self) -> Iterator[Fault]:
        plans_alone = self.batteries or self.ice_storages or self.air_conditioners or self.heat_sites
        if not (self.turbine_names() or plans_alone):
            yield Fault("turbines", "there is no turbine or boiler, so there is no gas to agree on")
        demands: list[Load | AirConditioner] = [*self.loads, *self.air_conditioners]
        uses = [(demand.profile, demand.p_mw) for demand in demands]
        uses += [(plant.profile, plant.p_mw) for plant in self.renewables]
        uses += [(site.profile, site.demand_mw) for site in self.heat_sites]
        uses += [(ice.profile, ice.cooling_mw) for ice in self.ice_storages]
        yield from profile_doubts(self, uses)
        yield from self.measured_doubts(self.measured) if self.measured else ()
        load_mw = sum(abs(demand.p_mw) * peak(self, demand.profile) for demand in demands)
        plant = self.turbines, self.batteries, self.renewables
        yield from plant_doubts(self, *plant, load_mw=load_mw, export_max_mw=self.exchange.export_max_mw)

    def faults(self) -> Iterator[Fault]:
        buses = set(self.feeder.bus_names())
        if too_many := checks.count_faults(
            ("feeder", "buses", len(buses), checks.MAX_BUSES),
            ("turbines", "turbines", len(self.turbine_names()), checks.MAX_TURBINES),
            ("profiles", "profiles", len(self.profiles), checks.MAX_PROFILES),
        ):
            yield from too_many
            return
        yield from checks.profile_faults(self)
        for key, value in self.exchange:
            yield from checks.length_faults(self, f"exchange.{key}", value)
        uses = checks.ProfileUses(self)
        yield from KINDS.faults(self, "bus", buses, uses)
        yield from boiler_name_faults(self.heat_sites, (turbine.name for turbine in self.turbines))
        yield from checks.equipment_faults(self, "loads", "bus", buses)
        for place, load in checks.placed("loads", self.loads):  # a net load may be negative
            yield from uses.too_large(f"{place}.p_mw", load.p_mw, load.profile)
            yield from uses.too_large(f"{place}.q_mvar", load.q_mvar, load.profile)
        if self.measured:
            yield from self.measured_faults(self.measured)
        if self.feeder.base_kv < _LOWEST_KV:
            yield Fault("feeder.base_kv", f"must be at least {_LOWEST_KV}, not {self.feeder.base_kv:g}")
        if UNKNOWN not in buses:
            used = [bus for _, device in KINDS.devices(self) for _, bus in device.sites("bus")]
            yield from feeder_faults(self.feeder, [*used, *(load.bus for load in self.loads)])

    def measured_doubts(self, measured: MeasuredGrid) -> Iterator[Fault]:
        return level_doubts(self, measured)

    def measured_faults(self, measured: MeasuredGrid) -> Iterator[Fault]:
        names = {
            "turbines": ("turbine", [turbine.name for turbine in self.turbines]),
            "batteries_mwh": ("battery", [battery.name for battery in self.batteries]),
            "ice_storages_mwh": ("ice storage", [ice.name for ice in self.ice_storages]),
            "heat_stores_mwh": (
                "heat site with a store",
                [site.name for site in self.heat_sites if site.store],
            ),
        }
        yield from measured.faults(self, names)
        for place, section in measured.placed():
            for turbine in self.turbines:
                yield from turbine.measured_faults(section.turbines.get(turbine.name), place)
