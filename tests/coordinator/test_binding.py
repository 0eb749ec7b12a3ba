"""A run is binding once both owners confirm it, and only one run of a day can be."""

from concurrent.futures import ThreadPoolExecutor

from tests.support.rig import until


def confirm(owner, run_id) -> int:
    return owner.post(f"/v1/runs/{run_id}/confirm").status_code


def withdraw(owner, run_id) -> int:
    return owner.delete(f"/v1/runs/{run_id}/confirm").status_code


def owners_see_it_binding(rig, run_id) -> bool:
    return all(owner.get(f"/v1/runs/{run_id}").json()["binding"] for owner in rig.owners)


def test_it_takes_both_owners_and_then_holds_the_day(rig):
    first, second = rig.run()["id"], rig.run()["id"]
    assert confirm(rig.grid, first) == confirm(rig.grid, first) == 200
    assert not rig.agreement(first)["binding"]
    assert confirm(rig.gas, first) == 200
    until(lambda: owners_see_it_binding(rig, first))  # with nobody asking the coordinator
    assert rig.agreement(first)["binding"]
    assert [confirm(owner, second) for owner in rig.owners] == [409, 409]
    assert withdraw(rig.grid, first) == 409

    rig.upload(("2026-07-15T00", "2026-07-15T12"))
    assert confirm(rig.grid, rig.run()["id"]) == 409
    rig.upload(("2026-07-15", "2026-07-16"))
    next_day = rig.run()["id"]
    assert [confirm(owner, next_day) for owner in rig.owners] == [200, 200]
    assert rig.agreement(next_day)["binding"]


def test_owners_who_chose_different_runs_can_come_together(rig):
    first, second = rig.run()["id"], rig.run()["id"]
    assert (confirm(rig.grid, first), confirm(rig.gas, second), confirm(rig.gas, first)) == (200, 200, 409)
    assert (withdraw(rig.gas, second), confirm(rig.gas, first)) == (200, 200)
    assert [rig.agreement(run_id)["binding"] for run_id in (first, second)] == [True, False]


def test_a_run_that_did_not_agree_can_be_confirmed_only_if_it_has_a_fallback(rig):
    rig.scripts["gas"].has_fallback = False
    assert confirm(rig.gas, rig.run(max_rounds=1)["id"]) == 409
    rig.scripts["gas"].has_fallback = True
    assert confirm(rig.gas, rig.run(max_rounds=1)["id"]) == 200


def test_racing_confirmations_leave_each_owner_behind_one_run(rig):
    runs = [rig.run()["id"] for _ in range(4)]
    with ThreadPoolExecutor(8) as pool:
        tries = [[pool.submit(confirm, owner, run_id) for run_id in runs] for owner in rig.owners]
    grid, gas = ([attempt.result() for attempt in attempts] for attempts in tries)
    assert sorted(grid) == sorted(gas) == [200, 409, 409, 409]
    assert [rig.agreement(run_id)["binding"] for run_id in runs] == [
        a == b == 200 for a, b in zip(grid, gas, strict=True)
    ]


def test_a_withdrawal_at_the_last_moment_frees_both_owners(rig):
    run_id = rig.run()["id"]
    withdrawals = []

    def withdraw_before_the_hold(request, forward):
        if request.stage == "standing":
            withdrawals.append(withdraw(rig.gas, run_id))
        return forward()

    rig.taps["gas"].meddle = withdraw_before_the_hold
    assert [confirm(owner, run_id) for owner in rig.owners] == [200, 200]
    assert not rig.agreement(run_id)["binding"]
    assert withdrawals == [200]
    assert withdraw(rig.grid, run_id) == 200


def test_an_operator_that_misses_the_decision_hears_it_later(rig):
    run_id = rig.run()["id"]
    rig.taps["gas"].meddle = lambda request, forward: None if b'"binding"' in request.body else forward()
    for owner in rig.owners:
        confirm(owner, run_id)
    assert rig.agreement(run_id)["binding"]
    assert not owners_see_it_binding(rig, run_id)
    assert withdraw(rig.gas, run_id) == 409
    rig.taps["gas"].meddle = lambda request, forward: forward()
    until(lambda: owners_see_it_binding(rig, run_id))
