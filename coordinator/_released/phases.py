"""`RoundLog` and `Negotiation` of `coordinator.phases`, which deal in proposals and answers."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from coordinator.phases import Ask, AskBoth, Deal, Rounds, RunState, adapted
from shared.basics.arrays import Floats
from shared.protocol import ROLES, Answer, Hello, Phase, Proposal, Role
from shared.protocol.adapter import UNSIGNED, as_answer, as_request
from shared.protocol.replies import Accepted, Refused, Reply
from shared.protocol.requests import Request
from shared.terms import Terms
from shared.terms.agreement import RoundRecord


class RoundLog(Rounds):
    """`Rounds` for operators that are reached by `ask`."""

    def __init__(
        self,
        turbines: Sequence[str],
        steps: int,
        max_rounds: int,
        ask: Ask,
        report: Callable[[RoundRecord], None],
        ask_both: AskBoth | None = None,
        is_late: Callable[[], bool] = lambda: False,
    ) -> None:
        operators = adapted(ask, ask_both, dict.fromkeys(ROLES, 1))
        super().__init__(turbines, steps, max_rounds, operators, report, is_late)

    def nominations(
        self, role: Role, phase: Phase, target_mw: Floats, prices: Floats, penalties: Floats
    ) -> Floats:
        answer = self.ask(role, phase, target_mw, prices, penalties=self.by_turbine(penalties))
        return self.array(answer.nominations_mw or {})

    def ask(self, role: Role, phase: Phase, nominations_mw: Floats, prices: Floats, **more: Any) -> Answer:
        return as_answer(self.send(role, self._request(role, phase, nominations_mw, prices, more)))

    def offer(self, phase: Phase, nominations_mw: Floats, prices: Floats, **more: Any) -> dict[Role, Answer]:
        replies = self.send_both(self._request("grid", phase, nominations_mw, prices, more))
        return {role: as_answer(reply) for role, reply in replies.items()}

    def _request(self, role: Role, phase: Phase, mw: Floats, prices: Floats, more: dict[str, Any]) -> Request:
        more = more | {"nominations_mw": self.by_turbine(mw), "prices": self.by_turbine(prices)}
        return as_request(Proposal(round=1, phase=phase, **more), role)


class Negotiation(RunState):
    """`RunState`, whose deals may also be made of answers."""

    @property
    def protocol(self) -> int:
        return min(self.grid.protocol, self.gas.protocol)

    def deal(self, terms: Terms, answers: Mapping[Role, Reply | Answer]) -> Deal | None:
        hellos = {"grid": self.grid, "gas": self.gas}
        return super().deal(terms, {role: _as_signed(one, hellos[role]) for role, one in answers.items()})


def _as_signed(one: Reply | Answer, hello: Hello) -> Reply:
    """Return an operator's acceptance or refusal. Only in protocol 1 may it lack the digest."""
    answer = one if isinstance(one, Answer) else as_answer(one)
    if answer.status != "accepted":
        return Refused()
    digest = UNSIGNED if hello.protocol == 1 else answer.terms_digest or ""
    return Accepted.model_construct(terms_digest=digest)
