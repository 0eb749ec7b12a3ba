"""An operator's part in planning the fallback, the day without coordination."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.negotiation.planner import Planner
from shared.protocol import to_array
from shared.protocol.replies import NoPlan, Reply
from shared.protocol.requests import FallbackRequest
from shared.results.schedule import Finding, Schedule
from shared.revision import RestOfDay


class OperatorFallback(ABC):
    """Replies in the fallback's rounds. If a solver fails here, only the fallback is lost, not the run."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []  # The findings tell the owner why there is no fallback plan.

    @abstractmethod
    def _reply(self, request: FallbackRequest) -> Reply: ...

    @abstractmethod
    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None: ...

    def reply(self, request: FallbackRequest) -> Reply:
        try:
            return self._reply(request)
        except SolverError as error:
            self._give_up(str(error))
            return NoPlan()

    def prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        """Return this operator's schedule for the fallback's nomination, or None if it has none."""
        try:
            plan = self._prove(kept_mw, tariff)
        except SolverError as error:
            self._give_up(str(error))
            return None
        if plan:
            self.findings = []
        return plan

    def _give_up(self, cause: str) -> None:
        message = f"the fallback could not be solved: {cause}"
        self.findings = [
            Finding(limit="solver", place="the fallback", steps=[], shortfall=0.0, unit="", message=message)
        ]


class RevisionFallback(OperatorFallback):
    """A revision's fallback keeps the binding nominations and bill. No gas is requested or curtailed."""

    def __init__(self, planner: Planner[Any], rest: RestOfDay[Any, Any]) -> None:
        super().__init__()
        self._planner, self._rest = planner, rest

    def _reply(self, request: FallbackRequest) -> Reply:
        return NoPlan()

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        planner, revision, turbines = self._planner, self._rest.revision, self._rest.case.turbine_names()
        binding = [
            to_array(revision.rest(series), turbines, planner.horizon.steps)
            for series in (revision.nominations_mw, revision.prices)
        ]
        if not np.array_equal([kept_mw, tariff], binding):
            self._give_up("the coordinator sent other terms than those of the plan to revise")
            return None
        if (plan := planner.schedule_within(kept_mw, tariff, self._rest.earlier_plan())) is None:
            self.findings = planner.find_within(
                kept_mw, "with the nominations that are binding", relaxed=True
            )
        return plan
