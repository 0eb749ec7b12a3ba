"""An operator's side of one run, as its service sees it."""

from typing import Protocol, runtime_checkable

from shared.protocol import Answer, Hello, Proposal
from shared.protocol.replies import Reply
from shared.protocol.requests import Request
from shared.results.schedule import Finding, Schedule


class Negotiator(Protocol):
    """A negotiator is deterministic: after a restart, a new one reaches the same state by replay."""

    def hello(self) -> Hello:
        """Introduce the operator. This must be quick, so it builds no model."""

    def answer(self, proposal: Proposal) -> Answer:
        """Reply in protocol 1 or 2. The text of a `SolverError` reaches only the owner."""

    def schedule(self) -> Schedule:
        """Return the schedule for the terms that were accepted last."""

    def explain(self) -> list[Finding]:
        """Say why the run ended `infeasible`. The list is empty if the cause lies with the other operator."""


@runtime_checkable
class TypedNegotiator(Protocol):
    """A negotiator that can also speak protocol 3."""

    def reply(self, request: Request) -> Reply: ...
