"""The routes that the owner's token opens."""

from typing import Annotated, Any, Literal

from fastapi import Body, FastAPI, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from shared.casefile import parse_case
from shared.errors import Fault, SolverError
from shared.horizon import Horizon
from shared.protocol import ByTurbine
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
from shared.service.logs import RunLog, log
from shared.service.operator.cases import Cases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.records import OwnerRun
from shared.service.operator.solver_thread import SolverThread
from shared.service.operator.store import OperatorStore
from shared.service.problems import HttpProblem, documented, invalid_input
from shared.tables import long_table
from shared.terms import SHORT_DIGITS, Fallback
from shared.text import listed

_EXAMPLE_HORIZON = {"start": "2026-07-15T00:00:00+02:00", "steps": 2, "step_minutes": 720}
_NOT_AGREED = documented({409: "The run has no such plan."})


class CaseReceipt(BaseModel):
    """The reply to an upload."""

    case_fingerprint: str = Field(description="Schedules made from this case carry it.")
    name: str
    horizon: Horizon
    currency: str = Field(examples=["EUR"])
    turbines: list[str] = Field(examples=[["MT1", "MT2"]])


class OwnerRunDetail(OwnerRun):
    """A run with its agreed nominations and prices."""

    nominations_mw: ByTurbine = Field(default={}, description="Firm gas; empty unless agreed.")
    prices: ByTurbine = Field(default={}, description="Money per MWh; empty unless agreed.")
    fallback: Fallback | None = Field(default=None, description="Null until the run has a plan.")


class NamedTerms(BaseModel):
    """The terms that the owner means to confirm."""

    terms_digest: str | None = Field(
        default=None,
        pattern=rf"^([0-9a-fA-F] ?){{{SHORT_DIGITS},64}}$",
        description="The digest or its short form. The confirmation is refused if the run has another.",
        examples=["3f9c 2b7e 5a1d 4c08 91aa"],
    )


def add_case_routes(app: FastAPI, kind: OperatorKind, store: OperatorStore, cases: Cases) -> None:
    example = {"format": 1, "currency": "EUR", "horizon": _EXAMPLE_HORIZON, **kind.example_case}
    schema = {"schema": {"$ref": f"#/components/schemas/{kind.case_type.__name__}"}, "example": example}
    body = {"required": True, "content": {"application/json": schema, "application/yaml": schema}}

    @app.get(
        "/v1/case", tags=["case"], response_model=kind.case_type, responses=documented({404: "No case yet."})
    )
    def read_case() -> Response:
        """The case that the next run will use."""
        if document := store.case_document():
            return json_response(document)
        raise HttpProblem(404, "no-case", "No case has been uploaded yet.")

    @app.put("/v1/case", tags=["case"], openapi_extra={"requestBody": body})
    async def upload_case(request: Request) -> CaseReceipt:
        """YAML or JSON, with every series written out. Runs that have been started keep their case."""
        case = await run_in_threadpool(parse_case, await request.body(), kind.case_type, "case")
        await run_in_threadpool(cases.put, case, "upload")
        fingerprint = case.fingerprint()
        log.info("case %s uploaded", fingerprint[:12])
        return CaseReceipt(
            case_fingerprint=fingerprint,
            name=case.name,
            horizon=case.horizon,
            currency=case.currency,
            turbines=case.turbine_names(),
        )

    @app.get(f"{RUN}/case", tags=["case"], response_model=kind.case_type)
    def read_case_of_run(run_id: RunId) -> Response:
        """The case that the run began with."""
        return json_response(store.case_document(store.run(run_id).case_fingerprint) or "")


