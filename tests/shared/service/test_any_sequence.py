"""Random uploads, amendments, revisions, confirmations and kills over two days, with the real services."""

import datetime as dt
import itertools
import os
import random
from contextlib import ExitStack

import pytest

from tests.support import two_days
from tests.support.processes import Deployment
from tests.support.rig import ROLES, until
from tests.support.two_days import HOURS, STEPS, STORES, InForce

pytestmark = pytest.mark.slow
SEEDS = range(*map(int, os.environ.get("GRIDGAS_TEST_SEEDS", "0:3").split(":")))
# Each sequence is this deck, shuffled.
ACTIONS = {
    "measure": 4,
    "plan_and_bind": 7,
    "plan": 2,
    "confirm": 3,
    "upload": 2,
    "outage": 2,
    "forecast": 1,
    "withdraw": 1,
    "restart": 1,
    "plan_through_a_kill": 1,
}
SHARED = (
    "in_force",
    "loaded",
    "changed",
    "unknown",
    "confirmed",
    "last_run",
    "next_step",
    "run",
    "waits_for",
)


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as stack:
        data, caps = tmp_path_factory.mktemp("data"), ["--max-runs-a-day", "100"]
        yield Deployment(stack, data, operator=caps, coordinator=["--patience", "60"], tapped=False)


