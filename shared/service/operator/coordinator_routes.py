"""The routes that the coordinator's token opens. They reply only with protocol messages and fixed words."""

import asyncio
from typing import Annotated

from fastapi import Body, FastAPI, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from shared.protocol import Answer, Hello, Proposal, requests
from shared.protocol.adapter import as_proposal
from shared.protocol.replies import AnyReply
from shared.service.app import json_response
from shared.service.database import Database
from shared.service.logs import RunLog
from shared.service.operator.negotiations import Negotiations
from shared.service.operator.opening import Admission
from shared.service.operator.outlook import Outlook
from shared.service.operator.recovery import Recovery
from shared.service.operator.solver_thread import SolverThread, StillWorking
from shared.service.operator.standings import Standings
from shared.service.operator.store import refusal
from shared.service.problems import documented
from shared.service.wire import (
    NEGOTIATIONS,
    NEWS_VERSION,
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

RUN = NEGOTIATIONS + "/{run_id}"
_REFUSED = documented(
    {409: "Refused; `type` ends in the reason.", 429: "One of the owner's caps is reached."}
)
_SLOW = {202: {"model": Progress, "description": "Still working: send the same request again."}, **_REFUSED}
_EXAMPLE = requests.RelaxRound(
    target_mw={"MT1": [1.2, 0.0]}, prices={"MT1": [17.0, 17.0]}, penalties={"MT1": [10.0, 10.0]}
)

NewRunId = Annotated[str, Path(pattern=RUN_ID_PATTERN, examples=["3f9c2b7e5a1d4c08"])]
NewestProtocol = Annotated[int, Query(ge=2, description="The newest protocol that the coordinator speaks.")]
NewsVersion = Annotated[
    int, Query(ge=1, description="The newest form of the news that the coordinator reads.")
]
LastAnswered = Annotated[
    int, Query(ge=0, le=requests.MAX_ROUND, description="The last round that this operator has answered.")
]
RequestBody = Annotated[requests.Request, Body(examples=[_EXAMPLE.model_dump()])]
ProposalBody = Annotated[Proposal, Body(examples=[as_proposal(_EXAMPLE).model_dump(exclude_none=True)])]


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
    async def hello(run_id: NewRunId, protocol: NewestProtocol = 2) -> Hello:
        """Gives the horizon, currency, turbine names, an opening price and the protocol for this run."""
        greeting = await solver.run_briefly((run_id, protocol), lambda: negotiations.hello(run_id, protocol))
        # The model is built only after the reply has gone out.
        asyncio.get_running_loop().call_soon(solver.start, lambda: negotiations.prepare(run_id))
        return greeting

    @app.post(f"{RUN}/requests", tags=["negotiation"], response_model=AnyReply, responses=_SLOW)
    async def reply_to_request(
        http: Request, run_id: NewRunId, request: RequestBody, after: LastAnswered = 0
    ) -> Response:
        """Plays one round in protocol 3. A round that was played before gets its stored reply."""
        key = run_id, await http.body()
        return json_response(
            await solver.run_briefly(key, lambda: negotiations.reply(run_id, request, after))
        )

    @app.post(f"{RUN}/rounds", tags=["negotiation"], response_model=Answer, responses=_SLOW)
    async def answer_round(http: Request, run_id: NewRunId, proposal: ProposalBody) -> Response:
        """Plays one round in protocol 1 or 2, for a coordinator of an earlier release."""
        if proposal.round > requests.MAX_ROUND:
            raise refusal("misfit", 422)
        key = run_id, await http.body()
        return json_response(await solver.run_briefly(key, lambda: negotiations.reply(run_id, proposal)))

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


def add_standing_routes(
    app: FastAPI, db: Database, standings: Standings, recovery: Recovery, outlook: Outlook
) -> None:
    @app.get(NEGOTIATIONS, tags=["negotiation"])
    def list_confirmations() -> Confirmations:
        """Lists the runs that the owner has confirmed and that are not binding yet."""
        return Confirmations(standings.confirmations())

    @app.post(NEGOTIATIONS, tags=["negotiation"])
    def exchange_news(other: OtherSide, version: NewsVersion = 1) -> OwnSide:
        """Exchanges, once a second, what each operator has loaded, changed and confirmed."""
        # A coordinator's first request only finds out which version this operator knows.
        if version < NEWS_VERSION or other.reachable is not None:
            outlook.hear(other)
        else:
            outlook.note_interruption()
        db.require_room()
        own = outlook.own()
        return own if version >= NEWS_VERSION else own.in_version_1()

    @app.put(NEGOTIATIONS, tags=["negotiation"])
    def reconcile(listed: BindingRuns) -> Reconciled:
        """Compares the lists of binding runs when their digests differ, as after a restore."""
        return recovery.reconcile(listed)

    @app.put(f"{RUN}/standing", tags=["negotiation"], responses=_REFUSED)
    def move_standing(run_id: NewRunId, asked: Confirmation) -> Confirmation:
        """Takes one step of the two-phase commit: locks a confirmed run, makes it binding, or unlocks it."""
        if asked.status == "unconfirmed":
            raise refusal("out-of-order")
        moved = standings.move(run_id, asked)
        RunLog(run_id).info("stands %s", moved.status)
        return moved
