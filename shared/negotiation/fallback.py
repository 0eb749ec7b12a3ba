"""An operator's part in planning the day without coordination."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from shared.basics.arrays import Floats
from shared.basics.errors import SolverError
from shared.protocol import Phase
from shared.results.schedule import Finding, Schedule


class Nomination(NamedTuple):
    """An answer in the fallback, [turbines, steps]."""

    status: Literal["ok", "refused"]
    mw: Floats | None = None


class FallbackPlanner(ABC):
    """It has a state of its own, apart from the negotiation's."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []  # why it has no plan

    @abstractmethod
    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination: ...

    @abstractmethod
    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None: ...

    def nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        try:
            return self._nominate(phase, proposed_mw, tariff)
        except SolverError as error:
            self._give_up(str(error))
            return Nomination("refused")

    def prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        try:
            plan = self._prove(kept_mw, tariff)
        except SolverError as error:
            self._give_up(str(error))
            return None
        if plan:
            self.findings = []
        return plan

    def _give_up(self, cause: str) -> None:
        """A solver's failure here must not cost the owners a run that can still agree."""
        message = f"the fallback could not be solved: {cause}"
        self.findings = [
            Finding(limit="solver", place="the fallback", steps=[], shortfall=0.0, unit="", message=message)
        ]
