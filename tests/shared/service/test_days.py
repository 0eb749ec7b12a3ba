"""Where each day stands, who did what, and who may, with scripted operators."""

import csv
import datetime as dt
from urllib.parse import urljoin
from zoneinfo import ZoneInfo

import pytest

from tests.support.rig import all_say, client


def test_all_three_say_what_comes_next_and_who_it_waits_for(rig):
    day = "2026-07-16"
    all_say(rig, "upload", ["grid", "gas"], day)
    rig.gas.patch("/v1/case", json={"horizon": {"start": f"{day}T00:00:00+02:00"}}).raise_for_status()
    all_say(rig, "upload", ["grid"], day)
    assert rig.run(date=day)["message"].endswith(
        "grid operator has no case for that day; its owner must upload one"
    )
    rig.upload(("2026-07-15", day))
    all_say(rig, "run", ["dispatcher"], day)
    loaded = rig.coordinator.get("/v1/operators").json()["gas"]["loaded"]
    assert [horizon["start"][:10] for horizon in loaded] == ["2026-07-15", day]

    first, second = rig.run(date="2026-07-15"), rig.run(date="2026-07-15")
    assert first["horizon"]["start"].startswith("2026-07-15") and "in the past" in first["warnings"][0]
    all_say(rig, "confirm", ["grid", "gas"])
    rig.grid.post(f"/v1/runs/{first['id']}/confirm")
    assert rig.agreement(first["id"])["confirmed_by"] == ["grid"]
    all_say(rig, "confirm", ["gas"])
    rig.gas.post(f"/v1/runs/{second['id']}/confirm")
    all_say(rig, "switch", ["grid", "gas"])
    assert rig.days()[2]["confirmed"] == {"grid": first["id"], "gas": second["id"]}
    rig.gas.post(f"/v1/runs/{first['id']}/confirm", json={"replace": True}).raise_for_status()
    all_say(rig, "operate", [])
    assert rig.in_force() == [[first["id"]] * 4] * 3


def test_the_list_opens_on_today_and_tomorrow_by_the_clock_of_the_case(rig):
    zone = "Pacific/Kiritimati"
    today = dt.datetime.now(ZoneInfo(zone)).date()
    tomorrow = today + dt.timedelta(1)
    rig.upload(("start: '2026-07-15T00:00:00+02:00', steps: 4", f"date: {tomorrow}, timezone: {zone}"))
    assert "warnings" not in rig.run()
    for user in rig.users:
        days = user.get("/v1/days").json()["days"]
        assert [(day["date"], day["when"]) for day in days[:2]] == [
            (f"{today}", "today"),
            (f"{tomorrow}", "tomorrow"),
        ]


def test_only_a_binding_run_is_revised_and_each_operator_keeps_its_notice(make_rig):
    rig = make_rig(operator={"notice_minutes": 120})
    run_id = rig.run()["id"]

    def asked(**request):
        reply = rig.coordinator.post("/v1/runs", json=request)
        return reply.status_code, reply.json().get("detail")

    assert asked(revises=run_id, from_step=2)[0] == 409
    rig.bind(run_id)
    assert asked(revises=run_id, from_step=5) == (422, "from_step: the day has 4 steps")
    assert asked(revises="0" * 16, from_step=2) == (422, "revises: no run has this id")
    assert asked(revises=run_id)[0] == asked(from_step=2)[0] == 422
    late = rig.run(revises=run_id, from_step=4)
    assert (late["status"], late["operator"]) == ("failed", "grid") and "notice period" in late["message"]
    assert rig.coordinator.get("/v1/days").json()["notice_minutes"] == {"grid": 120, "gas": 120}