class Winter:
    """Plays the three users. The days lie in the future, and `now` is the step that today has reached."""

    def __init__(self, users, seed):
        self.users, self.random, self.ids = users, random.Random(seed), map(str, itertools.count())
        self.owners = dict(zip(ROLES, users.owners, strict=True))
        first = dt.date(2100, 1, 1) + dt.timedelta(3 * seed)
        self.today, self.tomorrow = str(first), str(first + dt.timedelta(1))
        self.now, self.readings, self.withdrawable = 1, {role: {} for role in ROLES}, []

    def upload(self, date=None, role=None):
        date, role = date or self.some_day(), role or self.random.choice(ROLES)
        case = two_days.case_for(role, date)
        if role == "grid":
            case["exchange"]["buy_price"] = [self.random.choice([45, 90, 150, 300]) for _ in range(STEPS)]
        else:
            case["supplies"][0]["price"] = self.random.choice([25, 30, 35])
        continues = {"continues": date == self.tomorrow}
        self.owners[role].put("/v1/case", params=continues, json=case).raise_for_status()

    def outage(self):
        first = self.random.randint(self.now, STEPS)
        left = {"device": self.random.choice(["T1", "T2"]), "available": self.random.choice([0, 0, 0.6])}
        steps = {"from_step": first, "to_step": self.random.choice([None, first, STEPS])}
        self.withdrawable.append(self._amend("grid", self.some_day(), kind="outage", **left, **steps))

    def forecast(self):
        scale, steps = self.random.choice([0.8, 0.9, 1.05]), {"from_step": self.now, "to_step": STEPS}
        role, date = self.random.choice(ROLES), self.some_day()
        self.withdrawable.append(
            self._amend(role, date, kind="forecast", profile="load", scale=scale, **steps)
        )

    def measure(self):
        role, self.now = self.random.choice(ROLES), min(self.now + 1, STEPS - 1)
        key, name, _, capacity_mwh, _ = self.random.choice(STORES[role])
        other = (
            {"turbines": {self.random.choice(["T1", "T2"]): {"running": False, "hours_in_state": 0}}}
            if role == "grid"
            else {"supplies_mwh": {"gate": (self.now - 1) * self.random.uniform(12, 20)}}
        )
        reading = self.random.choice([{key: {name: self.random.uniform(0.3, 1) * capacity_mwh}}, other])
        if self.now not in self.readings[role]:
            self.readings[role][self.now] = reading
            self._amend(
                role, self.today, kind="measurement", measured={"time": self._time(self.now), **reading}
            )

    def withdraw(self):
        if self.withdrawable:
            owner, path = self.withdrawable.pop(self.random.randrange(len(self.withdrawable)))
            owner.delete(path).raise_for_status()

    def plan(self, date=None, from_step=None, kill=False):
        """Plans or revises a day. A revision of today sometimes begins before the one that it revises."""
        date = date or self.some_day()
        earliest = self.now if date == self.today else 1
        from_step = from_step or min(earliest + self.random.choice([0, 0, 1, 2]), STEPS)
        binding = self.day(date)["latest_binding"]
        run_id = self.users.start(
            **{"revises": binding, "from_step": from_step} if binding else {"date": date}
        )
        if kill:
            self.restart()
        run = self.users.finish(run_id)
        assert run["status"] != "failed", run["message"]
        return run

    def plan_through_a_kill(self):
        self.plan(kill=True)

    def plan_and_bind(self):
        if (run := self.plan())["status"] == "agreed":
            self._confirm(run["id"], ROLES)

    def confirm(self):
        """One owner confirms any run that can still bind, even one that a change has outdated."""
        runs = self.users.coordinator.get("/v1/runs").json()["runs"]
        ours = [run for run in runs if run["horizon"]["start"][:10] in (self.today, self.tomorrow)]
        if open_runs := [run for run in ours if run["bill"] and not (run["binding"] or run["blocked_by"])]:
            self._confirm(self.random.choice(open_runs[:2])["id"], [self.random.choice(ROLES)])

    def restart(self):
        self.users.services[self.random.choice(["coordinator", *ROLES])].restart()

    def follow_the_advice(self, date):
        """Does what the day's card says until it says to operate, or that an owner must correct the case."""
        for _ in range(6):
            day = self.day(date)
            if day["next_step"] in ("operate", "correct"):
                return
            if day["next_step"] in ("run", "revise"):
                self.plan(date, self.now if date == self.today else 1)
            else:
                self._confirm(day["run"] or day["confirmed"]["grid"], ROLES)
        raise AssertionError(f"the advice leads nowhere: {day}")

    def some_day(self):
        return self.random.choice([self.today, self.today, self.tomorrow])

    def day(self, date):
        """The day, once the three services agree on it and have no confirmation left to act on."""

        def agreed():
            first, *others = days = self.users.days(date)
            is_settled = not first["unknown"] and (first["next_step"] != "confirm" or first["waits_for"])
            return is_settled and all(day[key] == first[key] for day in others for key in SHARED) and days[0]

        return until(agreed, f"agreement on {date}")

    def check(self):
        today, tomorrow = self.day(self.today), self.day(self.tomorrow)
        for role in ROLES:
            steps = self._in_force(role, today, self.readings[role])
            later = self._in_force(role, tomorrow, {})
            # Tomorrow may jump at midnight only while the services say that its plan is out of date.
            if later and role not in self.users.agreement(tomorrow["latest_binding"]).get("changed", []):
                steps += later
            two_days.check_stores(role, steps)
            (two_days.check_engines if role == "grid" else two_days.check_cap)(steps)

    def _in_force(self, role, day, readings) -> list[InForce]:
        def stored(run_id, what):
            return self.owners[role].get(f"/v1/runs/{run_id}/{what}").raise_for_status().json()

        def known_to(case):
            sections = [*case["measured"]["earlier"], case["measured"]] if case["measured"] else []
            times = {dt.datetime.fromisoformat(section["time"]) for section in sections}
            return {step for step in readings if dt.datetime.fromisoformat(self._time(step)) in times}

        steps, used = [], day["in_force"] and known_to(stored(day["latest_binding"], "case"))
        for part in day["in_force"]:
            case, plan = stored(part["run"], "case"), stored(part["run"], "schedule")
            for step in range(part["first_step"], part["last_step"] + 1):
                is_informed = {one for one in used if one <= step} <= known_to(case)
                steps.append(
                    InForce(step - 1, case, plan, readings[step] if step in used else {}, is_informed)
                )
        return steps

    def _amend(self, role, date, **amendment):
        owner, path = self.owners[role], f"/v1/days/{date}/amendments/{next(self.ids)}"
        for _ in range(self.random.choice([1, 2])):
            owner.put(path, json=amendment).raise_for_status()
        return owner, path

    def _confirm(self, run_id, roles):
        for role in roles:
            self.owners[role].post(f"/v1/runs/{run_id}/confirm", json={"replace": True}).raise_for_status()
            self.users.agreement(run_id)  # This lets the coordinator act on the confirmation now.

    def _time(self, step):
        return f"{self.today}T{(step - 1) * int(HOURS):02}:00:00+00:00"


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plans_in_force_keep_every_ramp_cap_and_balance_and_the_services_agree(deployment, seed):
    winter = Winter(deployment, seed)
    for date in (winter.today, winter.tomorrow):
        for role in ROLES:
            winter.upload(date, role)
        winter.follow_the_advice(date)
    for action in winter.random.sample([*ACTIONS], sum(ACTIONS.values()), counts=ACTIONS.values()):
        print(action)
        getattr(winter, action)()
        winter.check()
    while winter.withdrawable:  # An outage without an end would reach into the next seed's days.
        winter.withdraw()
    for date in (winter.today, winter.tomorrow):
        winter.follow_the_advice(date)
        winter.check()
    assert winter.day(winter.tomorrow)["next_step"] == "operate"
    assert len(winter.day(winter.today)["in_force"]) > 1
