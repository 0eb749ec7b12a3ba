"""Every byte between the coordinator and the operators, in good runs and failing ones."""

import json
import re
from contextlib import ExitStack

import pytest

from shared.protocol import Settings
from shared.terms.agreement import Agreement
from tests.support.processes import Deployment
from tests.support.rig import case_text, until

NAME_MARK = re.compile("secret", re.IGNORECASE)
MARKED_NUMBERS = set(re.findall(r"\d+\.\d*31415", case_text("grid") + case_text("gas")))
# Where no limit binds, this is the marginal price of gas, and is quoted as such: docs/privacy.md says so.
PURCHASE_PRICE = "17.31415"
TURBINES = {"MT1", "MT2"}
KINDS = {
    *("grant", "allocate", "ration", "prove", "relax", "commit", "refine", "settle", "certify"),
    *("quote_relaxation", "quote_trial", "next_trial", "name_bill", "take_bill"),
    *(
        "plan",
        "gas_request",
        "ration_request",
        "allocation",
        "no_plan",
        "nominated",
        "quoted",
        "trial",
        "kept",
    ),
    *("accepted", "would_lose", "refused", "bill_accepted", "regret", "infeasible", "failed"),
}
STATUS_WORDS = {
    *("ok", "infeasible", "failed", "working"),
    *("agreed", "not_converged", "cancelled", "unconfirmed", "confirmed", "held", "binding"),
}
HEADERS = {
    *("host", "accept", "accept-encoding", "connection", "user-agent", "authorization", "date"),
    *("content-type", "content-length", "cache-control", "x-content-type-options"),
}
RUN_ID = "[0-9a-f]{16}"
REQUEST_LINE = re.compile(
    r"(GET|PUT|POST) /v1/negotiations"
    rf"(\?version=2|/{RUN_ID}(/hello\?protocol=3|/requests\?after=\d+|/end|/standing)?)? HTTP/1.1"
)


def is_series_by_turbine(table) -> bool:
    return table.keys() == TURBINES and all(
        [type(value) for value in row] == [float] * 4 for row in table.values()
    )


def is_quote(quote) -> bool:
    own = {key: value for key, value in quote.items() if key not in ("nominations_mw", "prices")}
    shapes = {
        key: list(map(type, value)) if type(value) is list else type(value) for key, value in own.items()
    }
    return all(is_series_by_turbine(quote[key]) for key in ("nominations_mw", "prices")) and (
        (own["kind"], shapes)
        in [
            ("steps", {"kind": str, "average_prices": [float] * 4, "valuation": int}),
            ("day", {"kind": str, "average_price": float}),
        ]
    )


def is_horizon(horizon) -> bool:
    return horizon.keys() <= {"start", "steps", "step_minutes", "timezone"}


def are_run_ids(ids) -> bool:
    return all(re.fullmatch(RUN_ID, one) for one in ids)


REVISION_KEYS = {"revises", "from_step", "horizon", "nominations_mw", "prices", "bill"}
# Only while the services hold different runs as binding, which a new one makes them do for a moment.
WHEN_RECONCILING = {
    "runs": lambda value: all(
        run.keys() == {"id", "horizon", "revises", "from_step", "terms_digest"} for run in value
    ),
    "receipts": are_run_ids,
    "agreements": lambda value: all(not (Agreement(**one).message or one["history"]) for one in value),
}
ON_SOME_DAYS = {
    "bill": lambda value: type(value) is float,
    "steps": lambda value: set(value) <= {1, 2, 3, 4},
}
# Written out here, and not taken from the protocol's classes, so that a field added there fails this test.
ALLOWED = {
    "horizon": is_horizon,
    "currency": lambda value: value == "EUR",
    "turbines": lambda value: set(value) == TURBINES,
    "kind": lambda value: value in KINDS,
    "round": lambda value: type(value) is int,
    "settings": lambda value: Settings(**value),
    "nominations_mw": is_series_by_turbine,
    "prices": is_series_by_turbine,
    "penalties": is_series_by_turbine,
    "target_mw": is_series_by_turbine,
    "granted_mw": is_series_by_turbine,
    "requested_mw": is_series_by_turbine,
    "shortage_price": lambda value: type(value) is float,
    "status": lambda value: value in STATUS_WORDS,
    "protocol": lambda value: value == 3,
    "tariff": lambda value: value is None or is_series_by_turbine(value),
    "booked_mw": lambda value: value in (None, {}),
    "fallback_feasible": lambda value: type(value) is bool,
    "terms_digest": lambda value: re.fullmatch("[0-9a-f]{64}", value),
    "trial": lambda value: type(value) is int,
    "least_mw": is_series_by_turbine,
    "deliverable_mw": is_series_by_turbine,
    "quotes": lambda value: all(map(is_quote, value)),
    "is_relative": lambda value: type(value) is bool,
    "regret": lambda value: type(value) is float,
    "date": lambda value: value == "2026-07-15",
    "revision": lambda value: value.keys() == REVISION_KEYS and is_series_by_turbine(value["prices"]),
    "loaded": lambda value: all(map(is_horizon, value)),
    "confirmed": are_run_ids,
    "lost": are_run_ids,
    "changed": are_run_ids,
    "cannot_confirm": are_run_ids,
    "interrupted": are_run_ids,
    "open_runs": are_run_ids,
    "disputes": lambda value: all(
        run.keys() == {"id", "horizon", "revises", "from_step", "terms_digest", "holder"} for run in value
    ),
    "reachable": lambda value: type(value) is bool,
    "last_runs": lambda value: all(
        run.keys() == {"id", "status", "revises", "message", "operator", "to_correct"}
        for run in value.values()
    ),
    "notice_minutes": lambda value: value is None,
    "binding_digest": lambda value: re.fullmatch("[0-9a-f]{64}", value),
    "receipt": lambda value: re.fullmatch("[0-9a-f]{64}", value),
}


