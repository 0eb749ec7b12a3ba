"""A run's result, with its tables as pandas frames."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from gas_operator.results.schedule import GasSchedule
from grid_operator.results.schedule import GridSchedule
from gridgas.results import Result, read_result, write_result
from shared.basics.errors import GridGasError, error_for
from shared.basics.text import listed, refusal
from shared.case.horizon import Horizon
from shared.protocol import ROLES, Role, RunStatus
from shared.results.schedule import Schedule
from shared.results.tables import TidyTable
from shared.terms.agreement import Agreement

if TYPE_CHECKING:
    import pandas as pd

    from gridgas.cases import Case
    from gridgas.revising import Revised
    from gridgas.verify.verdict import Verdict


@dataclass(frozen=True, repr=False)
class Solution:
    """Asking a run that did not agree for a schedule or a cost raises the error of its status."""

    _result: Result

    @property
    def agreement(self) -> Agreement:
        return self._result.agreement

    @property
    def status(self) -> RunStatus:
        return self.agreement.status

    @property
    def reasons(self) -> list[str]:
        """Why the run did not agree; empty if it did."""
        result = self._result
        reasons = [self.agreement.message] if self.agreement.message else []
        reasons += [f"{role} operator: {f.message}" for role, found in result.findings.items() for f in found]
        return reasons + [f"{role} operator: {error}" for role, error in result.errors.items()]

    @property
    def grid(self) -> GridSchedule:
        if self._result.grid is None:
            raise self._absence("grid")
        return self._result.grid

    @property
    def gas(self) -> GasSchedule:
        if self._result.gas is None:
            raise self._absence("gas")
        return self._result.gas

    @property
    def fallback(self) -> "Solution | None":
        """The day without coordination, if both operators proved it; also after `not_converged`."""
        return Solution(self._result.fallback) if self._result.fallback else None

    @property
    def bill(self) -> float:
        """What the grid operator pays the gas operator."""
        return (self._result.gas or self.grid).bill

    @property
    def cost_with_bill(self) -> dict[Role, float]:
        """Each operator's worst-case cost, with the bill paid or received."""
        return {role: plan.cost_with_bill for role, plan in self._plans.items()}

    @property
    def fallback_cost(self) -> dict[Role, float | None]:
        """The same under the fallback; None for an operator that has no fallback plan."""
        return {role: plan.fallback_cost for role, plan in self._plans.items()}

    @property
    def gain(self) -> dict[Role, float | None]:
        """`fallback_cost` less `cost_with_bill`."""
        return {role: plan.gain for role, plan in self._plans.items()}

    @property
    def worst_case_cost(self) -> float:
        """Of both operators together."""
        return self.grid.worst_case_cost + self.gas.worst_case_cost

    @property
    def forecast_cost(self) -> float:
        """Of both operators together."""
        return self.grid.forecast_cost + self.gas.forecast_cost

    @property
    def table_names(self) -> list[str]:
        return list(self._tables)

    def frame(self, name: str) -> "pd.DataFrame":
        """The table that `--out` writes as `tables/NAME.csv`, with `time` as local timestamps."""
        import pandas as pd

        if name not in self._tables:
            role = name.partition("_")[0]
            if role in ("grid", "gas") and getattr(self._result, role) is None:
                raise self._absence(role)
            raise KeyError(f"no table is named {name!r}; there are {listed(self._tables, 30)}")
        table, horizon = self._tables[name], self.agreement.horizon
        frame = pd.DataFrame(table.rows, columns=table.header)
        if "time" in frame and horizon:
            frame["time"] = local_times(horizon)[frame["step"].to_numpy(int) - 1]
        return frame

    def frames(self) -> "dict[str, pd.DataFrame]":
        return {name: self.frame(name) for name in self._tables}

    def verify(
        self,
        case: "Case",
        days: int = 1000,
        seed: int = 0,
        scale: float = 1.0,
        case_uncertainty: bool = False,
    ) -> "dict[Role, Verdict]":
        """What `gridgas verify` finds, for each operator whose schedule is here."""
        from gridgas.verify.documents import held_cases
        from gridgas.verify.judge import verify_plan

        owned = held_cases([case.grid, case.gas], self._result)
        verdicts = [verify_plan(own, self._result, days, seed, scale, case_uncertainty) for own in owned]
        return {verdict.role: verdict for verdict in verdicts}

    def revised_from(self, step: int) -> "Revised":
        """As `solve_in_process` and `solve_central` take it."""
        from gridgas.revising import Revised

        return Revised.of(self._result, step)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """The same files as `--out`."""
        write_result(self._result, Path(folder))

    @cached_property
    def _tables(self) -> dict[str, TidyTable]:
        return self._result.tables()

    @property
    def _plans(self) -> dict[Role, Schedule]:
        """Those that the result holds; at least one."""
        plans = {role: plan for role in ROLES if (plan := getattr(self._result, role))}
        if not plans:
            raise self._absence("grid")
        return plans

    def _absence(self, role: str) -> GridGasError:
        if self.status == "agreed":
            return refusal(f"{role}.json", "", "the result's folder did not hold this file")
        return error_for(self.status, "\n".join([f"the run is {self.status}", *self.reasons]))

    def __repr__(self) -> str:
        parts = [f"{self.status} after {self.agreement.rounds} rounds"]
        for role in ROLES:
            if plan := getattr(self._result, role):
                apart = (
                    "no fallback"
                    if plan.gain is None
                    else f"fallback {plan.fallback_cost:z.2f}, gain {plan.gain:z.2f}"
                )
                parts.append(f"{role} {plan.cost_with_bill:z.2f} {plan.currency} with the bill, {apart}")
        return f"<Solution: {'; '.join(parts)}>"


def load_solution(folder: str | os.PathLike[str]) -> Solution:
    """Reads a folder that `--out` wrote; one operator's file may be absent."""
    return Solution(read_result(Path(folder)))


def local_times(horizon: Horizon) -> "pd.DatetimeIndex":
    import pandas as pd

    return pd.DatetimeIndex([horizon.local_time(step) for step in range(horizon.steps)], name="time")