def add_run_routes(app: FastAPI, store: OperatorStore) -> None:
    @app.get("/v1/runs", tags=["runs"])
    def list_runs(limit: PageSize = 50, cursor: Cursor = LARGEST_INTEGER) -> Page[OwnerRun]:
        """The runs that this operator has taken part in."""
        runs, next_cursor = store.page(limit, cursor)
        return Page(runs=runs, next_cursor=next_cursor)

    @app.get(RUN, tags=["runs"])
    def read_run(run_id: RunId) -> OwnerRunDetail:
        """With the agreed nominations and prices, or with why there are none."""
        detail = OwnerRunDetail(**dict(store.run(run_id)))
        if detail.status == "agreed":
            offer = store.settlement(run_id)[1]
            detail.nominations_mw, detail.prices = offer.nominations_mw, offer.prices
        if detail.has_plan and (fallback := store.fallback(run_id)):
            detail.fallback = fallback[1]
        return detail

    @app.post(
        f"{RUN}/confirm",
        tags=["runs"],
        responses=documented({409: "No plan, other terms, or the day is taken."}),
    )
    def confirm_run(run_id: RunId, named: NamedTerms | None = None) -> OwnerRun:
        """Confirm this run's plan, and no other of its day. It is binding once both owners have."""
        digest = named.terms_digest if named else None
        store.confirm(run_id, digest and digest.replace(" ", "").lower())
        RunLog(run_id).info("confirmed by the owner")
        return store.run(run_id)

    @app.delete(f"{RUN}/confirm", tags=["runs"], responses=documented({409: "Both owners have confirmed."}))
    def withdraw_confirmation(run_id: RunId) -> OwnerRun:
        """Take a confirmation back, which is possible until the run is binding."""
        if store.move(run_id, "confirmed", "unconfirmed") != "unconfirmed":
            raise HttpProblem(409, "binding", "Both owners have confirmed this run.")
        RunLog(run_id).info("confirmation withdrawn by the owner")
        return store.run(run_id)


def _fallback_document(store: OperatorStore, run_id: str) -> str:
    fallback = store.fallback(run_id)
    if not (fallback and fallback[0]):
        raise HttpProblem(409, "no-fallback", "This operator has no fallback plan for the run.")
    return fallback[0]


def add_schedule_routes(
    app: FastAPI, kind: OperatorKind, store: OperatorStore, cases: Cases, solver: SolverThread
) -> None:
    @app.get(
        f"{RUN}/schedule",
        tags=["schedule"],
        response_model=kind.schedule_type,
        responses={200: CSV_CONTENT, **_NOT_AGREED},
    )
    def read_schedule(
        run_id: RunId,
        form: Annotated[
            Literal["json", "csv"] | None, Query(alias="format", description="Overrides `Accept`.")
        ] = None,
        table: Annotated[str | None, Query(description="One table as CSV.", examples=["costs"])] = None,
        plan: Annotated[Literal["fallback"] | None, Query(description="The fallback's plan instead.")] = None,
        accept: Annotated[str, Header(include_in_schema=False)] = "",
    ) -> Response:
        """The agreed plan, or after `not_converged` the fallback: as a result file, or as CSV."""
        document = _fallback_document(store, run_id) if plan else store.settlement(run_id)[0]
        if form == "json" or (form is None and table is None and "text/csv" not in accept.lower()):
            return json_response(document)
        tables = kind.tables(kind.schedule_type.model_validate_json(document))
        if table is None:
            return csv_response(long_table(tables), f"{kind.role}-{run_id}")
        if table not in tables:
            raise invalid_input([Fault("table", f"expected one of {listed(tables)}")])
        return csv_response(tables[table], f"{kind.role}-{table}-{run_id}")

    measured: Any = Annotated[kind.measurements_type, Body(examples=[kind.example_measurements])]

    @app.post(
        f"{RUN}/setpoints", tags=["schedule"], response_model=kind.setpoints_type, responses=_NOT_AGREED
    )
    async def compute_setpoints(run_id: RunId, measurements: measured) -> Response:
        """One step's set points within the run's plan, with a warning outside the uncertainty set."""

        def compute() -> BaseModel:
            schedule = kind.schedule_type.model_validate_json(store.settlement(run_id)[0])
            return kind.setpoints(cases.get(store.run(run_id).case_fingerprint), schedule, measurements)

        try:
            return json_response(await solver.run(compute))
        except SolverError as error:
            raise HttpProblem(
                422, "no-setpoints", f"No set points were found for these measurements: {error}"
            ) from error
