"""Bringing an operator up to date that was restored from a backup made during a run.

Such an operator has the run's first rounds, and still takes the run to be in progress. The coordinator has
all the rounds, so it sends them again. The operator repeats its stored replies and solves the other rounds
anew, and so arrives at the plan that it has lost.
"""

import threading

from coordinator.runs.client import Call, OperatorClient
from coordinator.runs.failures import NO_CONTACT, OperatorFailure
from coordinator.runs.store import RunStore
from shared.protocol import Proposal
from shared.protocol.replies import AnyReply
from shared.service.logs import RunLog
from shared.service.wire import Closing, Progress


def closing_call(run_id: str, closing: Closing) -> Call:
    return Call("PUT", f"/{run_id}/end", closing.model_dump_json(exclude_none=True))


def resend_rounds(store: RunStore, operator: OperatorClient, run_id: str, halt: threading.Event) -> None:
    """Send an operator all the rounds that it has answered in a run again, in order.

    Raises `OperatorFailure` if it now gives another kind of reply, since the later rounds would not fit.
    """
    RunLog(run_id).warning("the %s operator has lost some rounds, which are sent again", operator.role)
    for request, reply in store.exchanges(run_id, operator.role):
        when = f"in round {request.round}"
        call = Call("POST", f"/{run_id}/requests", request.model_dump_json())
        if isinstance(request, Proposal) or not isinstance(
            operator.insist(call, AnyReply, when, halt).root, type(reply)
        ):
            what = "has lost its record of the run, and cannot repeat its reply"
            raise OperatorFailure(operator.role, when, what, "out-of-order")


def tell_the_end(store: RunStore, operator: OperatorClient, run_id: str, halt: threading.Event) -> None:
    """Tell an operator how a run ended that it still takes to be in progress.

    If the run left a plan, the operator first gets the rounds that lead to it. If the coordinator no longer
    has the run, or the plan cannot be recovered, the run ends as `failed` for this operator.
    """
    status, when = store.status(run_id), "after the run"
    if status == "running":
        return
    closing = Closing(status=status or "failed", round=store.accepted_round(run_id, operator.role))
    try:
        if closing.round or status == "infeasible":
            resend_rounds(store, operator, run_id, halt)
        operator.insist(closing_call(run_id, closing), Progress, when, halt)
    except OperatorFailure as failure:
        if failure.cause in (NO_CONTACT, "run-closed"):
            raise
        RunLog(run_id).warning("the plan cannot be recovered: %s", failure)
        operator.insist(closing_call(run_id, Closing(status="failed")), Progress, when, halt)
