"""The routes with which an owner uploads, changes and reads cases."""

from itertools import islice
from typing import Annotated, Any

from fastapi import Body, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from shared.basics.errors import Fault, InputError
from shared.case import OperatorCase
from shared.case.horizon import Horizon
from shared.casefile import parse_case
from shared.casefile.continuing import continued
from shared.casefile.places import MAX_FAULTS
from shared.service.app import RUN, RunId, json_response
from shared.service.bindings import Bindings
from shared.service.days import DateQuery
from shared.service.logs import log
from shared.service.operator.cases import Cases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.store import OperatorStore
from shared.service.problems import HttpProblem, documented

_EXAMPLE_HORIZON = {"start": "2026-07-15T00:00:00+02:00", "steps": 2, "step_minutes": 720}
_EXAMPLE_CHANGE = {"measured": {"time": "2026-07-15T12:00:00+02:00"}}
_NO_CASE = documented({404: "No case has been uploaded, or none for that day."})

Continues = Annotated[
    bool, Query(description="Start the day in the state in which the preceding binding plan ends.")
]


class CaseReceipt(BaseModel):
    """The reply to an upload."""

    case_fingerprint: str = Field(
        description="A hash of the case. Every schedule made from the case repeats it."
    )
    name: str
    horizon: Horizon
    currency: str = Field(examples=["EUR"])
    turbines: list[str] = Field(examples=[["MT1", "MT2"]])
    warnings: list[Fault] = Field(default=[], description="Likely mistakes. The case is stored all the same.")


def add_case_routes(
    app: FastAPI, kind: OperatorKind, store: OperatorStore, cases: Cases, bindings: Bindings
) -> None:
    example = {"format": 1, "currency": "EUR", "horizon": _EXAMPLE_HORIZON, **kind.example_case}
    schema = {"schema": {"$ref": f"#/components/schemas/{kind.case_type.__name__}"}, "example": example}
    body = {"required": True, "content": {"application/json": schema, "application/yaml": schema}}

    @app.get("/v1/case", tags=["case"], response_model=kind.case_type, responses=_NO_CASE)
    def read_case(date: DateQuery = None) -> Response:
        """Return the case that the next run for `date` will use; without a date, the case uploaded last."""
        return json_response(cases.document(cases.require(date).fingerprint))

    no_plan = documented({409: "`continues` is set, but no binding plan leads up to the day."})

    @app.put("/v1/case", tags=["case"], openapi_extra={"requestBody": body}, responses=no_plan)
    async def upload_case(request: Request, continues: Continues = False) -> CaseReceipt:
        """Upload a case as YAML or JSON, with every series written out. Started runs keep their old case."""

        def store_case(document: bytes) -> CaseReceipt:
            warnings: list[Fault] = []
            case = parse_case(document, kind.case_type, "case", warnings.append)
            case = _after_the_plan_before(case, store, bindings) if continues else case
            return _receipt(case, cases.put(case, "upload"), warnings)

        return await run_in_threadpool(store_case, await request.body())

    @app.patch("/v1/case", tags=["case"], responses=_NO_CASE)
    def change_case(
        changes: Annotated[dict[str, Any], Body(examples=[_EXAMPLE_CHANGE])], date: DateQuery = None
    ) -> CaseReceipt:
        """Change part of a case, for example to report an outage or a measurement.

        The body is merged into the case key by key. Items of a list are addressed by name, and null removes a
        key.
        """
        case, fingerprint = cases.change(date, changes)
        return _receipt(case, fingerprint, list(islice(case.doubts(), MAX_FAULTS)))

    @app.get(f"{RUN}/case", tags=["case"], response_model=kind.case_type)
    def read_case_of_run(run_id: RunId) -> Response:
        """Return the case that the run began with."""
        return json_response(cases.document(store.run(run_id).case_fingerprint))


def _after_the_plan_before(case: OperatorCase, store: OperatorStore, bindings: Bindings) -> OperatorCase:
    """Return the case with its initial state taken from the binding plan that leads up to its start."""
    before = bindings.leading_up_to(case.horizon)
    if before is None or not ((run := store.find(before.id)) and run.binding):
        begins = case.horizon.local_time(0).isoformat(" ", "minutes")
        raise HttpProblem(409, "no-plan", f"This operator has no binding plan that leads up to {begins}.")
    try:
        case = continued(case, store.settlement(before.id)[0])
    except ValueError as error:
        raise InputError("case", [Fault("continues", str(error))]) from None
    if faults := list(case.faults()):
        raise InputError("case", faults)
    return case


def _receipt(case: OperatorCase, fingerprint: str, warnings: list[Fault]) -> CaseReceipt:
    log.info("case %s uploaded", fingerprint[:12])
    return CaseReceipt(
        case_fingerprint=fingerprint,
        name=case.name,
        horizon=case.horizon,
        currency=case.currency,
        turbines=case.turbine_names(),
        warnings=warnings,
    )
