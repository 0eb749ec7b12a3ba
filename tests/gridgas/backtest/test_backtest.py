"""`gridgas backtest` against a scheduler and a worker inside the test's process."""

import datetime as dt
import json
import logging
import socket
import sys
import threading
from importlib.metadata import PackageNotFoundError

import pytest

from gridgas.backtest.records import BacktestDay
from gridgas.cli import main
from gridgas.study import attempts
from tests.support.periods import command, price_on, write_case, write_prices
from tests.support.study_cases import report_blocks, rows

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

FIRST, SECOND, THIRD = "2024-06-01", "2024-06-02", "2024-06-03"


@pytest.fixture(scope="module")
def scheduler():
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def backtest(tmp_path, scheduler):
    return lambda *words: main(command(tmp_path, *words, "--scheduler", scheduler))


def stored(folder):
    return {path.stem: path.read_bytes() for path in (folder / "out" / "days").iterdir()}


def table(folder):
    return rows(folder / "out" / "days.csv")


@pytest.mark.parametrize(
    ("first", "last", "hours"), [("2024-03-30", "2024-03-31", 23), ("2024-10-26", "2024-10-27", 25)]
)
def test_each_day_has_its_own_prices_and_length(tmp_path, backtest, capsys, first, last, hours):
    write_case(tmp_path, first, last, steps=24)

    assert backtest(first, last, "--json") == 0
    days, shown = table(tmp_path), capsys.readouterr()
    assert [(day["date"], float(day["hours"])) for day in days] == [(first, 24), (last, hours)]
    for day in days:
        price, length = price_on(dt.date.fromisoformat(day["date"])), float(day["hours"])
        assert (day["status"], day["verified"], day["baseline_verified"]) == ("agreed", "true", "true")
        assert float(day["cost_EUR"]) == pytest.approx(length * (1.75 * price + 80), rel=1e-3)
        assert float(day["saving_EUR"]) == pytest.approx(length * 0.25 * price, rel=1e-2)
    saving = sum(float(day["saving_EUR"]) for day in days)
    assert json.loads(shown.out)["gains"]["total"] == pytest.approx(saving)
    assert report_blocks(tmp_path / "out" / "report.html")[0]["items"][0]["value"] == pytest.approx(saving)
    assert "both operators' files" in shown.err and "[2/2" in shown.err


def test_a_day_without_prices_is_recorded_and_planned_once_they_arrive(tmp_path, backtest, capsys):
    write_case(tmp_path, FIRST, THIRD, gaps=[SECOND])

    assert backtest(FIRST, THIRD) == 0
    assert [day["status"] for day in table(tmp_path)] == ["agreed", "failed", "agreed"]
    assert "prices.csv" in table(tmp_path)[1]["reason"]
    assert f"{SECOND} failed" in capsys.readouterr().out
    assert report_blocks(tmp_path / "out" / "report.html")[-1]["rows"][0][:3] == [
        SECOND,
        "coordinated",
        "failed",
    ]

    before = stored(tmp_path)
    write_prices(tmp_path / "case", FIRST, THIRD)
    assert backtest(FIRST, THIRD) == 0
    assert [day["status"] for day in table(tmp_path)] == ["agreed"] * 3
    assert [date for date, content in stored(tmp_path).items() if content != before[date]] == [SECOND]


def test_an_error_on_a_worker_fails_that_day_alone_until_the_next_try(tmp_path, backtest, monkeypatch):
    write_case(tmp_path, FIRST, SECOND)
    solve = attempts.solve_in_process

    def failing(grid, *rest, **options):
        if grid.horizon.start.day == 1:
            raise ZeroDivisionError("=oops")
        return solve(grid, *rest, **options)

    with monkeypatch.context() as patch:
        patch.setattr(attempts, "solve_in_process", failing)
        assert backtest(FIRST, SECOND) == 0
    failed, agreed = table(tmp_path)
    assert (failed["reason"], failed["saving_EUR"], agreed["status"]) == (
        "ZeroDivisionError: =oops",
        "",
        "agreed",
    )

    assert backtest(FIRST, SECOND) == 0
    assert table(tmp_path)[0]["status"] == "agreed"


def test_endless_recursion_on_a_worker_is_a_failed_day(tmp_path, backtest, monkeypatch):
    def endless(*cases, **options):
        return endless(*cases, **options)

    write_case(tmp_path, FIRST, FIRST)
    monkeypatch.setattr(attempts, "solve_in_process", endless)
    backtest(FIRST, FIRST)
    assert table(tmp_path)[0]["reason"].startswith("RecursionError: maximum recursion depth")


def test_a_plan_that_the_judge_rejects_exits_1_and_is_not_counted(tmp_path, backtest, monkeypatch):
    write_case(tmp_path, FIRST, FIRST)
    solve = attempts.solve_in_process

    def boasting(*arguments, **options):
        result = solve(*arguments, **options)
        result.grid.worst_case_cost -= 500
        return result

    monkeypatch.setattr(attempts, "solve_in_process", boasting)

    assert backtest(FIRST, FIRST) == 1
    (day,) = table(tmp_path)
    assert (day["verified"], day["saving_EUR"]) == ("false", "") and "cost" in day["reason"]