def unlisted_fields(document) -> list[str]:
    if "title" in document:
        word = document["title"].lower().replace(" ", "-")
        bare = {
            "type": f"urn:gridgas:problem:{word}",
            "title": document["title"],
            "status": document["status"],
        }
        return [] if document == bare and len(word) < 20 else list(document)
    return [
        key
        for key, value in document.items()
        if not (ALLOWED | ON_SOME_DAYS | WHEN_RECONCILING).get(
            "status" if re.fullmatch(RUN_ID, key) else key, lambda value: False
        )(value)
    ]


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """A deployment after a run of every kind, and how those ended."""
    with ExitStack() as stack:
        deployment = Deployment(stack, tmp_path_factory.mktemp("data"), operator=["--max-runs-a-day", "7"])
        runs = [deployment.run(certify=True), deployment.run(max_rounds=2, date="2026-07-15")]
        for owner in deployment.owners:
            owner.post(f"/v1/runs/{runs[0]['id']}/confirm").raise_for_status()
        until(lambda: deployment.gas.get(f"/v1/runs/{runs[0]['id']}").json()["binding"])
        deployment.settled_cost(deployment.run(revises=runs[0]["id"], from_step=1))
        for change in [
            ("max_mw: 6.0031415", "max_mw: 1.0031415"),
            ("voltage_min_pu: 0.9031415", "voltage_min_pu: 0.9931415"),
        ]:
            deployment.upload(change, ("p_mw: 1.2031415", "p_mw: 4.2031415"))
            runs.append(deployment.run())
        deployment.upload()
        cancelled = deployment.start(max_rounds=900, tolerance_mw=1e-12)
        runs.append(deployment.coordinator.post(f"/v1/runs/{cancelled}/cancel").json())
        deployment.gas.put("/v1/case", content=case_text("gas", ("T00:00", "T01:00"))).raise_for_status()
        runs += [deployment.run(), deployment.run()]
        until(
            lambda: all(run["status"] != "running" for run in deployment.gas.get("/v1/runs").json()["runs"])
        )
        yield deployment, runs


def messages(deployment):
    return [message for tap in deployment.taps.values() for exchange in tap.exchanges for message in exchange]


def test_the_runs_cover_every_way_to_end(day):
    deployment, runs = day
    assert [(run["status"], run["operator"]) for run in runs] == [
        ("agreed", None),
        ("not_converged", None),
        ("infeasible", "gas"),
        ("infeasible", "grid"),
        ("cancelled", None),
        ("failed", None),
        ("failed", "grid"),
    ]
    for owner, run in zip((deployment.gas, deployment.grid), runs[2:4], strict=True):
        assert NAME_MARK.search(json.dumps(owner.get(f"/v1/runs/{run['id']}").json()["findings"]))


def test_only_the_listed_fields_cross_the_wire(day):
    deployment, _ = day
    seen = set()
    for message in messages(deployment):
        assert message.header_names <= HEADERS
        assert message.first_line.startswith("HTTP/1.1 ") or REQUEST_LINE.fullmatch(message.first_line)
        document = json.loads(message.body or "{}")
        assert unlisted_fields(document) == [], message.body
        seen |= document.keys()
    assert seen >= ALLOWED.keys()
    assert unlisted_fields({"status": "ok", "cost": 1.0, "prices": {"bus 4": [1.0] * 4}}) == [
        "cost",
        "prices",
    ]


def test_a_regret_crosses_once_and_only_in_a_certified_run(day):
    deployment, runs = day
    for tap in deployment.taps.values():
        (request,) = (request for request, reply in tap.exchanges if b"regret" in reply.body)
        assert runs[0]["id"] in request.first_line


def test_no_marked_name_number_or_cost_reaches_the_coordinator(day):
    deployment, runs = day
    service, schedules = deployment.services["coordinator"], deployment.schedules(runs[0]["id"])
    private = case_text("grid") + case_text("gas") + json.dumps(schedules)
    assert NAME_MARK.search(private) and len(MARKED_NUMBERS) > 30
    public = "\n".join(
        [
            *((message.head + message.body).decode() for message in messages(deployment)),
            *(path.read_bytes().decode("latin-1") for path in service.data.glob("coordinator.sqlite3*")),
            service.log.replace(str(service.data), ""),
            deployment.coordinator.get("/metrics").text,
            json.dumps(runs),
        ]
    )
    assert 'gridgas_runs_total{status="infeasible"} 2.0' in public
    assert NAME_MARK.findall(public) == []
    assert {number for number in MARKED_NUMBERS if number in public} <= {PURCHASE_PRICE}
    for tap in deployment.taps.values():
        replies = [reply for request, reply in tap.exchanges if request.stage not in ("commit", "certify")]
        assert not any(PURCHASE_PRICE.encode() in reply.body for reply in replies)
    for schedule in schedules:
        assert schedule["case_fingerprint"][:12] not in public
        for key in ("worst_case_cost", "cost_with_bill", "fallback_cost", "gain"):
            assert len(str(schedule[key])) > 10 and str(schedule[key])[:10] not in public


def test_no_token_reaches_a_log_and_no_owners_token_the_wire(day):
    deployment, _ = day
    data = deployment.services["grid"].data
    tokens = [path.read_text().strip() for path in data.rglob("*.token")]
    assert len(tokens) == 5
    assert not any(token in service.log for token in tokens for service in deployment.services.values())
    for role, tap in deployment.taps.items():
        wire = b"".join(request.head + reply.head + reply.body for request, reply in tap.exchanges).decode()
        assert [token for token in tokens if token in wire] == [
            (data / f"{role}-link/link.token").read_text().strip()
        ]