def test_named_tokens_are_on_the_record_until_they_are_revoked(rig):
    issued = rig.grid.post("/v1/tokens", json={"name": "Åsa O'Neil"}).raise_for_status().json()
    with client(rig.urls["grid"], issued["token"]) as colleague:
        colleague.patch("/v1/case", json={"name": "=1+1"}).raise_for_status()
        run_id = rig.run()["id"]
        colleague.post(f"/v1/runs/{run_id}/confirm").raise_for_status()
        rig.grid.delete(f"/v1/runs/{run_id}/confirm").raise_for_status()
        assert colleague.post("/v1/tokens", json={"name": "more"}).status_code == 403
        assert colleague.get("/v1/negotiations").status_code == 401
        assert rig.grid.delete("/v1/tokens/Åsa O'Neil").json()["revoked_at"]
        assert colleague.get("/v1/runs").status_code == 401
    for name, status in (("Åsa O'Neil", 409), ("Owner", 409), ("=cmd", 422), ("a\nb", 422), ("a\n", 422)):
        assert rig.grid.post("/v1/tokens", json={"name": name}).status_code == status
    exported = rig.grid.get("/v1/record?format=csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(exported.splitlines()))
    assert [(row["token"], row["action"]) for row in rows] == [
        ("owner", "upload"),
        ("owner", "issue"),
        ("Åsa O'Neil", "change"),
        ("coordinator", "run"),
        ("Åsa O'Neil", "confirm"),
        ("owner", "withdraw"),
        ("owner", "revoke"),
    ]
    assert rows[4]["run"] == run_id and dt.datetime.fromisoformat(rows[4]["time"]).tzinfo
    page = rig.grid.get("/v1/record?limit=2").json()
    assert ([entry["number"] for entry in page["entries"]], page["next_cursor"]) == ([7, 6], 5)
    assert issued["token"] not in exported + rig.grid.get("/v1/tokens").text
    assert rig.coordinator.get("/v1/record").json()["entries"][0]["token"] == "dispatcher"
    assert "Åsa" not in rig.gas.get("/v1/record").text + rig.coordinator.get("/v1/record").text


def test_a_change_that_is_faulty_names_its_place_and_changes_nothing(rig):
    before = rig.grid.get("/v1/case").json()
    for changes, words in (
        ({"turbines": {"MT3": {"available": 0}}}, "did you mean"),
        ({"turbines": {"MT1": {"available": [1, 0]}}}, "turbines[MT1].available: has 2 values"),
    ):
        assert words in rig.grid.patch("/v1/case", json=changes).json()["detail"]
    assert rig.grid.get("/v1/case").json() == before
    assert rig.grid.get("/v1/case?date=2026-07-20").status_code == 404


@pytest.mark.parametrize("header", ["X-Forwarded-For", "X-Forwarded-Prefix", "Forwarded", "Via"])
def test_location_leads_back_through_a_path_prefix(rig, header):
    reply = rig.coordinator.post("/v1/runs", headers={header: "proxy"})
    found = urljoin("https://desk.example/gridgas/v1/runs", reply.headers["location"])
    assert found == f"https://desk.example/gridgas/v1/runs/{reply.json()['id']}"


def test_a_repeated_key_says_that_it_started_nothing(rig):
    first, again = (rig.coordinator.post("/v1/runs", headers={"Idempotency-Key": "k"}) for _ in range(2))
    assert "idempotent-replayed" not in first.headers and again.headers["idempotent-replayed"] == "true"
    other_day = rig.coordinator.post(
        "/v1/runs", json={"date": "2026-07-16"}, headers={"Idempotency-Key": "k"}
    )
    assert other_day.status_code == 422


def test_an_upload_and_a_change_warn_of_likely_mistakes_and_are_stored(rig):
    changed = rig.grid.patch("/v1/case", json={"turbines": {"MT1": {"fuel": {"beta": 0.35}}}}).json()
    assert [warning["place"] for warning in changed["warnings"]] == ["turbines[MT1].fuel.beta"]
    uploaded = rig.grid.put("/v1/case", content=rig.grid.get("/v1/case").content).json()
    assert uploaded["case_fingerprint"] == changed["case_fingerprint"]
    assert [warning["place"] for warning in uploaded["warnings"]] == ["turbines[MT1].fuel.beta (line 1)"]
