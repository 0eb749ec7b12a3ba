"""The gas operator's part of a revision, which plans the rest of the day again."""

from typing import Any

import numpy as np

from gas_operator.case import GasCase
from gas_operator.results.schedule import BindingLimit, GasScenario, GasSchedule
from shared.basics.arrays import Floats
from shared.revision import RestOfDay


class GasRest(RestOfDay[GasCase, GasSchedule]):
    """Supplies what a revision needs to know about gas: the cost of each step and the active limits."""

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
        earlier = [
            (limit, [step for step in limit.steps if step <= before]) for limit in revised.binding_limits
        ]
        later = [(limit, [before + step for step in limit.steps]) for limit in whole.binding_limits]
        limits: dict[tuple[str, str], BindingLimit] = {}
        for limit, steps in (*earlier, *later):
            if steps:
                key = limit.limit, limit.name
                limits.setdefault(key, limit.model_copy(update={"steps": []})).steps += steps
        return {"binding_limits": list(limits.values())}
