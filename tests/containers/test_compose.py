"""The compose file on a real engine: what each container holds and reaches, and runs that survive faults."""

import os
import shutil
import subprocess
from contextlib import ExitStack

import docker
import pytest

from shared.service.config import DEFAULT_PORTS
from tests.support.files import ROOT
from tests.support.rig import ROLES, Users, client, until

pytestmark = pytest.mark.engine

PROJECT = f"gridgas-test-{os.getpid()}"
OPTIMUM = 4954.27  # of the reference day under AC, from `central --gap 0.00005`
GIVEN_TOKEN = "given-in-the-environment-0123456789"
# Enough rounds that a fault lands in the middle of the run.
LONG_RUN = {"method": "standard", "tolerance_mw": 0.0003, "max_rounds": 900}
CONNECT = "import socket, sys; socket.create_connection((sys.argv[1], int(sys.argv[2])), timeout=2)"


def compose(*words, stdin=b"", text=True):
    command = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GRIDGAS_")}
    done = subprocess.run(
        [*command, "--project-name", PROJECT, *words],
        cwd=ROOT,
        env={**environment, "GRIDGAS_GAS_TOKEN": GIVEN_TOKEN, "GRIDGAS_CASE": "gridgas/example"},
        capture_output=True,
        input=stdin,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout.decode() if text else done.stdout


class Stack(Users):
    def __init__(self, engine, closing: ExitStack):
        self.engine = engine
        self.containers = {
            name: engine.containers.get(compose("ps", "-q", name).strip()) for name in DEFAULT_PORTS
        }
        self.tokens = {}
        for name, port in DEFAULT_PORTS.items():
            until(
                lambda name=name: self.details(name)["State"]["Health"]["Status"] == "healthy",
                f"{name}'s health",
            )
            self.tokens[name] = compose("exec", "-T", name, "gridgas", "token", name).strip()
            setattr(self, name, closing.enter_context(client(f"http://127.0.0.1:{port}", self.tokens[name])))

    def details(self, name) -> dict:
        self.containers[name].reload()
        return self.containers[name].attrs

    def networks(self, name) -> dict:
        return self.details(name)["NetworkSettings"]["Networks"]

    def output(self, name, *command) -> str:
        return self.containers[name].exec_run(command, stderr=False).output.decode()

    def reaches(self, name, host, port) -> bool:
        return self.containers[name].exec_run(["python", "-c", CONNECT, host, str(port)]).exit_code == 0

    def start_and_get_under_way(self) -> str:
        run_id = self.start(**LONG_RUN)
        until(lambda: self.agreement(run_id)["rounds"] >= 2, "round 2")
        return run_id

    def assert_optimal(self, run_id):
        assert self.settled_cost(self.finish(run_id)) == pytest.approx(OPTIMUM, rel=0.0015)


@pytest.fixture(scope="module")
def stack():
    # These tests kill containers and cut networks, so they take only an engine that is named for them.
    if not os.environ.get("DOCKER_HOST"):
        pytest.skip("needs a Docker engine: set DOCKER_HOST to one that the tests may use")
    try:
        engine = docker.from_env()
        engine.ping()
    except (docker.errors.DockerException, OSError) as error:
        pytest.skip(f"the Docker engine at DOCKER_HOST does not answer: {error}")
    with ExitStack() as closing:
        closing.callback(engine.close)
        closing.callback(compose, "down", "--volumes")
        compose("up", "--build", "--detach")
        yield Stack(engine, closing)


def test_a_run_over_rest_agrees_and_becomes_binding(stack):
    run_id = stack.start()
    stack.assert_optimal(run_id)
    for owner in stack.owners:
        owner.post(f"/v1/runs/{run_id}/confirm").raise_for_status()
    assert stack.agreement(run_id)["binding"]


def test_no_container_runs_as_root_or_publishes_beyond_loopback(stack):
    for name, port in DEFAULT_PORTS.items():
        assert stack.output(name, "id", "-u").strip() == "10001"
        published = stack.details(name)["NetworkSettings"]["Ports"]
        assert published == {f"{port}/tcp": [{"HostIp": "127.0.0.1", "HostPort": str(port)}]}


def test_each_container_holds_only_its_own_case(stack):
    names = ["(", "-name", "grid.yaml", "-o", "-name", "gas.yaml", ")"]
    for name in DEFAULT_PORTS:
        found = stack.output(name, "find", "/", "-path", "/proc", "-prune", "-o", *names, "-print").split()
        assert found == ([f"/case/{name}.yaml"] if name in ROLES else [])


def test_the_coordinator_holds_no_solver_and_no_model(stack):
    modules = ["pyomo", "highspy", "piqp", "scipy", "grid_operator", "gas_operator"]
    modules += ["shared.lp", "shared.robust", "shared.model", "shared.negotiation"]
    listing = f"from importlib.util import find_spec; print(*filter(find_spec, {modules}))"
    assert stack.output("grid", "python", "-c", listing).split() == modules
    assert stack.output("coordinator", "python", "-c", listing) == "\n"


def test_each_container_holds_only_its_own_tokens_and_logs_none(stack):
    held = {
        name: stack.output(name, "sh", "-c", "env; find /data -name '*.token' -exec cat {} +")
        for name in DEFAULT_PORTS
    }
    grid_link = stack.output("grid", "cat", "/data/grid-link/link.token").strip()
    holders = {token: {name} for name, token in stack.tokens.items()}
    holders |= {grid_link: {"coordinator", "grid"}, GIVEN_TOKEN: {"coordinator", "gas"}}
    logs = compose("logs")
    assert len(holders) == 5
    for token, expected in holders.items():
        assert {name for name, text in held.items() if token in text} == expected
        assert token not in logs


def test_the_documented_command_prints_links_that_sign_in(stack):
    for name, port in DEFAULT_PORTS.items():
        link = compose("exec", "-T", name, "gridgas", "token", name, "--link").strip()
        assert link == f"http://127.0.0.1:{port}/#token={stack.tokens[name]}"
        assert getattr(stack, name).get("/").status_code == 200


@pytest.mark.parametrize(("one", "other"), [ROLES, ROLES[::-1]])
def test_one_operator_cannot_reach_the_other(stack, one, other):
    (address,) = (network["IPAddress"] for network in stack.networks(other).values())
    assert stack.reaches("coordinator", address, DEFAULT_PORTS[other])
    assert not stack.reaches(one, address, DEFAULT_PORTS[other])
    assert not stack.networks(one).keys() & stack.networks(other).keys()


@pytest.mark.parametrize("victim", DEFAULT_PORTS)
def test_a_run_survives_a_killed_container(stack, victim):
    run_id = stack.start_and_get_under_way()
    stack.containers[victim].kill()
    until(lambda: not stack.details(victim)["State"]["Running"], "the container's end")
    stack.containers[victim].start()
    stack.assert_optimal(run_id)
    assert f"run={run_id} resuming" in stack.containers[victim].logs().decode()


def test_a_run_survives_an_operator_cut_from_the_network(stack):
    (network,) = (stack.engine.networks.get(name) for name in stack.networks("gas"))
    run_id = stack.start_and_get_under_way()
    network.disconnect(stack.containers["gas"])
    try:
        until(lambda: not stack.coordinator.get("/v1/operators").json()["gas"]["reachable"], "the cut")
        assert stack.agreement(run_id)["status"] == "running"
    finally:
        network.connect(stack.containers["gas"], aliases=["gas"])
    stack.assert_optimal(run_id)


def test_a_whole_day_with_an_outage_and_a_restore(stack):
    date = "2026-09-01"
    stack.upload(("2026-07-15", date))
    planned = stack.run(date=date)["id"]
    backup = compose("exec", "-T", "gas", "gridgas", "backup", "--out", "-", text=False)
    stack.bind(planned)

    def power_mw(run_id):
        found = stack.grid.post(f"/v1/runs/{run_id}/setpoints", json={"step": 3}).json()
        assert found["in_force"]
        return found["turbines"]["MT1"]["p_mw"]

    assert power_mw(planned) > 0.2
    compose("stop", "gas")
    compose("run", "--rm", "-T", "gas", "restore", "-", stdin=backup)
    compose("start", "gas")
    until(lambda: stack.gas.get(f"/v1/runs/{planned}").json()["binding"], "the recovery")
    stack.grid.patch("/v1/case", json={"turbines": {"MT1": {"available": [1, 1, 0, 0]}}}).raise_for_status()
    revision = stack.bind(stack.run(revises=planned, from_step=3)["id"])
    assert power_mw(revision) == 0
    assert stack.in_force(date) == [[planned, planned, revision, revision]] * 3
