"""An operator's side of one run, as its service sees it."""

from typing import Protocol

from shared.protocol import Answer, Hello, Proposal
from shared.results.schedule import Finding, Schedule


class Negotiator(Protocol):
    """Deterministic: a new one that is given the same proposals reaches the same state."""

    def hello(self) -> Hello:
        """Quick; builds no model."""

    def answer(self, proposal: Proposal) -> Answer:
        """May raise `SolverError`, whose text is for the owner only."""

    def schedule(self) -> Schedule:
        """The plan behind the latest `accepted` answer."""

    def explain(self) -> list[Finding]:
        """Why the run ended `infeasible`; empty if the cause does not lie with this operator."""
