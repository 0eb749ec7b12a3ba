"""A run's result, with its tables as pandas frames."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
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
    """The result of a run: its status, schedules, costs and tables.

    If the run did not agree, asking for a schedule or a cost raises the error for its status, such as
    `InfeasibleError`.
    """

    _result: Result
    _folder: Path | None = field(default=None, compare=False)  # where it was read from

    @property
    def agreement(self) -> Agreement:
        """Return the public part of the result: nominations, prices, bill and the history of rounds."""
        return self._result.agreement

    @property
    def status(self) -> RunStatus:
        return self.agreement.status

    @property
    def reasons(self) -> list[str]:
        """Return the reasons why the run did not agree, or an empty list if it did."""
        result = self._result
        reasons = [self.agreement.message] if self.agreement.message else []
        reasons += [f"{role} operator: {f.message}" for role, found in result.findings.items() for f in found]
        return reasons + [f"{role} operator: {error}" for role, error in result.errors.items()]

    @property
    def grid(self) -> GridSchedule:
        """Return the grid operator's schedule."""
        if self._result.grid is None:
            raise self._absence("grid")
        return self._result.grid

    @property
    def gas(self) -> GasSchedule:
        """Return the gas operator's schedule."""
        if self._result.gas is None:
            raise self._absence("gas")
        return self._result.gas

    @property
    def fallback(self) -> "Solution | None":
        """Return the plan without coordination, or None unless both operators have proved it.

        A run that ended as `not_converged` can have one too.
        """
        return Solution(self._result.fallback) if self._result.fallback else None

    @property
    def bill(self) -> float:
        """Return what the grid operator pays the gas operator."""
        return (self._result.gas or self.grid).bill

    @property
    def cost_with_bill(self) -> dict[Role, float]:
        """Return each operator's worst-case cost, with the bill paid or received."""
        return {role: plan.cost_with_bill for role, plan in self._plans.items()}

    @property
    def fallback_cost(self) -> dict[Role, float | None]:
        """Return each operator's `cost_with_bill` under the fallback, or None if it has no fallback plan."""
        return {role: plan.fallback_cost for role, plan in self._plans.items()}

    @property
    def gain(self) -> dict[Role, float | None]:
        """Return what each operator saves by coordinating: `fallback_cost` minus `cost_with_bill`."""
        return {role: plan.gain for role, plan in self._plans.items()}

    @property
    def worst_case_cost(self) -> float:
        """Return the sum of both operators' worst-case costs."""
        return self.grid.worst_case_cost + self.gas.worst_case_cost

    @property
    def forecast_cost(self) -> float:
        """Return the sum of both operators' costs if the forecast comes true."""
        return self.grid.forecast_cost + self.gas.forecast_cost

    @property
    def table_names(self) -> list[str]:
        """Return the names that `frame` accepts."""
        return list(self._tables)

    def frame(self, name: str) -> "pd.DataFrame":
        """Return the table that `--out` writes as `tables/NAME.csv`, with `time` as local timestamps."""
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
        """Return every table as a data frame, by name."""
        return {name: self.frame(name) for name in self._tables}

    def verify(
        self,
        case: "Case",
        days: int = 1000,
        seed: int = 0,
        scale: float = 1.0,
        case_uncertainty: bool = False,
        earlier: Sequence[str | os.PathLike[str]] = (),
    ) -> "dict[Role, Verdict]":
        """Check each schedule that the result holds, as `gridgas verify` does, and return the verdicts.

        Each plan is also replayed on `days` random days, whose deviations are multiplied by `scale`.
        `case_uncertainty` draws those days from the case's uncertainty set even for a plan that ignored it.
        `earlier` names folders with results that this revision continues, as `--earlier` does.
        """
        from gridgas.verify.chain.earlier_results import earlier_results
        from gridgas.verify.documents import held_cases
        from gridgas.verify.judge import verify_plan

        owned = held_cases([case.grid, case.gas], self._result)
        chain = earlier_results(self._result, self._folder, [Path(folder) for folder in earlier])
        verdicts = [
            verify_plan(own, self._result, days, seed, scale, case_uncertainty, chain) for own in owned
        ]
        return {verdict.role: verdict for verdict in verdicts}

    def revised_from(self, step: int) -> "Revised":
        """Prepare a revision from `step`, to pass to `solve_in_process` or `solve_central`."""
        from gridgas.revising import Revised

        return Revised.of(self._result, step)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the same files to a folder as `--out` does."""
        write_result(self._result, Path(folder))

    @cached_property
    def _tables(self) -> dict[str, TidyTable]:
        return self._result.tables()

    @property
    def _plans(self) -> dict[Role, Schedule]:
        """Return the schedules that the result holds, or raise an error if it holds none."""
        plans = {role: plan for role in ROLES if (plan := getattr(self._result, role))}
        if not plans:
            raise self._absence("grid")
        return plans

    def _absence(self, role: str) -> GridGasError:
        """Return the error that explains why this operator's schedule is missing."""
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
    """Read a folder that `--out` wrote. One operator's file may be absent."""
    return Solution(read_result(Path(folder)), Path(folder).absolute())


def local_times(horizon: Horizon) -> "pd.DatetimeIndex":
    """Return the local time at which each step begins."""
    import pandas as pd

    return pd.DatetimeIndex([horizon.local_time(step) for step in range(horizon.steps)], name="time")
