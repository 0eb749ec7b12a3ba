"""The gas operator's part of a revision, which plans the rest of the day again."""

from typing import Any

import numpy as np

from gas_operator.case import GasCase
from gas_operator.operation.cap_reserve import CapReserve
from gas_operator.results.schedule import BindingLimit, GasScenario, GasSchedule
from shared.basics.arrays import Floats
from shared.revision import RestOfDay


class GasRest(RestOfDay[GasCase, GasSchedule]):
    """Supplies what a revision needs to know about gas: the cost of each step and the active limits."""

    def starting_keys(self) -> dict[str, Any]:
        """Return the keys that the earlier steps change, with gas set aside for the uncertainty budgets."""
        start = super().starting_keys()
        CapReserve(self.whole_case, self._revised, self.past, self.revision.steps_before).add_to(start)
        return start

    def step_costs(self, schedule: GasSchedule, scenario: GasScenario) -> Floats:
        """Return each step's cost of supplies, injection and shed load in one scenario.

        Only results of the first release need this, because later ones store the cost of each step. Loads had
        no value of lost load of their own in that release, so all shedding is priced at the case's value.
        """
        case = self.whole_case
        priced = [(case.value_of_lost_load or 0.0, mw) for mw in scenario.shed_mw.values()]
        priced += [(t.inject_cost, run.inject_mw) for t in case.tanks if (run := scenario.tanks.get(t.name))]
        bought = [(s.price, got.flow_mw) for s in case.supplies if (got := scenario.supplies.get(s.name))]
        per_hour = sum((case.series(price) * mw for price, mw in (*priced, *bought)), case.series(0.0))
        return np.asarray(case.horizon.step_hours * per_hour)

    def totals(self, whole: GasSchedule, revised: GasSchedule) -> dict[str, Any]:
        """Join the earlier plan's active limits before the revision with the new plan's after it."""
        before = self.revision.steps_before
        limits: dict[tuple[str, str], BindingLimit] = {}
        for plan, shift, last in ((revised, 0, before), (whole, before, whole.horizon.steps)):
            for limit in plan.binding_limits:
                for step in (step for step in limit.steps if step <= last):
                    blank = limit.model_copy(update={"steps": [], "pipe_losses": {}})
                    joined = limits.setdefault((limit.limit, limit.name), blank)
                    joined.steps.append(shift + step)
                    if step in limit.pipe_losses:
                        joined.pipe_losses[shift + step] = limit.pipe_losses[step]
        return {"binding_limits": list(limits.values())}
