"""The routes with which an owner reads a run's plan and computes its set points."""

from typing import Annotated, Any, Literal

from fastapi import Body, FastAPI, Header, Query, Response

from shared.basics.errors import Fault, SolverError
from shared.basics.text import listed
from shared.results.setpoints import StepSetpoints
from shared.results.tables import long_table
from shared.service.app import CSV_CONTENT, RUN, RunId, csv_response, json_response
from shared.service.bindings import Bindings
from shared.service.next_step import run_warnings
from shared.service.operator.cases import Cases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.outlook import Outlook
from shared.service.operator.solver_thread import SolverThread
from shared.service.operator.store import OperatorStore
from shared.service.problems import HttpProblem, documented, invalid_input

_NOT_AGREED = documented({409: "The run has no such plan."})


def _fallback_document(store: OperatorStore, run_id: str) -> str:
    if (schedule := store.fallback_schedule(run_id)) is None:
        raise HttpProblem(409, "no-fallback", "This operator has no fallback plan for the run.")
    return schedule


def add_schedule_routes(
    app: FastAPI,
    kind: OperatorKind,
    store: OperatorStore,
    cases: Cases,
    bindings: Bindings,
    outlook: Outlook,
    solver: SolverThread,
) -> None:
    """Add the routes. `solver` must not be the negotiation's thread, or set points would wait for rounds."""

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
        table: Annotated[
            str | None, Query(description="Return only this table, as CSV.", examples=["costs"])
        ] = None,
        plan: Annotated[
            Literal["fallback"] | None,
            Query(description="Return the fallback plan instead of the agreed one."),
        ] = None,
        accept: Annotated[str, Header(include_in_schema=False)] = "",
    ) -> Response:
        """Return the agreed plan, or after `not_converged` the fallback, as a JSON result file or as CSV."""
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
        """Compute one step's set points from measurements, within the run's plan.

        The reply has a warning if the measurements lie outside the uncertainty set.
        """

        def compute() -> StepSetpoints:
            run, step = store.run(run_id), measurements.step
            if not run.has_plan:
                raise store.not_agreed(run_id)
            while run.revises and step < (run.from_step or 1):
                if not ((revised := store.find(run.revises)) and revised.has_plan):
                    raise HttpProblem(
                        409, "plan-lost", f"The plan of run {run.revises} for this step is lost."
                    )
                run = revised
            schedule = kind.schedule_type.model_validate_json(store.settlement(run.id)[0])
            found = kind.setpoints(cases.get(run.case_fingerprint), schedule, measurements)
            (latest,) = outlook.with_changes([store.find(bindings.latest_after(run_id)) or run])
            found.changed = latest.changed
            found.warnings = outlook.unplanned(run, step) + found.warnings
            found.warnings += outlook.disputed(run.horizon.day, step)
            found.warnings += run_warnings(latest.changed, latest.binding or bool(latest.revises), None)
            return _with_standing(found, run.id, bindings.in_force_at(run.horizon, step))

        try:
            return json_response(await solver.run(compute))
        except SolverError as error:
            raise HttpProblem(
                422, "no-setpoints", f"No set points were found for these measurements: {error}"
            ) from error


def _with_standing(found: StepSetpoints, run_id: str, in_force: str | None) -> StepSetpoints:
    """Mark whether the set points come from the run that is in force in their step.

    It is normal to try out a plan before it is binding, so there is a warning only if another run is in
    force.
    """
    found.in_force, found.plan_in_force = in_force == run_id, in_force
    if not found.in_force:
        instead = (
            f"run {in_force} is binding in this step" if in_force else "no run is binding in this step yet"
        )
        found.notice = f"these set points are not in force: {instead}"
        found.warnings = [found.notice, *found.warnings] if in_force else found.warnings
    return found
