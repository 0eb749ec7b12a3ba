"""The coordinator's HTTP service, assembled from its store, background threads and routes."""

import threading
from collections.abc import Mapping

from prometheus_client import CollectorRegistry

from coordinator.binding.decisions import Decisions
from coordinator.binding.follow_up import FollowUp
from coordinator.runs.client import OperatorClient
from coordinator.runs.runner import Runner
from coordinator.runs.store import RunStore
from coordinator.service.events import Events
from coordinator.service.routes import add_run_routes, add_wire_routes
from coordinator.service.schema import MIGRATIONS, SCHEMA
from shared.protocol import ROLES
from shared.service.app import DATA_PREFIXES, Service, create_app
from shared.service.config import CoordinatorConfig
from shared.service.database import Database
from shared.service.days import add_day_routes
from shared.service.gate import Door
from shared.service.named_tokens import NamedTokens, add_token_routes
from shared.service.page import serve_page
from shared.service.record import add_record_routes

SUMMARY = "Starts runs, moves nominations and prices between the operators, and publishes the agreement."


def build_coordinator(config: CoordinatorConfig, tokens: Mapping[str, str]) -> Service:
    """Build the coordinator's service, and start its background threads.

    `tokens["user"]` is the dispatcher's token. `tokens["grid"]` and `tokens["gas"]` are the tokens that the
    coordinator presents to the two operators.
    """
    registry = CollectorRegistry()
    operators = {role: OperatorClient(role, tokens[role], config) for role in ROLES}
    db = Database(config.data, "coordinator", SCHEMA, MIGRATIONS)
    store, named = RunStore(db, config), NamedTokens(db)
    decisions = Decisions(db, store)
    events, follow_up = Events(store), FollowUp(store, decisions, operators, lambda: runner.wake())

    def on_end() -> None:
        events.announce()
        follow_up.wake()

    def stop() -> None:
        for part in (runner, follow_up, events):
            part.stop()

    runner = Runner(store, operators, registry, events.announce, on_end, follow_up.exchange_news)
    door = Door(
        DATA_PREFIXES, "GRIDGAS_API_TOKEN", tokens["user"], "dispatcher", name_of_issued=named.name_of
    )
    app = create_app("coordinator", SUMMARY, [door], registry, config.cors_origins, db)
    add_day_routes(app, db, follow_up.news)
    add_run_routes(app, store, decisions, runner, follow_up, events)
    add_wire_routes(app, store, follow_up)
    add_record_routes(app, db, "coordinator")
    add_token_routes(app, named, "dispatcher")
    serve_page(app, "coordinator", "Coordinator")
    threading.Thread(target=runner.work, name="runs", daemon=True).start()
    threading.Thread(target=follow_up.work, name="follow-up", daemon=True).start()
    return Service(app, stop, db)
