"""Batteries, planned day-ahead."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared.basics.arrays import Floats
from shared.basics.errors import Fault
from shared.basics.variables import Solved, SolvedStep
from shared.case import LARGEST_MW, OperatorCase, faults as checks
from shared.devices import Bar, DeviceKind, HasStore, Store, StoreTracker
from shared.protocol import ByTurbine
from shared.results.schedule import Values


class Battery(GridDevice):
    """A store of electricity."""

    capacity_mwh: float = Field(ge=0, description="Highest level.")
    min_mwh: float = Field(default=0.0, ge=0, description="Lowest level.")
    initial_mwh: float = Field(default=0.0, ge=0, description="Level at the start of the first step.")
    final_mwh: float | None = Field(
        default=None, ge=0, description="Lowest level allowed at the end of the day; absent: `initial_mwh`."
    )
    charge_max_mw: float = Field(
        ge=0, le=LARGEST_MW, description="Highest charging power, measured at the bus."
    )
    discharge_max_mw: float = Field(
        ge=0, le=LARGEST_MW, description="Highest discharging power, measured at the bus."
    )
    charge_efficiency: float = Field(
        default=1.0, ge=0.01, le=1, description="MWh stored for each MWh drawn from the bus."
    )
    discharge_efficiency: float = Field(
        default=1.0, ge=0.01, le=1, description="MWh delivered to the bus for each MWh taken from the store."
    )
    wear_cost: float = Field(default=0.0, ge=0, description="Money per MWh delivered to the bus.")
    loss_per_hour: float = Field(default=0.0, ge=0, lt=1, description="Share of the level lost each hour.")

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from checks.crossed(place, self, ("min_mwh", "capacity_mwh"), ("final_mwh", "capacity_mwh"))

    def stored_mw(self, charge_mw: Floats, discharge_mw: Floats) -> Floats:
        """Return the rate at which the level rises, after the losses of charging and discharging."""
        return self.charge_efficiency * charge_mw - discharge_mw / self.discharge_efficiency

    def state_tracker(self) -> StoreTracker:
        def gained_mw(plan: BatteryPlan) -> Floats:
            return self.stored_mw(np.array(plan.charge_mw), np.array(plan.discharge_mw))

        limits_mwh = self.min_mwh, self.capacity_mwh
        return StoreTracker(self, limits_mwh, gained_mw, "batteries_mwh", self.loss_per_hour)


class BatteryPlan(BaseModel):
    """A battery's power and level in each step."""

    charge_mw: Values
    discharge_mw: Values
    level_mwh: Values = Field(description="The level at the end of each step.")


class BatteryModel(GridDeviceModel, HasStore):
    """A battery, whose charging and discharging are decided day-ahead.

    A binary variable forbids doing both at once, which would earn money at negative prices by wasting energy.
    """

    def __init__(self, battery: Battery, builder: GridBuilder) -> None:
        self._battery, self._builder = battery, builder
        self._charge = charge = builder.day_ahead("charge", upper=battery.charge_max_mw)
        self._discharge = discharge = builder.day_ahead("discharge", upper=battery.discharge_max_mw)
        charging = builder.day_ahead("charging", upper=1.0, integer=True)
        for t in builder.steps:
            builder.require(
                charge[t] <= battery.charge_max_mw * charging[t],
                discharge[t] <= battery.discharge_max_mw * (1 - charging[t]),
            )
        self._retention = float((1 - battery.loss_per_hour) ** builder.case.horizon.step_hours)
        builder.level(
            battery,
            (battery.min_mwh, battery.capacity_mwh),
            battery.stored_mw(charge[:], discharge[:]),
            self._retention,
            fastest_mw=(
                battery.discharge_max_mw / battery.discharge_efficiency,
                battery.charge_max_mw * battery.charge_efficiency,
            ),
        )
        builder.pays_per_mwh(battery.wear_cost, discharge)
        builder.draws(battery.bus, charge)
        builder.injects(battery.bus, discharge)
        self.store = Store(
            noun="battery",
            name=battery.name,
            measured_key="battery_levels_mwh",
            initial_mwh=battery.initial_mwh,
            lowest_mwh=battery.min_mwh,
            highest_mwh=battery.capacity_mwh,
            step_hours=builder.case.horizon.step_hours,
            retention=self._retention,
            charge_efficiency=battery.charge_efficiency,
            discharge_efficiency=battery.discharge_efficiency,
        )

    def flows_mw(self, planned: Solved) -> tuple[Floats, Floats]:
        return planned[self._charge], planned[self._discharge]

    def at_flows(self, charge_mw: Floats, discharge_mw: Floats) -> Solved:
        return {self._charge: charge_mw, self._discharge: discharge_mw}

    def plan(self, solved: Solved) -> BatteryPlan:
        charge, discharge = solved[self._charge], solved[self._discharge]
        stored_mw = self._battery.stored_mw(charge, discharge)
        levels = self._builder.levels_mwh(self._battery, stored_mw, self._retention)
        return BatteryPlan(charge_mw=charge.tolist(), discharge_mw=discharge.tolist(), level_mwh=levels)

    def restore(self, plan: BatteryPlan, nominations_mw: ByTurbine) -> Solved:
        return self.at_flows(np.array(plan.charge_mw), np.array(plan.discharge_mw))

    def setpoints(self, solved: SolvedStep) -> dict[Literal["charge_mw", "discharge_mw"], float]:
        return {"charge_mw": solved[self._charge], "discharge_mw": solved[self._discharge]}


KIND = DeviceKind(
    key="batteries",
    noun="battery",
    model=BatteryModel,
    series=("charge_mw", "discharge_mw", "level_mwh"),
    colour="storage",
    bars=(Bar("Battery discharge", "discharge_mw"), Bar("Battery charge", "charge_mw", below_axis=True)),
    level_chart=("Batteries", "Level (MWh)"),
)
