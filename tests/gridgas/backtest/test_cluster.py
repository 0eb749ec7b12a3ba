"""The command as a process, on real clusters on loopback, with things going wrong."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from tests.support.periods import command, write_case
from tests.support.study_cases import rows

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.slow

FIRST, LAST, DAYS = "2024-06-01", "2024-06-12", 12
PATIENCE_SECONDS = 120


class Processes:
    """Dask's processes run in an empty folder, where the case's relative path leads nowhere."""

    def __init__(self, folder):
        self.folder, self.started, self.environment = folder, [], dict(os.environ)
        (folder / "elsewhere").mkdir()

    def start(self, *words, folder=None, **streams):
        process = subprocess.Popen(
            [sys.executable, "-m", *words],
            cwd=folder or self.folder / "elsewhere",
            env=self.environment,
            start_new_session=True,
            text=True,
            **(streams or {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}),
        )
        self.started.append(process)
        return process

    def scheduler(self, *options):
        file = self.folder / "scheduler.json"
        where = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
        process = self.start(
            "dask", "scheduler", *where, "--no-dashboard", "--scheduler-file", file, *options
        )
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        return process, json.loads(file.read_text())["address"]

    def worker(self, address, name):
        where = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        return self.start("dask", "worker", address, *where, "--nthreads", "1", "--no-nanny", "--name", name)

    def backtest(self, *options, last=LAST):
        words = command(self.folder.relative_to(self.folder), FIRST, last, *options)
        return self.start(
            "gridgas", *words, folder=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )

    def done(self):
        return {path.name: path.read_bytes() for path in self.folder.glob("out/days/*.json")}

    def assert_complete(self, backtest, days=DAYS):
        shown, progress = backtest.communicate(timeout=PATIENCE_SECONDS)
        assert backtest.returncode == 0, progress
        assert f"{days} of {days} days agreed and verified" in shown
        assert len({row["saving_EUR"] for row in rows(self.folder / "out" / "days.csv")}) == days
        return progress


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)


@pytest.fixture
def processes(tmp_path):
    write_case(tmp_path, FIRST, LAST, steps=4)
    own = Processes(tmp_path)
    yield own
    for process in own.started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_the_days_of_a_killed_worker_go_to_the_other(processes):
    _, address = processes.scheduler()
    doomed, _ = (processes.worker(address, name) for name in ("doomed", "spared"))
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=PATIENCE_SECONDS)
        workers = {worker["name"]: at for at, worker in client.scheduler_info()["workers"].items()}
        backtest = processes.backtest("--scheduler", address)
        until(lambda: processes.done() and client.processing()[workers["doomed"]])
        doomed.kill()
        assert len(processes.done()) < DAYS

        processes.assert_complete(backtest)
        assert list(client.nthreads()) == [workers["spared"]]  # and the cluster is left running


def test_a_lost_scheduler_ends_the_run_and_keeps_its_days(processes):
    scheduler, address = processes.scheduler()
    backtest = processes.backtest("--scheduler", address)
    assert any("no worker" in line for line in backtest.stderr)
    processes.worker(address, "late")
    until(processes.done)
    scheduler.kill()

    _, progress = backtest.communicate(timeout=PATIENCE_SECONDS)
    assert backtest.returncode == 5 and "run the same command again" in progress, progress
    assert "Traceback" not in progress
    assert {json.loads(day)["coordinated"]["status"] for day in processes.done().values()} == {"agreed"}


def test_ctrl_c_on_the_local_cluster_loses_no_finished_day(processes):
    backtest = processes.backtest("--workers", "1")
    until(processes.done)
    os.killpg(backtest.pid, signal.SIGINT)
    _, progress = backtest.communicate(timeout=PATIENCE_SECONDS)
    before = processes.done()

    assert backtest.returncode == 130 and "Traceback" not in progress, progress
    assert 0 < len(before) < DAYS
    assert f"Resuming: {len(before)} of {DAYS}" in processes.assert_complete(
        processes.backtest("--workers", "1")
    )
    assert before.items() <= processes.done().items()


def test_dasks_own_tls_settings_apply(processes, tmp_path):
    authority = pytest.importorskip("trustme").CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    settings = {"REQUIRE_ENCRYPTION": "True", "TLS__CA_FILE": str(tmp_path / "ca.pem")}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        settings[f"TLS__{role}__CERT"] = str(tmp_path / "own.pem")
    processes.environment |= {f"DASK_DISTRIBUTED__COMM__{key}": value for key, value in settings.items()}
    _, address = processes.scheduler("--protocol", "tls")
    processes.worker(address, "secure")

    assert address.startswith("tls://")
    processes.assert_complete(processes.backtest("--scheduler", address, last=FIRST), days=1)
    processes.assert_complete(processes.backtest(last="2024-06-02"), days=2)  # on the local cluster


def test_a_worker_that_joins_late_with_another_version_gets_no_day_stored(processes, tmp_path):
    _, address = processes.scheduler()
    backtest = processes.backtest("--scheduler", address)
    assert any("no worker" in line for line in backtest.stderr)
    (other := tmp_path / "other" / "gridgas-0.0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Metadata-Version: 2.1\nName: gridgas\nVersion: 0.0.1\n")
    processes.environment["PYTHONPATH"] = str(other.parent)
    processes.worker(address, "late")
    _, progress = backtest.communicate(timeout=PATIENCE_SECONDS)
    assert backtest.returncode == 5 and "has gridgas 0.0.1" in progress, progress
    assert not processes.done()


KILLER = """
import os, gridgas.study.attempts as attempts
def dying(variant, samples, negotiated=attempts.negotiated):
    return os._exit(1) if variant.grid.horizon.day.day == 1 else negotiated(variant, samples)
attempts.negotiated = dying
"""


def test_a_day_that_kills_its_worker_fails_alone(processes, tmp_path):
    (tmp_path / "killer.py").write_text(KILLER)
    processes.environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
    _, address = processes.scheduler()
    where = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    processes.start("dask", "worker", address, *where, "--nthreads", "2", "--preload", tmp_path / "killer.py")
    with distributed.Client(address) as client:
        client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
    processes.backtest("--scheduler", address, last="2024-06-02").communicate(timeout=PATIENCE_SECONDS)
    days = {name: json.loads(day)["coordinated"]["status"] for name, day in processes.done().items()}
    assert days == {"2024-06-01.json": "failed", "2024-06-02.json": "agreed"}


@pytest.mark.parametrize("options", [(), ("--scheduler", "tcp://127.0.0.1:9")])
def test_encryption_that_cannot_be_had_is_bad_input(processes, options):
    processes.environment["DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION"] = "True"
    backtest = processes.backtest(*options)
    _, progress = backtest.communicate(timeout=PATIENCE_SECONDS)
    assert backtest.returncode == 2 and "encryption" in progress and "Traceback" not in progress, progress


def test_a_day_over_its_time_limit_is_recorded_as_failed(processes):
    processes.backtest("--day-limit", "0.001", last=FIRST).communicate(timeout=PATIENCE_SECONDS)
    (day,) = map(json.loads, processes.done().values())
    assert day["coordinated"]["status"] == "failed" and "--day-limit" in day["coordinated"]["reason"]
