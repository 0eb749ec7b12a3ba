"""Puts an operator's service together."""

from collections.abc import Mapping

from prometheus_client import CollectorRegistry

from shared.case import OperatorCase
from shared.casefile import MAX_CASE_BYTES
from shared.service.app import DATA_PREFIXES, Service, create_app
from shared.service.config import OperatorConfig
from shared.service.gate import Door
from shared.service.logs import log
from shared.service.operator.cases import Cases
from shared.service.operator.coordinator_routes import add_coordinator_routes
from shared.service.operator.kind import OperatorKind
from shared.service.operator.negotiations import Negotiations
from shared.service.operator.owner_routes import add_case_routes, add_run_routes, add_schedule_routes
from shared.service.operator.solver_thread import SolverThread
from shared.service.operator.store import OperatorStore
from shared.service.page import serve_page
from shared.service.startup import loading
from shared.service.wire import MAX_MESSAGE_BYTES, NEGOTIATIONS


def build_operator(
    kind: OperatorKind, config: OperatorConfig, tokens: Mapping[str, str], case: OperatorCase | None = None
) -> Service:
    """`tokens` has the owner's under `user`, and the coordinator's under the operator's role."""
    prefix = f"GRIDGAS_{kind.role.upper()}"
    doors = [
        Door((NEGOTIATIONS,), f"{prefix}_TOKEN", tokens[kind.role], MAX_MESSAGE_BYTES),
        Door(DATA_PREFIXES, f"{prefix}_OWNER_TOKEN", tokens["user"], MAX_CASE_BYTES),
    ]
    registry = CollectorRegistry()
    store = OperatorStore(kind, config)
    cases = Cases(kind.case_type, store)
    if case is not None:
        cases.put(case, "file")
        if store.current_fingerprint() != case.fingerprint():
            log.info(
                "the case file has not changed since the last upload, so the uploaded case stays in force"
            )
    solver = SolverThread()
    summary = f"The {kind.role} operator: its owner's cases and schedules, and its side of the negotiation."
    app = create_app(kind.role, summary, doors, registry, config.cors_origins)
    add_coordinator_routes(app, store, Negotiations(kind, store, cases, config, registry), solver)
    add_case_routes(app, kind, store, cases)
    add_run_routes(app, store)
    add_schedule_routes(app, kind, store, cases, solver)
    serve_page(app, f"{kind.role}_operator", f"{kind.role.title()} operator", kind.devices.for_pages())
    solver.start(loading()(kind.import_solvers))
    return Service(app)
