"""The gas operator's part of a revision, which plans the rest of the day again."""

from typing import Any

import numpy as np

from gas_operator.case import GasCase
from gas_operator.results.schedule import BindingLimit, GasScenario, GasSchedule
from shared.basics.arrays import Floats
from shared.devices import deviates
from shared.revision import RestOfDay


class GasRest(RestOfDay[GasCase, GasSchedule]):
    """Supplies what a revision needs to know about gas: the cost of each step and the active limits."""

    def starting_keys(self) -> dict[str, Any]:
        """Return the keys that the earlier steps change, and keep a spent budget within the daily caps.

        A profile whose budget is spent may still deviate in one more step. It can do so only if the morning
        was not the worst case, and then the morning took less gas. So the gas of its last earlier deviation
        is set aside for that step, and the published worst case has no further deviation.
        """
        start, case, past = super().starting_keys(), self.whole_case, self.past
        capped = [s.name for s in case.supplies if s.max_mwh is not None and not s.scheduled]
        for profile in past.spent_budgets() if capped else ():
            start["uncertainty"][profile]["limits_only"] = True
            for name in capped:
                start["supplies"][name].setdefault("spare_mwh", {})[profile] = self._spare_mwh(name, profile)
        return start

    def _spare_mwh(self, supply: str, profile: str) -> float:
        """Return the gas that a profile's last deviation took from a supply, unless it was metered since."""
        case, past = self.whole_case, self.past
        values, flows = past.course("uncertainty", profile).outputs, past.course("supplies", supply).outputs
        metered = max((step for step, _ in past.readings.of("supplies_mwh", supply)[0]), default=0)
        high = [step for step in range(metered, self.revision.steps_before) if deviates(values, step)]
        if not (high and flows):
            return 0.0
        step, rating_mw = high[-1], sum(case.network.load_mw(x) for x in case.loads if x.profile == profile)
        more_flow_mw = flows["worst"].flow_mw[step] - flows["forecast"].flow_mw[step]
        # Other profiles may be high in the same step, and their gas stays taken.
        others = [name for name in case.uncertainty if name != profile]
        if any(deviates(past.course("uncertainty", name).outputs, step) for name in others):
            more_flow_mw = min(more_flow_mw, rating_mw * (values["worst"][step] - values["forecast"][step]))
        return float(case.horizon.step_hours * max(more_flow_mw, 0.0))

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
