"""Lets the phases work with operators that speak protocol 1 or 2. No other phase knows of versions."""

from collections.abc import Callable, Mapping

from coordinator.phases.certify import Certificate, certificate, certify_by_quotes, regret_request
from coordinator.phases.commit import Commitment, commit_by_trials, commit_without_quotes
from coordinator.phases.fallback import plan_the_fallback
from coordinator.phases.rounds import Ended, Operators, Send
from coordinator.phases.state import Deal, RunState
from shared.protocol import PROTOCOL, Answer, Proposal, Role
from shared.protocol.adapter import Untranslatable, as_proposal, as_reply
from shared.protocol.replies import Reply
from shared.protocol.requests import Request

Ask = Callable[[Role, Proposal], Answer]
AskBoth = Callable[[Proposal], tuple[Answer, Answer]]  # The grid's answer comes first.


def adapted(
    ask: Ask, ask_both: AskBoth | None, protocols: Mapping[Role, int], send: Send | None = None
) -> Operators:
    """Return the functions with which the phases send typed requests to the operators.

    A request goes through `send` if that is given and the operator speaks the current protocol. Otherwise it
    is translated into a `Proposal` and goes through `ask`, or through `ask_both` if it is for both.
    """
    latest: dict[Role, Request] = {}

    def translated(role: Role, request: Request, answer: Answer) -> Reply:
        try:
            return as_reply(answer, request, protocols[role])
        except Untranslatable as error:
            raise Ended("failed", f"in round {request.round}, the {role} operator {error}", role) from None

    def to_one(role: Role, request: Request) -> Reply:
        latest[role] = request
        if send and protocols[role] == PROTOCOL:
            return send(role, request)
        return translated(role, request, ask(role, as_proposal(request, latest.get("gas"))))

    def to_both(request: Request) -> tuple[Reply, Reply]:
        assert ask_both is not None
        grid, gas = ask_both(as_proposal(request))
        return translated("grid", request, grid), translated("gas", request, gas)

    return Operators(to_one, to_both if ask_both else None)


def fallback(run: RunState) -> None:
    """Plan the fallback, unless an operator speaks protocol 1, which has no fallback."""
    if not _has_protocol_1(run):
        plan_the_fallback(run)


def commit(run: RunState) -> Commitment:
    """Choose the unit commitment by Benders decomposition, or in protocol 1 by a single ADMM round."""
    return commit_without_quotes(run) if _has_protocol_1(run) else commit_by_trials(run)


def certify(run: RunState, deal: Deal) -> Certificate:
    """Bound the optimality gap. In protocol 1 no quotes pass between the operators, so both work at once."""
    if _has_protocol_1(run):
        return certificate(run, *run.rounds.send_both(regret_request(run, deal)).values())
    return certify_by_quotes(run, deal)


def _has_protocol_1(run: RunState) -> bool:
    return 1 in (run.grid.protocol, run.gas.protocol)
