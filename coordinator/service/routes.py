"""The routes that the dispatcher's token opens."""

import asyncio
import json
from typing import Annotated, Any, Literal

from fastapi import Body, FastAPI, Header, Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from coordinator.binding.decisions import Decisions
from coordinator.binding.follow_up import FollowUp
from coordinator.runs.documents import (
    AnsweredProposal,
    OpeningMessages,
    OperatorStates,
    RoundMessages,
    RunRequest,
    RunSummary,
)
from coordinator.runs.runner import Runner
from coordinator.runs.store import RunStore
from coordinator.service.events import Events
from shared.protocol import ROLES
from shared.results.tables import agreement_tables
from shared.service.app import (
    CSV_CONTENT,
    LARGEST_INTEGER,
    RUN,
    Cursor,
    Page,
    PageSize,
    RunId,
    csv_response,
    json_response,
)
from shared.service.problems import HttpProblem, documented
from shared.terms.agreement import Agreement

_REQUESTS = [{}, {"method": "standard", "certify": True, "tolerance_mw": 0.001, "max_rounds": 300}]
_ROUND = {"round": 1, "phase": "relax", "primal_mw": 0.8, "dual": 4.1, "restarted": False}
_AGREEMENT = {
    "format": 1,
    "id": "3f9c2b7e5a1d4c08",
    "status": "agreed",
    "method": "fast",
    "horizon": {"start": "2026-07-15T00:00:00+02:00", "steps": 2, "step_minutes": 720},
    "currency": "EUR",
    "rounds": 31,
    "created_at": "2026-07-14T10:00:00Z",
    "settings": {"method": "fast"},
    "binding": False,
    "nominations_mw": {"MT1": [0.0, 2.9]},
    "prices": {"MT1": [17.0, 24.5]},
    "bill": 694.2,
    "fallback": {"nominations_mw": {"MT1": [0.0, 2.4]}, "tariff": {"MT1": [19.0, 19.0]}, "feasible": True},
    "terms_digest": "5a1d4c0891aa3f9c2b7e" + "0" * 44,
    "history": [_ROUND],
}
_EVENT = {
    "type": "object",
    "properties": {
        "id": {"type": "string", "description": "Counted from 1."},
        "event": {"enum": ["round", "end"]},
        "data": {"type": "string", "description": "JSON: a RoundRecord, or with `end` the Agreement."},
    },
    "examples": [{"id": "1", "event": "round", "data": json.dumps(_ROUND)}],
}
_AGREED: dict[int | str, dict[str, Any]] = {200: {"content": {"application/json": {"example": _AGREEMENT}}}}
_EARLY = documented({409: "The run has no nominations."})
_STREAM: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/event-stream": {"schema": _EVENT}}},
    204: {"description": "The `end` event has been seen already."},
}

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=255,
        description="A repeat with this key gets the same run, even a failed one: make one for each attempt.",
        examples=["0b9d6c1e-52f4-4c53-9a57-2f1d0c7e8a41"],
    ),
]
LastEventId = Annotated[int, Header(ge=0, le=LARGEST_INTEGER, description="Resume after this event.")]
RoundNumber = Annotated[int, Path(ge=1, le=LARGEST_INTEGER, description="Counted from 1.")]


def _is_proxied(request: Request) -> bool:
    """Tell whether the request seems to have come through a proxy.

    A proxy may have removed a path prefix, and then only a relative address leads back to this service.
    """
    names = ("forwarded", "x-forwarded-", "x-real-ip", "x-script-name", "via")
    return request.scope["http_version"] == "1.0" or any(name.startswith(names) for name in request.headers)


