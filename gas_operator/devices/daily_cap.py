"""A supply's daily cap, divided among the steps a day ahead so that each step can be run on its own."""

import numpy as np
from pydantic import BaseModel, Field

from gas_operator.devices.base import LARGEST_FLOW_MW, GasBuilder
from shared.basics.variables import DayAhead, Solved, Variable
from shared.results.schedule import Values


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
    the adversary's choice of those steps.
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

    def solved_allowances(self, solved: Solved) -> Allowance:
        """Return the allowances of a solved plan.

        Any unused part of the cap is spread evenly over the steps, as a margin for days outside the
        uncertainty set.
        """
        extra_mw = {profile: float(solved[extra].max()) for profile, extra in self.extras.items()}
        flow_mw = solved[self.allowance]
        used_mw = flow_mw.sum() + sum(self._budget_steps[profile] * mw for profile, mw in extra_mw.items())
        spare_mw = np.maximum(self._most_mw - used_mw, 0.0) / len(flow_mw)
        return Allowance(flow_mw=(flow_mw + spare_mw).tolist(), extra_mw=extra_mw)
