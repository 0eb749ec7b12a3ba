"""A cap on a supply's day, shared out among the steps a day ahead so that each can be run alone."""

import numpy as np
from pydantic import BaseModel, Field

from gas_operator.devices.base import LARGEST_FLOW_MW, GasBuilder
from shared.basics.variables import DayAhead, Solved, Variable
from shared.results.schedule import Values


class Allowance(BaseModel):
    """The most that a supply may give in each step, which keeps its day under `max_mwh`."""

    flow_mw: Values
    extra_mw: dict[str, float] = Field(
        description="On top, in a step in which this profile is above its forecast; its budget limits those."
    )


class DailyCap:
    """The flow of a supply that holds a pressure follows from the hydraulics, which keep it to an allowance.

    Under a budget only so many steps can be high. An extra for each such step is the dual of that choice.
    """

    def __init__(self, name: str, max_mwh: float, flow: Variable, builder: GasBuilder) -> None:
        self.name, self._most_mw = name, max_mwh / builder.case.horizon.step_hours
        self.is_scheduled = isinstance(flow, DayAhead)
        self.allowance = (
            flow if isinstance(flow, DayAhead) else builder.day_ahead("allowance", upper=LARGEST_FLOW_MW)
        )
        self.extras: dict[str, DayAhead] = {}
        self._budget_steps = {} if self.is_scheduled else builder.budget_steps
        for profile in self._budget_steps:
            self.extras[profile] = extra = builder.day_ahead(f"extra for {profile}", upper=LARGEST_FLOW_MW)
            builder.require(*(extra[t] == extra[0] for t in builder.steps[1:]))
        over = builder.shortfall("supply_day_max", "MWh", "exceeds its max_mwh by", explains_a_limit=True)
        extras_mw = sum(steps * self.extras[profile][0] for profile, steps in self._budget_steps.items())
        over_mw = over[-1] / builder.case.horizon.step_hours
        builder.require(sum(self.allowance[:]) + extras_mw <= self._most_mw + over_mw)

    def shared_out(self, solved: Solved) -> Allowance:
        """What the plan leaves of the cap is spread evenly, for days outside the set."""
        extra_mw = {profile: float(solved[extra].max()) for profile, extra in self.extras.items()}
        flow_mw = solved[self.allowance]
        used_mw = flow_mw.sum() + sum(self._budget_steps[profile] * mw for profile, mw in extra_mw.items())
        spare_mw = np.maximum(self._most_mw - used_mw, 0.0) / len(flow_mw)
        return Allowance(flow_mw=(flow_mw + spare_mw).tolist(), extra_mw=extra_mw)
