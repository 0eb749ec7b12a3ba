"""Follows how much of a profile's uncertainty budget is spent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from shared.case import Uncertainty
from shared.case.operator_case import steps_of
from shared.devices.handover import Handover
from shared.devices.tracking import Course, DeviceState, StateTracker


class BudgetState(DeviceState):
    """The hours in which a profile has deviated from its forecast since the day began."""

    spent_hours: float = Field(ge=0)


@dataclass
class BudgetTracker(StateTracker[BudgetState]):
    """Follows a budget. Steps that no reading covers are assumed to have gone like the plan's worst case."""

    entry: Uncertainty

    state_type = BudgetState
    measured_key = "budget_hours_spent"

    def first(self, course: Course) -> BudgetState:
        return BudgetState(spent_hours=0.0)

    def after(self, state: BudgetState, course: Course, step: int, *, as_planned: bool) -> BudgetState:
        return BudgetState(spent_hours=state.spent_hours + course.step_hours * deviates(course.outputs, step))

    def as_measured(self, state: BudgetState, reading: float) -> BudgetState:
        return BudgetState(spent_hours=reading)

    def as_started(self, state: BudgetState, keys: Mapping[str, Any]) -> BudgetState:
        # The case's budget may have changed since, so the higher of the two estimates counts.
        spent_hours = (self.entry.budget_hours or 0.0) - keys.get("budget_hours", math.inf)
        return BudgetState(spent_hours=max(state.spent_hours, spent_hours))

    def keys(self, state: BudgetState, handover: Handover) -> dict[str, Any]:
        """Return what is left of the budget in a revision.

        At least one step is always left, so that the limits hold in whichever step the profile deviates.
        """
        hours, budget_hours = handover.step_hours, self.entry.budget_hours
        if handover.starts_a_day or budget_hours is None or not steps_of(budget_hours, hours):
            return {}
        return {"budget_hours": max(budget_hours - state.spent_hours, hours)}


def deviates(values: Mapping[str, list[float]], step: int) -> bool:
    """Return whether a profile, given by scenario, is off its forecast in this step of the worst case."""
    return len(values) > 1 and not math.isclose(values["worst"][step], values["forecast"][step])
