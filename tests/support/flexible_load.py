"""A toy device for the feeder: a load that must get some energy during the day, at any time."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared.basics.errors import Fault
from shared.basics.variables import Solved, SolvedStep
from shared.case import OperatorCase
from shared.case.faults import ProfileUses
from shared.devices import Bar, DeviceKind, Handover
from shared.protocol import ByTurbine


class FlexibleLoad(GridDevice):
    """A load that can be moved in time."""

    max_mw: float = Field(ge=0, description="The most power that it draws.")
    energy_mwh: float = Field(ge=0, description="The energy that it needs over the day.")

    def faults(self, place: str, case: OperatorCase, uses: ProfileUses) -> Iterator[Fault]:
        if self.energy_mwh > self.max_mw * case.horizon.steps * case.horizon.step_hours:
            yield Fault(f"{place}.energy_mwh", "cannot be drawn in one day at max_mw")

    def carried_on(self, handover: Handover) -> dict[str, float]:
        if handover.starts_a_day or not handover.plan:
            return {}
        drawn_mwh = handover.step_hours * sum(handover.plan.draw_mw[: handover.steps])
        return {"energy_mwh": max(self.energy_mwh - drawn_mwh, 0.0)}


class FlexiblePlan(BaseModel):
    """The load's power in each step."""

    draw_mw: list[float]


class FlexibleLoadModel(GridDeviceModel):
    """The power is planned day-ahead, because the day's total energy links the steps."""

    def __init__(self, load: FlexibleLoad, builder: GridBuilder) -> None:
        self._draw = builder.day_ahead("draw", upper=load.max_mw)
        builder.require(builder.case.horizon.step_hours * sum(self._draw[:]) == load.energy_mwh)
        builder.draws(load.bus, self._draw)

    def plan(self, solved: Solved) -> FlexiblePlan:
        return FlexiblePlan(draw_mw=solved[self._draw].tolist())

    def restore(self, plan: FlexiblePlan, nominations_mw: ByTurbine) -> Solved:
        return {self._draw: np.array(plan.draw_mw)}

    def setpoints(self, solved: SolvedStep) -> dict[Literal["draw_mw"], float]:
        return {"draw_mw": solved[self._draw]}


KIND = DeviceKind(
    key="flexible_loads",
    noun="flexible load",
    model=FlexibleLoadModel,
    series=("draw_mw",),
    colour="load",
    bars=(Bar("Flexible load", "draw_mw", below_axis=True),),
)
