"""A supply's daily cap, divided among the steps a day ahead so that each step can be run on its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from gas_operator.devices.base import LARGEST_FLOW_MW, GasBuilder
from shared.basics.variables import DayAhead, Solved, Variable
from shared.devices import Course, DeviceState, Handover, StateTracker
from shared.results.schedule import Values


class SupplyState(DeviceState):
    """The gas that a supply has given since the day began."""

    taken_mwh: float = Field(description="The larger of the scenarios' totals, which counts against the cap.")
    taken_by_scenario_mwh: dict[str, float] = Field(
        description="The last meter reading, or else 0, plus the flows of each published scenario since."
    )


@dataclass
class SupplyTracker(StateTracker[SupplyState]):
    """Follows the gas taken from a supply. A new day starts with the full cap."""

    max_mwh: float | None

    state_type = SupplyState
    measured_key = "supplies_mwh"

    def first(self, course: Course) -> SupplyState:
        return _everywhere(0.0)

    def after(self, state: SupplyState, course: Course, step: int, *, as_planned: bool) -> SupplyState:
        before_mwh = state.taken_by_scenario_mwh
        totals_mwh = {
            scenario: before_mwh.get(scenario, state.taken_mwh) + course.step_hours * output.flow_mw[step]
            for scenario, output in course.outputs.items()
        }
        if not totals_mwh:
            return state
        return SupplyState(taken_mwh=max(totals_mwh.values()), taken_by_scenario_mwh=totals_mwh)

    def as_measured(self, state: SupplyState, reading: float) -> SupplyState:
        return _everywhere(reading)

    def as_started(self, state: SupplyState, keys: Mapping[str, Any]) -> SupplyState:
        # The case's cap may have changed since, so the higher of the two estimates counts.
        taken_mwh = (self.max_mwh or 0.0) - keys.get("max_mwh", 0.0)
        return _everywhere(taken_mwh) if taken_mwh > state.taken_mwh + 1e-9 else state

    def keys(self, state: SupplyState, handover: Handover) -> dict[str, Any]:
        if self.max_mwh is None or handover.starts_a_day:
            return {}
        return {"max_mwh": max(self.max_mwh - state.taken_mwh, 0.0)}


def _everywhere(taken_mwh: float) -> SupplyState:
    totals_mwh = {"forecast": taken_mwh, "worst": taken_mwh}
    return SupplyState(taken_mwh=taken_mwh, taken_by_scenario_mwh=totals_mwh)


class Allowance(BaseModel):
    """The most that a supply may deliver in each step, so that its daily total stays within `max_mwh`."""

    flow_mw: Values
    extra_mw: dict[str, float] = Field(
        description="By profile: the extra flow allowed in a step in which that profile is above its "
        "forecast. The profile's budget limits the number of such steps."
    )


class DailyCap:
    """Limits a supply's total over the day to `max_mwh`.

    The flow of a scheduled supply is a day-ahead decision, so its sum is limited directly. The flow of a
    supply that holds a pressure follows from the hydraulics. It gets an allowance for each step, which is
    enforced as a network limit, and the sum of the allowances is limited.

    A profile with a budget can be high in only some steps, say 4 of 24. Each such profile gets an extra
    allowance that applies whenever it is high and counts only 4 times against the cap. This is the dual of
    the adversary's choice of those steps. The extra allowance of a profile with `limits_only` counts once,
    and only as far as it exceeds the gas in `spare_mwh`.
    """

    def __init__(
        self, name: str, max_mwh: float, flow: Variable, builder: GasBuilder, spare_mwh: Mapping[str, float]
    ) -> None:
        self.name, self.most_mw = name, max_mwh / builder.case.horizon.step_hours
        self.is_scheduled = isinstance(flow, DayAhead)
        self.allowance = (
            flow if isinstance(flow, DayAhead) else builder.day_ahead("allowance", upper=LARGEST_FLOW_MW)
        )
        self.extras: dict[str, DayAhead] = {}
        self.budget_steps = {} if self.is_scheduled else builder.budget_steps
        for profile in self.budget_steps:
            self.extras[profile] = extra = builder.day_ahead(f"extra for {profile}", upper=LARGEST_FLOW_MW)
            builder.require(*(extra[t] == extra[0] for t in builder.steps[1:]))
        self.over_mwh = builder.shortfall(
            "supply_day_max", "MWh", "exceeds its max_mwh by", explains_a_limit=True
        )
        extras_mw = sum(steps * self.extras[profile][0] for profile, steps in self.budget_steps.items())
        self.spare_mw = {
            profile: spare_mwh.get(profile, 0.0) / builder.case.horizon.step_hours
            for profile, steps in self.budget_steps.items()
            if not steps
        }
        for profile, spare_mw in self.spare_mw.items():
            unspared = builder.day_ahead(f"extra for {profile} beyond the spare gas", upper=LARGEST_FLOW_MW)
            builder.require(unspared[0] >= self.extras[profile][0] - spare_mw)
            extras_mw += unspared[0]
        over_mw = self.over_mwh[-1] / builder.case.horizon.step_hours
        builder.require(sum(self.allowance[:]) + extras_mw <= self.most_mw + over_mw)

    def solved_allowances(self, solved: Solved) -> Allowance:
        """Return the allowances of a solved plan.

        Any unused part of the cap is spread evenly over the steps, as a margin for days outside the
        uncertainty set.
        """
        extra_mw = {profile: float(solved[extra].max()) for profile, extra in self.extras.items()}
        flow_mw = solved[self.allowance]
        used_mw = flow_mw.sum() + sum(self.budget_steps[profile] * mw for profile, mw in extra_mw.items())
        used_mw += sum(max(extra_mw[profile] - mw, 0.0) for profile, mw in self.spare_mw.items())
        margin_mw = np.maximum(self.most_mw - used_mw, 0.0) / len(flow_mw)
        return Allowance(flow_mw=(flow_mw + margin_mw).tolist(), extra_mw=extra_mw)
