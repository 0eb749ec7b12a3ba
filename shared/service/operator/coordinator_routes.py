"""The routes that the coordinator's token opens. They answer with protocol messages and single words."""

import asyncio
from typing import Annotated

from fastapi import Body, FastAPI, Path, Request, Response
from fastapi.concurrency import run_in_threadpool

from shared.protocol import Answer, Hello, Proposal
from shared.service.app import json_response
from shared.service.database import Database
from shared.service.logs import RunLog
from shared.service.operator.negotiations import Negotiations
from shared.service.operator.opening import Admission
from shared.service.operator.outlook import Outlook
from shared.service.operator.solver_thread import SolverThread, StillWorking
from shared.service.operator.standings import Standings
from shared.service.operator.store import refusal
from shared.service.problems import documented
from shared.service.wire import (
    NEGOTIATIONS,
    RUN_ID_PATTERN,
    BindingRuns,
    Closing,
    Confirmation,
    Confirmations,
    Opening,
    OtherSide,
    OwnSide,
    Progress,
    Reconciled,
)

MAX_ROUND = 10**9
RUN = NEGOTIATIONS + "/{run_id}"
_REFUSED = documented(
    {409: "Refused; `type` ends in the reason.", 429: "One of the owner's caps is reached."}
)
_SLOW = {202: {"model": Progress, "description": "Still working: send the same request again."}, **_REFUSED}
_EXAMPLE_PROPOSAL = {
    "round": 1,
    "phase": "relax",
    "nominations_mw": {"MT1": [1.2, 0.0]},
    "prices": {"MT1": [17.0, 17.0]},
    "penalties": {"MT1": [10.0, 10.0]},
}

NewRunId = Annotated[str, Path(pattern=RUN_ID_PATTERN, examples=["3f9c2b7e5a1d4c08"])]


def add_coordinator_routes(
    app: FastAPI, admission: Admission, negotiations: Negotiations, solver: SolverThread
) -> None:
    @app.exception_handler(StillWorking)
    async def still_working(_request: Request, _error: Exception) -> Response:
        return json_response(Progress(status="working"), 202)

    @app.put(RUN, tags=["negotiation"], responses=_REFUSED)
    def open_run(run_id: NewRunId, opening: Opening) -> Progress:
        """Ties the run to the case that the operator has now. A repeat changes nothing."""
        admission.open(run_id, opening)
        return Progress(status="ok")

    @app.get(f"{RUN}/hello", tags=["negotiation"], responses=_SLOW)
    async def hello(run_id: NewRunId) -> Hello:
        """The horizon, currency, turbine names and an opening price."""
        greeting = await solver.run_briefly((run_id, "hello"), lambda: negotiations.hello(run_id))
        asyncio.get_running_loop().call_soon(
            solver.start, lambda: negotiations.prepare(run_id)
        )  # after the reply
        return greeting

    @app.post(f"{RUN}/rounds", tags=["negotiation"], response_model=Answer, responses=_SLOW)
    async def answer_round(
        request: Request, run_id: NewRunId, proposal: Annotated[Proposal, Body(examples=[_EXAMPLE_PROPOSAL])]
    ) -> Response:
        """A round that was answered before gets its stored answer."""
        if proposal.round > MAX_ROUND:
            raise refusal("misfit", 422)
        key = run_id, await request.body()
        return json_response(await solver.run_briefly(key, lambda: negotiations.answer(run_id, proposal)))

    @app.put(f"{RUN}/end", tags=["negotiation"], responses=_SLOW)
    async def close_run(run_id: NewRunId, closing: Closing) -> Progress:
        """The plan stored in that round becomes the owner's schedule: the agreed one, or the fallback."""

        def explain_and_close() -> None:
            negotiations.explain(run_id)
            negotiations.close(run_id, closing)

        if closing.status != "infeasible":
            await run_in_threadpool(negotiations.close, run_id, closing)
        else:
            await solver.run_briefly((run_id, "explain"), explain_and_close)
        solver.start(lambda: negotiations.forget(run_id))
        return Progress(status="ok")


def add_standing_routes(app: FastAPI, db: Database, standings: Standings, outlook: Outlook) -> None:
    @app.get(NEGOTIATIONS, tags=["negotiation"])
    def list_confirmations() -> Confirmations:
        """The runs that the owner has confirmed and that are not binding yet."""
        return Confirmations(standings.confirmations())

    @app.post(NEGOTIATIONS, tags=["negotiation"])
    def exchange_news(other: OtherSide) -> OwnSide:
        """Which days each operator has loaded and what its owner has confirmed; asked every second."""
        outlook.other = other
        db.require_room()
        return outlook.own()

    @app.put(NEGOTIATIONS, tags=["negotiation"])
    def reconcile(listed: BindingRuns) -> Reconciled:
        """When the two hold different runs as binding, as after a restore of either."""
        return standings.reconcile(listed)

    @app.put(f"{RUN}/standing", tags=["negotiation"], responses=_REFUSED)
    def move_standing(run_id: NewRunId, asked: Confirmation) -> Confirmation:
        """Holds a confirmed run, so that its owner cannot withdraw meanwhile; then binds it or lets go."""
        if asked.status == "unconfirmed":
            raise refusal("out-of-order")
        moved = standings.move(run_id, asked)
        RunLog(run_id).info("stands %s", moved.status)
        return moved
