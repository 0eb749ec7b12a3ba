"""Follows what adds up over the day: the gas taken from a supply, and the spent part of a budget."""

import math
from typing import Any

from gas_operator.case import GasCase, Supply
from gas_operator.results.schedule import GasSchedule
from gridgas.cases import OwnCase
from gridgas.verify.chain.follower import Findings, Follower, State
from gridgas.verify.chain.links import Chain, PastRevision


class SupplyFollower(Follower):
    """The gas taken is the last meter reading plus the flows since, in the scenario that takes more."""

    fields = "taken_mwh", "taken_by_scenario_mwh.forecast", "taken_by_scenario_mwh.worst"
    measured_key = "supplies_mwh"

    def __init__(self, case: GasCase, plan: GasSchedule, chain: Chain, supply: Supply) -> None:
        super().__init__(case, plan, chain, "supplies", supply.name, f"supply {supply.name}")
        self._cap_mwh = supply.max_mwh
        self._flows_mw = [plan.scenarios[day].supplies[supply.name].flow_mw for day in ("forecast", "worst")]

    def initial(self) -> State:
        return 0.0, 0.0, 0.0

    def after(self, state: State, step: int, as_planned: bool) -> list[State]:
        if self.may_have_left(step) and not any(any(mw[: step + 1]) for mw in self._flows_mw):
            return [self.unknown]
        totals_mwh = [
            mwh + self.step_hours * mw[step] for mwh, mw in zip(state[1:], self._flows_mw, strict=True)
        ]
        return [(max(totals_mwh), *totals_mwh)]

    def as_measured(self, state: State, value: Any) -> State:
        return value, value, value

    def check_start(self, found: Findings, link: PastRevision, states: list[State]) -> None:
        if self._cap_mwh is None or math.isnan(taken_mwh := states[0][0]):
            return
        keys, tally = (
            link.keys(self.key, self.name) or {},
            found.certain if self.is_last(link) else found.unless_changed,
        )
        left_mwh = keys.get("max_mwh", self._cap_mwh)
        over_mwh = (math.inf if left_mwh is None else left_mwh) - max(self._cap_mwh - taken_mwh, 0)
        words = f"overstates what is left of its daily cap in {self.of_revision(link)}"
        tally.forbid("start", self.place, words, over_mwh, "MWh")
        for profile, spare_mwh in keys.get("spare_mwh", {}).items() if self.is_last(link) else ():
            words = f"sets aside more gas for profile {profile} than its last deviation took"
            tally.forbid("start", self.place, words, spare_mwh - self._spare_mwh(profile), "MWh")

    def _spare_mwh(self, profile: str) -> float:
        """Return the gas that a profile's last earlier deviation took, unless the meter was read since."""
        metered = max((one.steps for one, _ in self.chain.in_force(self.measured_key, self.name)), default=0)
        forecast_mw, worst_mw = self._flows_mw
        steps = [step for step in range(metered, self.chain.steps) if _deviates(self.plan, profile, step)]
        return self.step_hours * max(worst_mw[steps[-1]] - forecast_mw[steps[-1]], 0.0) if steps else 0.0


class BudgetFollower(Follower):
    """The hours spent are the last reading plus the hours since in which the worst case deviates."""

    fields = ("spent_hours",)
    measured_key = "budget_hours_spent"

    def __init__(self, case: OwnCase, plan: Any, chain: Chain, profile: str) -> None:
        super().__init__(case, plan, chain, "uncertainty", profile, f"profile {profile}")

    def initial(self) -> State:
        return (0.0,)

    def after(self, state: State, step: int, as_planned: bool) -> list[State]:
        if self.may_have_left(step) and not any(
            self.plan.scenarios["forecast"].profiles[self.name][: step + 1]
        ):
            return [self.unknown]
        return [(state[0] + self.step_hours * _deviates(self.plan, self.name, step),)]

    def as_measured(self, state: State, value: Any) -> State:
        return (value,)

    def check_start(self, found: Findings, link: PastRevision, states: list[State]) -> None:
        """Check that the revision withstands what is left of the budget, and at least one deviating step."""
        entry, place = self.case.uncertainty[self.name], self.place
        if not entry.budget_steps(self.case.horizon) or math.isnan(spent_hours := states[0][0]):
            return
        keys, tally = (
            link.keys(self.key, self.name) or {},
            found.certain if self.is_last(link) else found.unless_changed,
        )
        budget_hours, stated_hours = (
            math.inf if hours is None else hours
            for hours in (entry.budget_hours, keys.get("budget_hours", entry.budget_hours))
        )
        left_hours, where = budget_hours - spent_hours, self.of_revision(link)
        if not math.isclose(stated_hours, due_hours := max(left_hours, self.step_hours), abs_tol=1e-9):
            tally.add(
                "start", place, f"{place} has a budget of {stated_hours:g} h in {where}, not {due_hours:g}"
            )
        if keys.get("limits_only") and left_hours > self.step_hours - 1e-9:
            tally.add("start", place, f"{place} has budget left, but {where} leaves it out of the worst case")


def _deviates(plan: Any, profile: str, step: int) -> bool:
    """Return whether the plan's worst case has a profile off its forecast in this step."""
    return not math.isclose(*(plan.scenarios[day].profiles[profile][step] for day in ("forecast", "worst")))
