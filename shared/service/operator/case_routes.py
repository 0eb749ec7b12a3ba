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
from shared.casefile.amending import misfits
from shared.casefile.continuing import continued
from shared.casefile.places import MAX_FAULTS
from shared.service.app import RUN, RunId, json_response
from shared.service.database import Database
from shared.service.days import DateQuery
from shared.service.logs import log
from shared.service.operator.cases import Cases
from shared.service.operator.day_cases import DayCases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.store import OperatorStore
from shared.service.problems import HttpProblem, documented

_EXAMPLE_HORIZON = {"start": "2026-07-15T00:00:00+02:00", "steps": 2, "step_minutes": 720}
_EXAMPLE_CHANGE = {"measured": {"time": "2026-07-15T12:00:00+02:00"}}
_NO_CASE = documented({404: "No case has been uploaded, or none for that day."})

Continues = Annotated[
    bool,
    Query(description="Start the day in the state in which the plan before it ends, also after a revision."),
]
Amended = Annotated[
    bool, Query(description="Return the case as a run would plan it now, with its amendments applied.")
]


class CaseReceipt(BaseModel):
    """The reply to an upload."""

    case_fingerprint: str = Field(
        description="A hash of the case. A schedule repeats it, unless amendments or a revision of the day "
        "before have changed the case."
    )
    name: str
    horizon: Horizon
    currency: str = Field(examples=["EUR"])
    turbines: list[str] = Field(examples=[["MT1", "MT2"]])
    warnings: list[Fault] = Field(default=[], description="Likely mistakes. The case is stored all the same.")
    amendments: list[str] = Field(
        default=[], description="The ids of the amendments that apply on top of it."
    )


def add_case_routes(
    app: FastAPI, kind: OperatorKind, db: Database, store: OperatorStore, cases: Cases, day_cases: DayCases
) -> None:
    example = {"format": 1, "currency": "EUR", "horizon": _EXAMPLE_HORIZON, **kind.example_case}
    schema = {"schema": {"$ref": f"#/components/schemas/{kind.case_type.__name__}"}, "example": example}
    body = {"required": True, "content": {"application/json": schema, "application/yaml": schema}}

    @app.get("/v1/case", tags=["case"], response_model=kind.case_type, responses=_NO_CASE)
    def read_case(date: DateQuery = None, amended: Amended = False) -> Response:
        """Return the case that was uploaded for `date`; without a date, the case uploaded last."""
        with db.unchanging():
            upload = cases.require(date)
            return json_response(day_cases.case(upload) if amended else cases.document(upload.fingerprint))

    no_plan = documented({409: "`continues` is set, but no binding plan leads up to the day."})

    @app.put("/v1/case", tags=["case"], openapi_extra={"requestBody": body}, responses=no_plan)
    async def upload_case(request: Request, continues: Continues = False) -> CaseReceipt:
        """Upload a case as YAML or JSON, with every series written out.

        The day's amendments stay, and runs that have started keep their old case.
        """

        def store_case(document: bytes) -> CaseReceipt:
            warnings: list[Fault] = []
            case = parse_case(document, kind.case_type, "case", warnings.append)
            case = _after_the_plan_before(case, store, day_cases) if continues else case
            return _receipt(case, cases.put(case, "upload", {} if continues else None), warnings, day_cases)

        return await run_in_threadpool(store_case, await request.body())

    @app.patch("/v1/case", tags=["case"], responses=_NO_CASE)
    def change_case(
        changes: Annotated[dict[str, Any], Body(examples=[_EXAMPLE_CHANGE])], date: DateQuery = None
    ) -> CaseReceipt:
        """Change part of the uploaded case. For an outage or a measurement, prefer an amendment.

        The body is merged into the case key by key. Items of a list are addressed by name, and null removes a
        key.
        """
        case, fingerprint = cases.change(date, changes)
        return _receipt(case, fingerprint, list(islice(case.doubts(), MAX_FAULTS)), day_cases)

    @app.get(f"{RUN}/case", tags=["case"], response_model=kind.case_type)
    def read_case_of_run(run_id: RunId) -> Response:
        """Return the case that the run planned, with the amendments that it had then."""
        return json_response(cases.document(store.run(run_id).case_fingerprint))


def _after_the_plan_before(case: OperatorCase, store: OperatorStore, day_cases: DayCases) -> OperatorCase:
    """Return the case with its initial state taken from the binding plan that leads up to its start."""
    if (before := day_cases.plan_before(case.horizon)) is None:
        begins = case.horizon.local_time(0).isoformat(" ", "minutes")
        raise HttpProblem(409, "no-plan", f"This operator has no binding plan that leads up to {begins}.")
    try:
        case = continued(case, store.settlement(before)[0])
    except ValueError as error:
        raise InputError("case", [Fault("continues", str(error))]) from None
    if faults := list(case.faults()):
        raise InputError("case", faults)
    return case


def _receipt(case: OperatorCase, fingerprint: str, warnings: list[Fault], day_cases: DayCases) -> CaseReceipt:
    log.info("case %s uploaded", fingerprint[:12])
    saved = day_cases.amendments.on(case.horizon.day)
    faults = misfits(case, [one.report for one in saved])
    left_out = [
        Fault(f"amendment {one.id}", f"is left out, because it does not fit this case ({found[0]})")
        for one, found in zip(saved, faults, strict=True)
        if found
    ]
    return CaseReceipt(
        case_fingerprint=fingerprint,
        name=case.name,
        horizon=case.horizon,
        currency=case.currency,
        turbines=case.turbine_names(),
        warnings=warnings + left_out,
        amendments=[one.id for one, found in zip(saved, faults, strict=True) if not found],
    )
