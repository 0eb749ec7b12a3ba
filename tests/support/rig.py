"""The three services on loopback, in threads of the test's process, and a client that plays their users."""

import json
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx

from coordinator.service import build_coordinator
from shared.service.config import CoordinatorConfig, OperatorConfig
from shared.service.listener import listen
from shared.service.operator.service import build_operator
from shared.service.server import make_server
from tests.support.scripted import Script

SMALL_CASE = Path(__file__).parent / "small"
ROLES = ("grid", "gas")
USER_TOKENS = {name: f"user-of-{name}-0123456789" for name in ("coordinator", *ROLES)}
LINK_TOKENS = {role: f"link-to-{role}-0123456789" for role in ROLES}
WAIT_S = 120


def client(url, token, verify=False) -> httpx.Client:
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.Client(base_url=url, headers=headers, timeout=WAIT_S, trust_env=False, verify=verify)


def case_text(role, *replacements) -> str:
    text = (SMALL_CASE / f"{role}.yaml").read_text()
    for old, new in replacements:
        text = text.replace(old, new)
    return text


def until(condition, what="the condition"):
    """The first true value of `condition`, which may meet a service that is still starting."""
    give_up_at = time.monotonic() + WAIT_S
    while time.monotonic() < give_up_at:
        try:
            if value := condition():
                return value
        except httpx.TransportError:
            pass
        time.sleep(0.05)
    raise AssertionError(f"{what} did not come about in {WAIT_S} s")


def all_say(users, next_step, waits_for, date="2026-07-15") -> list[dict]:
    """The day at the three services, once they all give this next step."""

    def agreed():
        days = users.days(date)
        return all((day["next_step"], day["waits_for"]) == (next_step, waits_for) for day in days) and days

    return until(agreed, next_step)


def parse_events(lines):
    """(id, kind, data) of each server-sent event."""
    fields = {}
    for line in lines:
        if line:
            name, _, value = line.partition(": ")
            fields[name] = value
        elif "data" in fields:
            yield int(fields["id"]), fields["event"], json.loads(fields["data"])
            fields = {}


class Users:
    """The dispatcher and the two owners."""

    coordinator: httpx.Client
    grid: httpx.Client
    gas: httpx.Client

    @property
    def owners(self):
        return self.grid, self.gas

    @property
    def users(self):
        return self.coordinator, self.grid, self.gas

    def upload(self, *replacements):
        for role, owner in zip(ROLES, self.owners, strict=True):
            owner.put("/v1/case", content=case_text(role, *replacements)).raise_for_status()

    def start(self, **switches) -> str:
        reply = self.coordinator.post("/v1/runs", json=switches)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def agreement(self, run_id) -> dict:
        return self.coordinator.get(f"/v1/runs/{run_id}").raise_for_status().json()

    def finish(self, run_id) -> dict:
        def ended():
            agreement = self.agreement(run_id)
            return agreement if agreement["status"] != "running" else None

        return until(ended, "the end of the run")

    def run(self, **switches) -> dict:
        return self.finish(self.start(**switches))

    def bind(self, run_id) -> str:
        for owner in self.owners:
            owner.post(f"/v1/runs/{run_id}/confirm").raise_for_status()
        until(lambda: all(user.get(f"/v1/runs/{run_id}").json()["binding"] for user in self.users), "binding")
        return run_id

    def days(self, date="2026-07-15") -> list[dict]:
        """That day as the dispatcher and each owner see it."""
        replies = (user.get("/v1/days", params={"date": date}).raise_for_status() for user in self.users)
        return [reply.json()["days"][0] for reply in replies]

    def in_force(self, date="2026-07-15") -> list[list[str]]:
        """The run of each step, at each of the three."""
        return [
            [
                part["run"]
                for part in day["in_force"]
                for _ in range(part["first_step"], part["last_step"] + 1)
            ]
            for day in self.days(date)
        ]

    def schedules(self, run_id) -> list[dict]:
        return [owner.get(f"/v1/runs/{run_id}/schedule").raise_for_status().json() for owner in self.owners]

    def settled_cost(self, agreement) -> float:
        """The worst-case cost of a run that must have agreed, with both plans made for its nomination."""
        assert agreement["status"] == "agreed", agreement["message"]
        assert [record["round"] for record in agreement["history"]] == list(range(1, agreement["rounds"] + 1))
        schedules = self.schedules(agreement["id"])
        assert all(schedule["nominations_mw"] == agreement["nominations_mw"] for schedule in schedules)
        return sum(schedule["worst_case_cost"] for schedule in schedules)


@contextmanager
def serving(service, context=None, port=0):
    listener = listen("127.0.0.1", port)
    url = f"{'https' if context else 'http'}://127.0.0.1:{listener.getsockname()[1]}"
    server = make_server(service, listener, context)
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    thread.start()
    try:
        yield url
    finally:
        server.should_exit = True
        thread.join(WAIT_S)


class Rig(Users):
    """The operators are scripted unless `kinds` names them. `via` may put a proxy in front of each."""

    def __init__(self, stack: ExitStack, operator=None, via=None, kinds=None, **coordinator):
        self.scripts = {role: Script() for role in ROLES}
        self.urls = {}
        for role, script in self.scripts.items():
            tokens = {"user": USER_TOKENS[role], role: LINK_TOKENS[role]}
            kind = (kinds or {}).get(role) or script.kind(role)
            service = build_operator(kind, OperatorConfig(data=None, **operator or {}), tokens)
            self.urls[role] = stack.enter_context(serving(service))
        urls = {f"{role}_url": via(role, url) if via else url for role, url in self.urls.items()}
        config = CoordinatorConfig(data=None, **urls, **coordinator)
        service = build_coordinator(config, {"user": USER_TOKENS["coordinator"], **LINK_TOKENS})
        self.urls["coordinator"] = stack.enter_context(serving(service))
        self.coordinator, self.grid, self.gas = (
            stack.enter_context(client(self.urls[name], token)) for name, token in USER_TOKENS.items()
        )
        self.links = {role: stack.enter_context(client(self.urls[role], LINK_TOKENS[role])) for role in ROLES}