def test_days_that_only_coordination_makes_feasible_are_counted_apart(tmp_path, backtest, capsys):
    write_case(tmp_path, FIRST, FIRST, change=lambda grid, gas: grid["exchange"].update(import_max_mw=1.9))

    assert backtest(FIRST, FIRST, "--json") == 0
    totals = json.loads(capsys.readouterr().out)
    assert (totals["verified"], totals["baseline_infeasible"], totals["compared"]) == (1, 1, 0)
    assert "import" in table(tmp_path)[0]["baseline_reason"]


def test_a_period_with_no_feasible_day_exits_3(tmp_path, backtest):
    write_case(tmp_path, FIRST, FIRST, change=lambda grid, gas: gas["loads"][0].update(flow_mw=9))

    assert backtest(FIRST, FIRST) == 3
    assert table(tmp_path)[0]["status"] == "infeasible"


def test_a_case_without_series_files_is_pointed_out(tmp_path, backtest):
    write_case(tmp_path, FIRST, SECOND, change=lambda grid, gas: grid["exchange"].update(buy_price=100))

    assert backtest(FIRST, SECOND) == 0
    titles = [block.get("title") for block in report_blocks(tmp_path / "out" / "report.html")]
    assert "Every day has the same cost" in titles


@pytest.mark.parametrize(("theirs", "words"), [("0.0.1", "has gridgas 0.0.1"), (None, "has no gridgas")])
def test_a_cluster_with_another_gridgas_is_refused(tmp_path, backtest, capsys, monkeypatch, theirs, words):
    def version(name):
        if threading.current_thread() is threading.main_thread():
            return "1.0"
        if theirs is None:
            raise PackageNotFoundError(name)
        return theirs

    monkeypatch.setattr("gridgas.backtest.cluster.version", version)
    write_case(tmp_path, FIRST, FIRST)

    assert backtest(FIRST, FIRST) == 5
    assert f"{words}; install gridgas 1.0" in capsys.readouterr().err


class TestResuming:
    @pytest.fixture(autouse=True)
    def first_day_done(self, tmp_path, backtest, capsys):
        write_case(tmp_path, FIRST, THIRD)
        assert backtest(FIRST, FIRST) == 0
        self.before = stored(tmp_path)
        self.file = tmp_path / "out" / "days" / f"{FIRST}.json"
        capsys.readouterr()

    def test_a_finished_period_needs_no_cluster(self, tmp_path, capsys):
        (tmp_path / "out" / "report.html").unlink()

        assert main(command(tmp_path, FIRST, FIRST)) == 0
        assert "worker" not in capsys.readouterr().err
        assert stored(tmp_path) == self.before and (tmp_path / "out" / "report.html").exists()

    @pytest.mark.parametrize("change", ["prices", "gas", "gap", "switch"])
    def test_other_inputs_are_refused_even_for_other_days(self, tmp_path, backtest, capsys, change):
        if change == "prices":
            write_prices(tmp_path / "case", FIRST, THIRD, price=lambda time: 50)
        elif change == "gas":
            write_case(tmp_path, FIRST, THIRD, change=lambda grid, gas: gas["supplies"][0].update(price=21))
        elif change == "gap":
            write_prices(tmp_path / "case", SECOND, THIRD)
        words = {"prices": "grid.yaml", "gas": "gas.yaml", "gap": "lacks", "switch": "method was fast"}

        assert backtest(SECOND, THIRD, *(["--method", "standard"] * (change == "switch"))) == 2
        assert words[change] in capsys.readouterr().err
        assert stored(tmp_path) == self.before

    def test_a_newer_format_is_refused(self, backtest, capsys):
        self.file.write_text('{"format": 2}')

        assert backtest(FIRST, FIRST) == 2
        assert "upgrade gridgas" in capsys.readouterr().err

    def test_a_damaged_day_is_planned_again(self, backtest):
        self.file.write_bytes(self.before[FIRST][:100])

        assert backtest(FIRST, FIRST) == 0
        assert BacktestDay.model_validate_json(self.file.read_bytes()).is_final


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((SECOND, FIRST), "before --from"),
        (("2024-02-30", FIRST), "--from: expected a date"),
        (("1990-01-01", FIRST), "the limit is 3660"),
        (("2023-01-01", "2023-01-05"), "no value for 2023-01-01"),
        ((FIRST, FIRST, "--workers", "0"), "--workers"),
        ((FIRST, FIRST, "--scheduler", "pigeon://127.0.0.1:1"), "--scheduler"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys, words, message):
    write_case(tmp_path, FIRST, SECOND)

    assert main(command(tmp_path, *words)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_without_dask_the_extra_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)

    assert main(command(tmp_path, FIRST, FIRST)) == 2
    assert "gridgas[backtest]" in capsys.readouterr().err


def test_an_unreachable_scheduler_exits_5(tmp_path, capsys):
    write_case(tmp_path, FIRST, FIRST)
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "300ms"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"

        assert main(command(tmp_path, FIRST, FIRST, "--scheduler", address)) == 5
    assert f"cannot reach the Dask scheduler at {address}" in capsys.readouterr().err
