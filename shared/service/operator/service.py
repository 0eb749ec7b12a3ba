"""An operator's HTTP service, assembled from its stores, solver threads and routes."""

from collections.abc import Mapping

from prometheus_client import CollectorRegistry

from shared.case import OperatorCase
from shared.casefile import MAX_CASE_BYTES
from shared.service.app import DATA_PREFIXES, Service, create_app
from shared.service.config import OperatorConfig
from shared.service.database import Database
from shared.service.days import add_day_routes
from shared.service.gate import Door
from shared.service.logs import log
from shared.service.named_tokens import NamedTokens, add_token_routes
from shared.service.operator.amendment_routes import add_amendment_routes
from shared.service.operator.amendments import Amendments
from shared.service.operator.case_routes import add_case_routes
from shared.service.operator.cases import Cases
from shared.service.operator.coordinator_routes import add_coordinator_routes, add_standing_routes
from shared.service.operator.day_cases import DayCases
from shared.service.operator.kind import OperatorKind
from shared.service.operator.negotiations import Negotiations
from shared.service.operator.opening import Admission
from shared.service.operator.outdated import Outdated
from shared.service.operator.outlook import Outlook
from shared.service.operator.recovery import Recovery
from shared.service.operator.run_routes import add_run_routes
from shared.service.operator.schedule_routes import add_schedule_routes
from shared.service.operator.schema import SCHEMA, migrations
from shared.service.operator.solver_thread import SolverThread
from shared.service.operator.standings import Standings
from shared.service.operator.store import OperatorStore
from shared.service.page import serve_page
from shared.service.record import add_record_routes
from shared.service.startup import loading
from shared.service.wire import MAX_MESSAGE_BYTES, NEGOTIATIONS


def build_operator(
    kind: OperatorKind, config: OperatorConfig, tokens: Mapping[str, str], case: OperatorCase | None = None
) -> Service:
    """Build an operator's service. `case` is the content of the case file that it starts with, if any.

    `tokens["user"]` is the owner's token, and `tokens[kind.role]` the one that the coordinator presents.
    """
    db = Database(config.data, kind.role, SCHEMA, migrations(kind))
    cases, named = Cases(kind.case_type, db), NamedTokens(db)
    store = OperatorStore(db, cases, config)
    standings = Standings(db, store, config.notice_minutes)
    day_cases = DayCases(db, cases, Amendments(db), store, standings.bindings)
    outdated = Outdated(db, cases, day_cases, store, standings.bindings)
    recovery = Recovery(db, store, standings)
    outlook = Outlook(kind.role, db, store, cases, standings, recovery, outdated)
    if case is not None and cases.put(case, "file") != cases.require(None).fingerprint:
        log.info("the case file has not changed since the last upload, so the uploaded case stays in force")
    prefix = f"GRIDGAS_{kind.role.upper()}"
    doors = [
        Door((NEGOTIATIONS,), f"{prefix}_TOKEN", tokens[kind.role], "coordinator", MAX_MESSAGE_BYTES),
        Door(DATA_PREFIXES, f"{prefix}_OWNER_TOKEN", tokens["user"], "owner", MAX_CASE_BYTES, named.name_of),
    ]
    registry, rounds_thread, setpoints_thread = CollectorRegistry(), SolverThread(), SolverThread()
    summary = f"The {kind.role} operator: its owner's cases and schedules, and its side of the negotiation."
    app = create_app(kind.role, summary, doors, registry, config.cors_origins, db)
    negotiations = Negotiations(kind, db, store, cases, config, registry, outlook.news)
    admission = Admission(db, store, cases, day_cases, standings)
    add_coordinator_routes(app, admission, negotiations, rounds_thread)
    add_standing_routes(app, db, standings, recovery, outlook)
    add_day_routes(app, db, outlook.news)
    add_case_routes(app, kind, db, store, cases, day_cases)
    add_amendment_routes(app, db, cases, day_cases.amendments)
    add_run_routes(app, store, standings, outlook)
    add_schedule_routes(app, kind, store, cases, standings.bindings, outlook, setpoints_thread)
    add_record_routes(app, db, kind.role)
    add_token_routes(app, named, "owner")
    serve_page(app, f"{kind.role}_operator", f"{kind.role.title()} operator", kind.devices.for_pages())
    imported = rounds_thread.start(loading()(kind.import_solvers))
    setpoints_thread.start(imported.result)  # two threads must not import the solvers at once
    return Service(app, db=db)
