"""The grid operator's case file."""

from pydantic import Field

from grid_operator.feeder_case import Feeder
from shared.case import Name, OperatorCase, Part, Series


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
    bus: Name
    p_min_mw: float = Field(default=0.0, ge=0, description="Least output when on.")
    p_max_mw: float = Field(gt=0, description="Greatest output.")
    q_max_mvar: float = Field(default=0.0, ge=0, description="Reactive power either way when on.")
    fuel: Fuel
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
    bus: Name
    p_mw: float = Field(ge=0, description="Output available where the profile is 1.")
    profile: Name | None = None


class Cycle(Part):
    on_minutes: float = Field(gt=0, description="Minutes of a cycle spent cooling.")
    off_minutes: float = Field(ge=0, description="Minutes of a cycle spent resting.")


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
    bus: Name
    p_mw: float = Field(ge=0, description="Draw of the whole group, all on, where the profile is 1.")
    profile: Name | None = None
    cycle: Cycle | None = Field(default=None, description="Given on and off times; or give `room`.")
    room: Room | None = Field(default=None, description="Derives on and off times; or give `cycle`.")


class IceStorage(Part):
    """Power and energy are cooling, not electricity."""

    name: Name
    bus: Name
    cooling_mw: float = Field(ge=0, description="Cooling load where the profile is 1.")
    profile: Name | None = None
    chiller_min_mw: float = Field(default=0.0, ge=0, description="Least output when running.")
    chiller_max_mw: float = Field(ge=0, description="Greatest output.")
    cop: float = Field(gt=0, description="MW of cooling per MW of electricity.")
    capacity_mwh: float = Field(ge=0, description="Most ice held.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    melt_max_mw: float = Field(ge=0, description="Fastest melt.")
    loss_per_hour: float = Field(default=0.0, ge=0, lt=1, description="Share of the ice lost each hour.")
    ice_efficiency: float = Field(default=1.0, gt=0, le=1, description="Ice stored per unit made.")


class Battery(Part):
    name: Name
    bus: Name
    capacity_mwh: float = Field(ge=0, description="Highest level.")
    min_mwh: float = Field(default=0.0, ge=0, description="Lowest level.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level before step one.")
    final_mwh: float | None = Field(default=None, ge=0, description="Least end level; absent: the initial.")
    charge_max_mw: float = Field(ge=0, description="At the bus.")
    discharge_max_mw: float = Field(ge=0, description="At the bus.")
    charge_efficiency: float = Field(default=1.0, gt=0, le=1, description="Stored per unit drawn.")
    discharge_efficiency: float = Field(default=1.0, gt=0, le=1, description="Delivered per unit taken out.")


class Load(Part):
    name: Name | None = None
    bus: Name
    p_mw: float = Field(description="Draw where the profile is 1.")
    q_mvar: float = Field(default=0.0, description="Reactive draw where the profile is 1.")
    profile: Name | None = None


class GridCase(OperatorCase):
    exchange: Exchange
    turbines: list[Turbine] = []
    renewables: list[Renewable] = []
    air_conditioners: list[AirConditioner] = []
    ice_storages: list[IceStorage] = []
    batteries: list[Battery] = []
    feeder: Feeder
    loads: list[Load] = []

    def turbine_names(self) -> list[str]:
        return [turbine.name for turbine in self.turbines]
