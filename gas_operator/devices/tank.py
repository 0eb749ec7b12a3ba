"""Gas tanks (equations 31 to 34 of the paper), which are planned a day ahead.

On the day, the tank rule and the store rule may reduce the planned flows.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from gas_operator.devices.base import GasBuilder, GasDevice
from shared.basics.arrays import Floats
from shared.basics.errors import Fault
from shared.basics.variables import Solved, SolvedStep
from shared.case import LARGEST_MW, OperatorCase, faults as checks
from shared.devices import Bar, DeviceKind, DeviceModel, HasStore, Store, StoreTracker
from shared.protocol import ByTurbine
from shared.results.schedule import Values


class Tank(GasDevice):
    """A store of gas."""

    min_mwh: float = Field(default=0.0, ge=0, description="Minimum level.")
    max_mwh: float = Field(ge=0, description="Maximum level.")
    initial_mwh: float = Field(ge=0, description="Level before the first step.")
    final_mwh: float | None = Field(
        default=None, ge=0, description="Minimum level at the end of the day; absent: the initial level."
    )
    inject_max_mw: float = Field(ge=0, le=LARGEST_MW, description="Maximum rate of injection.")
    withdraw_max_mw: float = Field(ge=0, le=LARGEST_MW, description="Maximum rate of withdrawal.")
    inject_cost: float = Field(default=0.0, ge=0, description="Cost of injection, in money per MWh.")

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        yield from checks.crossed(place, self, ("min_mwh", "max_mwh"), ("final_mwh", "max_mwh"))

    def state_tracker(self) -> StoreTracker:
        limits_mwh = self.min_mwh, self.max_mwh
        return StoreTracker(
            self, limits_mwh, lambda plan: np.subtract(plan.inject_mw, plan.withdraw_mw), "tanks_mwh"
        )


class TankPlan(BaseModel):
    """A tank's flows and level, as planned or as run."""

    inject_mw: Values
    withdraw_mw: Values
    level_mwh: Values = Field(description="The level at the end of each step.")


class TankModel(DeviceModel, HasStore):
    """Models a tank. Its decision is the net injection, so it cannot inject and withdraw at once.

    In steps with a surplus of scheduled gas, the tank may not withdraw and may have to absorb the surplus. It
    must have room for that even if the tank rule has stopped all its earlier withdrawals.
    """

    def __init__(self, tank: Tank, builder: GasBuilder) -> None:
        self._tank, self._builder = tank, builder
        self.fill = fill = builder.day_ahead(
            "fill", -tank.withdraw_max_mw * ~builder.surplus, tank.inject_max_mw
        )
        self._injected = injected = builder.day_ahead("injected", upper=tank.inject_max_mw)
        fastest_mw = tank.withdraw_max_mw, tank.inject_max_mw
        self.level = builder.level(tank, (tank.min_mwh, tank.max_mwh), fill[:], fastest_mw=fastest_mw)
        builder.require(*(injected[t] >= fill[t] for t in builder.steps))
        for t in np.flatnonzero(builder.surplus)[-1:]:
            room_mw = max(tank.max_mwh - tank.initial_mwh, 0.0) / builder.case.horizon.step_hours
            missing = builder.shortfall("tank_room", "MW", "lacks room, if its withdrawals are reduced, for")
            builder.require(sum(injected[: t + 1]) <= room_mw + missing[t])
        builder.pays_per_mwh(tank.inject_cost, injected)
        builder.draws(tank.node, fill)
        self.store = Store(
            noun="tank",
            name=tank.name,
            measured_key="tank_levels_mwh",
            initial_mwh=tank.initial_mwh,
            lowest_mwh=tank.min_mwh,
            highest_mwh=tank.max_mwh,
            step_hours=builder.case.horizon.step_hours,
        )

    def flows_mw(self, planned: Solved) -> tuple[Floats, Floats]:
        return planned[self.fill].clip(min=0), (-planned[self.fill]).clip(min=0)

    def at_flows(self, charge_mw: Floats, discharge_mw: Floats) -> Solved:
        return self.at_net_injection(charge_mw - discharge_mw)

    def at_net_injection(self, fill_mw: Floats) -> Solved:
        """Return the values of the tank's variables for this net injection."""
        return {self.fill: fill_mw, self._injected: np.maximum(fill_mw, 0.0)}

    def plan(self, solved: Solved) -> TankPlan:
        fill_mw = solved[self.fill]
        return TankPlan(
            inject_mw=np.maximum(fill_mw, 0.0).tolist(),
            withdraw_mw=(np.maximum(-fill_mw, 0.0) + 0.0).tolist(),
            level_mwh=self._builder.levels_mwh(self._tank, fill_mw),
        )

    output = plan  # a scenario has the same fields, computed from the flows as run

    def restore(self, plan: TankPlan, nominations_mw: ByTurbine) -> Solved:
        return self.at_net_injection(np.subtract(plan.inject_mw, plan.withdraw_mw))

    def setpoints(self, solved: SolvedStep) -> dict[Literal["inject_mw", "withdraw_mw", "level_mwh"], float]:
        fill_mw = solved[self.fill]
        return {
            "inject_mw": max(0.0, fill_mw),
            "withdraw_mw": max(0.0, -fill_mw),
            "level_mwh": solved[self.level],
        }


KIND = DeviceKind(
    key="tanks",
    noun="tank",
    model=TankModel,
    series=("inject_mw", "withdraw_mw", "level_mwh"),
    colour="storage",
    bars=(Bar("Tank injection", "inject_mw"), Bar("Tank withdrawal", "withdraw_mw", below_axis=True)),
    level_chart=("Tank level", "Level (MWh of fuel)"),
)
