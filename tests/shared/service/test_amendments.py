"""An owner's amendments, through the routes. The operators are scripted."""

import pytest

from shared.service.operator import amendments
from tests.support.rig import case_text

DAY, NEXT, THIRD = (f"/v1/days/2026-07-{day}/amendments" for day in (15, 16, 17))
TRIP = {"kind": "outage", "device": "MT1", "available": 0, "from_step": 3}
COLDER = {"kind": "forecast", "profile": "SECRET load", "scale": 1.2, "from_step": 2, "to_step": 2}


def planned(owner, day=15):
    return owner.get(f"/v1/case?amended=true&date=2026-07-{day}").raise_for_status().json()


def available(owner, day=15):
    return planned(owner, day)["turbines"][0]["available"]


def listed(owner, path=DAY):
    return owner.get(path).raise_for_status().json()["amendments"]


def test_saving_twice_changes_nothing_and_the_upload_stays_as_it_was(rig):
    upload = rig.grid.get("/v1/case").json()
    first, again = (rig.grid.put(f"{DAY}/front", json=COLDER).raise_for_status().json() for _ in range(2))
    assert [first] == [again] == listed(rig.grid) and first.items() >= {"id": "front", **COLDER}.items()
    assert (first["starts"], first["ends"]) == ("2026-07-15T06:00:00+02:00", "2026-07-15T12:00:00+02:00")
    rig.grid.put(f"{DAY}/under another id", json=COLDER).raise_for_status()
    assert planned(rig.grid)["profiles"]["SECRET load"][:2] == [0.5031415, 1.2 * 0.9031415]
    assert rig.grid.get("/v1/case").json() == upload
    actions = [entry["action"] for entry in rig.grid.get("/v1/record").json()["entries"]]
    assert actions == ["amend", "amend", "upload"]


def test_an_outage_outlasts_an_upload_and_its_withdrawal_restores_the_case_exactly(rig):
    rig.grid.put(f"{DAY}/trip", json=TRIP | {"to_step": 4}).raise_for_status()
    derated = case_text("grid", ("name: MT1,", "name: MT1, must_run: 1, available: [1, 0.5, 0.5, 1],"))
    assert rig.grid.put("/v1/case", content=derated).json()["amendments"] == ["trip"]
    run_id = rig.run()["id"]
    unit = rig.grid.get(f"/v1/runs/{run_id}/case").json()["turbines"][0]
    assert (unit["available"], unit["must_run"]) == ([1, 0.5, 0, 0], [1, 1, 0, 0])
    for _ in range(2):
        assert rig.grid.delete(f"{DAY}/trip").raise_for_status().json()["amendments"] == []
    assert planned(rig.grid) == rig.grid.get("/v1/case").json()
    assert rig.grid.delete(f"{DAY}/trap").status_code == 404


def test_an_outage_without_an_end_lasts_until_the_day_on_which_it_is_withdrawn(rig):
    rig.grid.put(f"{DAY}/trip", json=TRIP).raise_for_status()
    rig.grid.put(f"{DAY}/front", json=COLDER | {"to_step": None}).raise_for_status()
    for day in (14, 16, 17):
        rig.upload(("07-15", f"07-{day}"))
    assert [available(rig.grid, day) for day in (14, 15, 16, 17)] == [1, [1, 1, 0, 0], [0] * 4, [0] * 4]
    assert [(one["id"], one["date"]) for one in listed(rig.grid, THIRD)] == [("trip", "2026-07-15")]
    for _ in range(2):
        rig.grid.delete(f"{THIRD}/trip").raise_for_status()
    assert [available(rig.grid, day) for day in (15, 16, 17)] == [[1, 1, 0, 0], [0] * 4, 1]
    assert listed(rig.grid)[0]["withdrawn_from"] == "2026-07-17"
    rig.grid.delete(f"{DAY}/trip").raise_for_status()
    assert [available(rig.grid, day) for day in (15, 16, 17)] == [1, 1, 1]


def test_an_id_that_is_used_again_on_the_next_day_leaves_the_lasting_outage_alone(rig):
    rig.upload(("07-15", "07-16"))
    rig.grid.put(f"{DAY}/1", json=TRIP).raise_for_status()
    rig.grid.put(f"{NEXT}/1", json=COLDER).raise_for_status()
    for _ in range(2):
        rig.grid.delete(f"{NEXT}/1").raise_for_status()
    assert [one["kind"] for one in listed(rig.grid, NEXT)] == ["outage"]


def test_an_upload_that_lacks_the_device_says_that_the_outage_is_left_out(rig):
    rig.grid.put(f"{DAY}/trip", json=TRIP).raise_for_status()
    receipt = rig.grid.put("/v1/case", content=case_text("grid", ("MT1", "MT9"))).json()
    assert (receipt["amendments"], receipt["warnings"][0]["place"]) == ([], "amendment trip")
    assert 'no device is named "MT1"' in listed(rig.grid)[0]["faults"][0]["cause"]
    rig.upload()
    assert available(rig.grid) == [1, 1, 0, 0]


def test_a_faulty_amendment_names_its_cause_and_replaces_nothing(rig):
    rig.grid.put(f"{DAY}/one", json=TRIP).raise_for_status()
    before = listed(rig.grid)
    for amendment, words in (
        ({"kind": "storm"}, "'outage', 'forecast', 'measurement'"),
        ({}, "kind"),
        (TRIP | {"available": 50}, "available"),
        (TRIP | {"to_step": 2}, "`to_step` (2) is before `from_step` (3)"),
        (TRIP | {"device": "MT3"}, "did you mean"),
        (COLDER | {"scale": 120}, "scale"),
        ({"kind": "measurement", "measured": {"time": "noon"}}, "measured.time"),
    ):
        reply = rig.grid.put(f"{DAY}/one", json=amendment)
        assert reply.status_code == 422 and words in reply.json()["detail"], reply.text
    assert rig.grid.put(f"{DAY}/a%0Ab", json=TRIP).status_code == 422
    assert rig.grid.put(f"{NEXT}/one", json=TRIP).status_code == 404
    assert listed(rig.grid) == before


@pytest.mark.parametrize("name", ["=1+1", "Störung <b>", "a?b#c%"])
def test_an_id_is_any_text(rig, name):
    path = f"{DAY}/" + "".join(f"%{byte:02X}" for byte in name.encode())
    assert rig.grid.put(path, json=TRIP).json()["id"] == name
    assert rig.grid.delete(path).json()["amendments"] == []


def test_a_day_takes_only_so_many(rig, monkeypatch):
    monkeypatch.setattr(amendments, "MOST_A_DAY", 2)
    replies = [
        rig.grid.put(f"{DAY}/{name}", json=TRIP | {"from_step": n}) for n, name in enumerate("abca", 1)
    ]
    assert [reply.status_code for reply in replies] == [200, 200, 409, 200]