def add_run_routes(
    app: FastAPI, store: RunStore, decisions: Decisions, runner: Runner, follow_up: FollowUp, events: Events
) -> None:
    full = documented({409: "The run to revise is not the latest binding one.", 429: "The queue is full."})

    @app.post("/v1/runs", tags=["runs"], status_code=202, response_model=Agreement, responses=full)
    def start_run(
        http: Request,
        request: Annotated[RunRequest | None, Body(examples=_REQUESTS)] = None,
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        """Schedules the cases that the operators have now. A run is `running` while it waits, too."""
        if request and request.revises:
            follow_up.catch_up()
        run_id, is_new = runner.submit(request or RunRequest(), idempotency_key)
        response = json_response(store.agreement(run_id), 202)
        response.headers["Location"] = ".." * _is_proxied(http) + RUN.format(run_id=run_id)
        if not is_new:
            response.headers["Idempotent-Replayed"] = "true"
        return response

    @app.get("/v1/runs", tags=["runs"])
    def list_runs(limit: PageSize = 50, cursor: Cursor = LARGEST_INTEGER) -> Page[RunSummary]:
        """Past and present runs."""
        follow_up.catch_up()
        runs, next_cursor = store.page(limit, cursor)
        return Page(runs=runs, next_cursor=next_cursor)

    @app.get(RUN, tags=["runs"], response_model=Agreement, responses=_AGREED)
    def read_agreement(run_id: RunId) -> Response:
        """The public result, or the run so far."""
        if decisions.may_bind(run_id):
            follow_up.catch_up()
        if store.status(run_id) in ("agreed", "not_converged"):
            follow_up.refresh()
        return json_response(store.agreement(run_id))

    @app.get(f"{RUN}/events", tags=["runs"], response_class=Response, responses=_STREAM)
    def follow_run(run_id: RunId, last_event_id: LastEventId = 0) -> Response:
        """Server-sent events: `round` for each round, then `end` with the agreement."""
        run = store.summary(run_id)
        if run.status != "running" and last_event_id > run.rounds:
            return Response(status_code=204)
        stream = events.stream(run_id, last_event_id)
        return StreamingResponse(stream, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})

    ended = documented({409: "The run has ended otherwise."})

    @app.post(f"{RUN}/cancel", tags=["runs"], response_model=Agreement, responses=ended)
    def cancel_run(run_id: RunId) -> Response:
        """Takes effect at once; a repeat is harmless."""
        runner.cancel(run_id)
        return json_response(store.agreement(run_id))

    @app.get(
        f"{RUN}/{{table}}.csv", tags=["runs"], response_class=Response, responses={200: CSV_CONTENT, **_EARLY}
    )
    def read_table(run_id: RunId, table: Literal["nominations", "fallback", "rounds"]) -> Response:
        """The nominations with their prices, or the fallback's with the tariff; or the history.

        A run that did not converge has nominations only once its fallback is binding.
        """
        run = store.agreement(run_id)
        if table == "nominations" and run.binding:
            run = run.to_confirm() or run
        if table == "nominations" and run.status != "agreed":
            hint = " Those of its fallback are in fallback.csv." if run.fallback else ""
            raise HttpProblem(409, "not-agreed", f"The run has no nominations: it is {run.status}.{hint}")
        tables = agreement_tables(run)
        if table not in tables:
            raise HttpProblem(409, "not-agreed", f"The run has no fallback: it is {run.status}.")
        return csv_response(tables[table], f"{table}-{run_id}")


def add_wire_routes(app: FastAPI, store: RunStore, follow_up: FollowUp) -> None:
    @app.get(f"{RUN}/opening", tags=["wire"])
    def read_opening(run_id: RunId) -> OpeningMessages:
        """The messages before round one."""
        request = store.opening(run_id)
        return OpeningMessages(
            request=request, grid=store.hello(run_id, "grid"), gas=store.hello(run_id, "gas")
        )

    @app.get(f"{RUN}/rounds/{{number}}", tags=["wire"])
    def read_round(run_id: RunId, number: RoundNumber) -> RoundMessages:
        """The messages of one round."""
        store.summary(run_id)
        stored = [store.exchange(run_id, number, role) for role in ROLES]
        grid, gas = (own and AnsweredProposal.of(own, stored[1]) for own in stored)
        if first := grid or gas:
            return RoundMessages(round=number, phase=first.proposal.phase, grid=grid, gas=gas)
        raise HttpProblem(404, "unknown-round", "The run has no such round.")

    @app.get("/v1/operators", tags=["wire"])
    async def probe_operators() -> OperatorStates:
        """Asks both now, and waits two seconds at most."""
        grid, gas = await asyncio.gather(*(run_in_threadpool(follow_up.probe, role) for role in ROLES))
        return OperatorStates(grid=grid, gas=gas)
