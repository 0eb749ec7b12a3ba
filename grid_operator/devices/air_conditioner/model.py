"""Groups of air conditioners that cycle on and off under demand response (equation 24 of the paper)."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from grid_operator.devices.air_conditioner.cycling import Cycle, Room, cycle_minutes, duty, rotations
from grid_operator.devices.base import GridBuilder, GridDevice, GridDeviceModel
from shared.basics.errors import Fault
from shared.basics.variables import Solved, SolvedStep, Variable
from shared.case import Name, OperatorCase, faults as checks
from shared.devices import DeviceKind
from shared.results.schedule import Values


class AirConditioner(GridDevice):
    """A group of similar air conditioners that can be cycled on and off."""

    p_mw: float = Field(ge=0, description="Power drawn when all units are on and the profile is 1.")
    profile: Name | None = Field(
        default=None, description="The profile that scales the power; absent: 1 all day."
    )
    cycle: Cycle | None = Field(
        default=None, description="Fixed on and off times. Give this or `room`, not both."
    )
    room: Room | None = Field(
        default=None, description="A thermal model from which the on and off times are computed."
    )

    def faults(self, place: str, case: OperatorCase, uses: checks.ProfileUses) -> Iterator[Fault]:
        if self.cycle and self.room:
            yield Fault(place, "give either `cycle` or `room`, not both")
        if room := self.room:
            yield from checks.length_faults(case, f"{place}.room.outdoor_c", room.outdoor_c)
            if room.temperature_min_c >= room.temperature_max_c:
                cause = f"must be below temperature_max_c ({room.temperature_max_c:g})"
                yield Fault(f"{place}.room.temperature_min_c", cause)
        yield from uses.negative(place, self.profile)
        yield from uses.too_large(f"{place}.p_mw", self.p_mw, self.profile)

    def demand_response_mw(self, plan: "CyclePlan", case: OperatorCase) -> dict[str, float]:
        resting = plan.off_minutes / np.maximum(np.add(plan.on_minutes, plan.off_minutes), 1e-12)
        return {"forgone_mwh": float(np.sum(self.p_mw * case.profile(self.profile) * resting))}


class CyclePlan(BaseModel):
    """A group's on and off times in each step."""

    on_minutes: Values
    off_minutes: Values
    rotation: list[list[str]] = Field(
        description="How equal subgroups take turns. Each step has one string for each subgroup, "
        "with a 1 (on) or a 0 (off) for each minute of the cycle."
    )


class AirConditionerModel(GridDeviceModel):
    """A group of air conditioners. It has no decisions: its duty cycle scales a fixed demand."""

    def __init__(self, group: AirConditioner, builder: GridBuilder) -> None:
        uncycled = group.model_copy(update={"cycle": None, "room": None})
        self._group, self._case = group if builder.settings.demand_response else uncycled, builder.case
        self._cycled_mw = group.p_mw * duty(self._group, self._case)
        builder.draws_profile(group.bus, self._cycled_mw, group.profile)
        self._draw, self._on, self._off = (
            Variable(name, builder.stages.owner) for name in ("draw", "on", "off")
        )

    def plan(self, solved: Solved) -> CyclePlan:
        on, off = cycle_minutes(self._group, self._case)
        turns = rotations(self._group, self._case)
        return CyclePlan(on_minutes=on.tolist(), off_minutes=off.tolist(), rotation=turns)

    def given(self) -> Solved:
        on, off = cycle_minutes(self._group, self._case)
        draw_mw = self._cycled_mw * self._case.profile(self._group.profile)
        return {self._draw: draw_mw, self._on: on, self._off: off}

    def setpoints(self, solved: SolvedStep) -> dict[Literal["on_minutes", "off_minutes", "draw_mw"], float]:
        return {
            "on_minutes": solved[self._on],
            "off_minutes": solved[self._off],
            "draw_mw": solved[self._draw],
        }


KIND = DeviceKind(
    key="air_conditioners",
    noun="air conditioner",
    model=AirConditionerModel,
    series=("on_minutes", "off_minutes", "rotation"),
)
