"""Supplies, from which the gas operator buys its gas (equation 3 of the paper)."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from gas_operator.devices.base import LARGEST_FLOW_MW, GasBuilder, GasDevice
from gas_operator.devices.daily_cap import DailyCap, SupplyTracker
from shared.basics.arrays import Floats
from shared.basics.variables import Solved, SolvedStep, Variable
from shared.case import OperatorCase, Series
from shared.case.measured_state import Amounts
from shared.devices import DeviceKind, DeviceModel
from shared.protocol import ByTurbine
from shared.results.schedule import Values


class Supply(GasDevice):
    """A source of gas, such as a city gate or a biomethane plant.

    A supply with a pressure holds that pressure at its node, and closes against backflow. A supply without
    one is scheduled: its flow is decided a day ahead.
    """

    price: Series = Field(description="Price of the gas, in money per MWh, ≥ 0.")
    pressure_bar: float | None = Field(default=None, gt=0, description="Pressure that it holds, absolute.")
    pressure_barg: float | None = Field(default=None, gt=-0.3, description="Pressure that it holds, gauge.")
    min_mw: Series = Field(default=0.0, description="Minimum flow of a scheduled supply, ≥ 0.")
    max_mw: Series | None = Field(
        default=None,
        description="Maximum flow, ≥ 0; one number for a supply that holds a pressure; absent: no limit.",
    )
    max_mwh: float | None = Field(
        default=None,
        ge=0,
        description="Maximum total over the horizon, kept in every scenario; absent: no limit.",
    )
    spare_mwh: Amounts = Field(
        default={},
        description="Set by a revision, for each profile with `limits_only`: the gas that is set aside, "
        "on top of `max_mwh`, for one step in which that profile is above its forecast.",
    )

    @property
    def can_be_derated(self) -> bool:
        """Whether it is a scheduled supply with a `max_mw`. Only then can its limit change by the step."""
        return self.scheduled and self.max_mw is not None

    def derated(self, available: Floats, case: OperatorCase) -> dict[str, Any]:
        max_mw = available * case.series(self.max_mw or 0.0)
        return {"max_mw": max_mw.tolist(), "min_mw": np.minimum(case.series(self.min_mw), max_mw).tolist()}

    @property
    def scheduled(self) -> bool:
        """Return whether the supply holds no pressure, so that its flow is decided a day ahead."""
        return self.pressure_bar is None and self.pressure_barg is None

    def state_tracker(self) -> SupplyTracker:
        return SupplyTracker(self.max_mwh)


class Flow(BaseModel):
    """The flow that a supply delivers in each step."""

    flow_mw: Values


class SupplyModel(DeviceModel):
    """Models a supply. A scheduled flow is a day-ahead decision; any other follows from the hydraulics."""

    def __init__(self, supply: Supply, builder: GasBuilder) -> None:
        self.supply, self.flow = supply, Variable("flow", builder.stages.owner)
        if supply.scheduled:
            most_mw = LARGEST_FLOW_MW if supply.max_mw is None else supply.max_mw
            self.flow = builder.day_ahead("scheduled flow", supply.min_mw, most_mw)
            builder.injects(supply.node, self.flow)
        self.cap: DailyCap | None = None
        if supply.max_mwh is not None:
            self.cap = DailyCap(supply.name, supply.max_mwh, self.flow, builder, supply.spare_mwh)
        builder.pays_per_mwh(supply.price, self.flow)

    def plan(self, solved: Solved) -> Flow | None:
        return self.output(solved) if self.supply.scheduled else None

    def output(self, solved: Solved) -> Flow:
        return Flow(flow_mw=solved[self.flow].tolist())

    def restore(self, plan: Flow | None, nominations_mw: ByTurbine) -> Solved:
        return {self.flow: np.array(plan.flow_mw)} if plan else {}

    def setpoints(self, solved: SolvedStep) -> dict[Literal["flow_mw"], float]:
        return {"flow_mw": solved[self.flow]}


KIND = DeviceKind(
    key="supplies",
    noun="supply",
    model=SupplyModel,
    series=("flow_mw",),
    plan_key="scheduled_supplies",
    colour="gas",
    bars=(),  # the chart draws their sum as a line
)
