"""`solve`, `demo`, `central` and `serve`, as a user runs them."""

import json
import re
import signal
import socket
import subprocess

import psutil
import pytest

from gridgas.cli import main
from gridgas.results import read_result
from tests.support.processes import GRIDGAS, environment, gridgas
from tests.support.rig import ROLES, SMALL_CASE, WAIT_S, case_text, client, until

ENDLESS = ["--tolerance", "1e-15", "--max-rounds", "100000", "--method", "standard", "--penalty", "1e-6"]


def changed_case(folder, *replacements):
    folder.mkdir()
    for role in ROLES:
        (folder / f"{role}.yaml").write_text(case_text(role, *replacements))
    return folder


def is_gone(process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def launch():
    """Starts a command, and reads its messages up to one that matches."""
    started = []

    def start(*words, until_line):
        process = subprocess.Popen(
            [*GRIDGAS, *map(str, words)], stderr=subprocess.PIPE, text=True, env=environment()
        )
        started.append(process)
        lines = []
        while not (lines and re.search(until_line, lines[-1])):
            lines.append(process.stderr.readline())
            assert lines[-1], "".join(lines)
        return process, "".join(lines), psutil.Process(process.pid).children()

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.mark.slow
def test_solve_writes_a_result_that_a_later_run_can_start_from_and_cannot_destroy(tmp_path):
    out = tmp_path / "a new" / "folder"
    done = gridgas("solve", SMALL_CASE, "--out", out, "--certify")
    assert done.returncode == 0, done.stderr
    result = read_result(out)
    total = result.grid.worst_case_cost + result.gas.worst_case_cost
    assert re.search(r"relax +round +\d +disagreement", done.stderr)
    assert re.search(rf"total +{total:.2f}", done.stdout)
    accounts = " +".join(
        f"{getattr(result.grid, key):z.2f}" for key in ("cost_with_bill", "fallback_cost", "gain")
    )
    assert re.search(f"grid +{accounts}", done.stdout.split("\n\n")[1])
    assert re.search(rf"MT1 +{6 * sum(result.grid.turbines['MT1'].on)} ", done.stdout)
    assert (out / "tables" / "grid_turbines.csv").read_text().startswith("step,time,")

    again = json.loads(
        gridgas("solve", SMALL_CASE, "--out", tmp_path / "again", "--from", out, "--json").stdout
    )
    assert again["rounds"] < result.agreement.rounds
    assert again["worst_case_cost"]["total"] == pytest.approx(total, rel=0.0015)

    central = json.loads(gridgas("central", SMALL_CASE, "--out", tmp_path / "central", "--json").stdout)
    assert central["worst_case_cost"]["total"] == pytest.approx(total, rel=0.0025)
    assert read_result(tmp_path / "central").agreement.method == "central"

    short = gridgas("solve", SMALL_CASE, "--out", out, "--max-rounds", "2")
    assert (short.returncode, short.stdout) == (4, "")
    assert re.search("not_converged.*primal.*dual", short.stderr)
    assert "the fallback is the plan" in short.stderr and read_result(out / "fallback").grid.gain == 0
    assert read_result(out).grid is None and not list(out.glob("tables/grid_*"))
    assert read_result(out / "last-agreed") == result


def test_an_infeasible_day_names_the_operator_and_the_limit(tmp_path):
    case = changed_case(tmp_path / "case", ("max_mw: 6.0031415", "max_mw: 1.0"))
    done = gridgas("solve", case, "--out", tmp_path / "out")
    assert done.returncode == 3
    assert re.search("gas operator: .*SECRET gate", done.stderr) and "Traceback" not in done.stderr
    assert read_result(tmp_path / "out").findings["gas"]


@pytest.mark.parametrize("command", ["solve", "central"])
def test_bad_input_gets_status_2_with_its_place_and_writes_nothing(tmp_path, capsys, command):
    faulty = changed_case(
        tmp_path / "faulty", ("bus: SECRET c, p_min", "bus: q, p_min"), ("17.31415", ".nan")
    )
    unmatched = changed_case(tmp_path / "unmatched", ("MT2, node", "MT9, node"))
    (tmp_path / "file").touch()
    for words, expected in [
        ([faulty], r"(?s)grid.yaml: turbines\[MT2\].bus.*gas.yaml: supplies.*price"),
        ([unmatched], r'no offtake named "MT2"'),
        ([tmp_path / "absent"], "no such folder"),
        ([SMALL_CASE, "--penalty", "0"], "--penalty: should be greater than 0"),
        ([SMALL_CASE, "--tolerance", "nan"], "--tolerance"),
        ([SMALL_CASE, "--out", tmp_path / "file"], "is a file"),
        (
            [SMALL_CASE, *(["--from", tmp_path] if command == "solve" else ["--gap", "-1"])],
            "agreement.json|--gap",
        ),
    ]:
        assert main([command, "--out", str(tmp_path / "out"), *map(str, words)]) == 2
        assert re.search(expected, capsys.readouterr().err)
        assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_process_and_no_result_is_left_when_a_run_is_stopped(launch, tmp_path, sent, status):
    process, _, children = launch(
        "solve", SMALL_CASE, "--out", tmp_path / "out", *ENDLESS, until_line="round"
    )
    assert len(children) == 3
    process.send_signal(sent)
    assert "Traceback" not in process.communicate(timeout=WAIT_S)[1]
    assert process.returncode == status
    until(lambda: all(map(is_gone, children)), "the end of the services")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("victim", ["gas", "coordinator"])
def test_a_service_that_dies_gives_status_5(launch, tmp_path, victim):
    process, _, children = launch(
        "solve", SMALL_CASE, "--out", tmp_path / "out", *ENDLESS, until_line="round"
    )
    next(child for child in children if child.name() == f"gridgas-{victim}"[:15]).kill()
    assert re.search(f"the {victim} (operator|service) has stopped", process.communicate(timeout=WAIT_S)[1])
    assert process.returncode == 5
    assert all(map(is_gone, children))


@pytest.mark.slow
def test_the_demo_stays_up_with_links_that_sign_in_until_ctrl_c(launch):
    process, said, children = launch("demo", "--open", "--no-browser", until_line="until Ctrl-C")
    links = re.findall(r"(http://\S+)/#token=(\w+)", said)
    assert len(links) == 3
    for url, token in links:
        with client(url, token) as user:
            assert [run["status"] for run in user.get("/v1/runs").json()["runs"]] == ["agreed"]
            assert "/v1/runs" in user.get("/openapi.json").json()["paths"]
    process.send_signal(signal.SIGINT)
    assert process.wait(WAIT_S) == 0
    assert all(map(is_gone, children))


def test_serve_refuses_a_bad_set_up_in_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for words, expected in [
            (["gas", "--port", taken.getsockname()[1]], "cannot listen on 127.0.0.1"),
            (["gas", SMALL_CASE / "grid.yaml"], "this is a grid operator's case"),
            (["gas", "--tls-cert", SMALL_CASE / "gas.yaml"], "not PEM"),
            (["gas", "--tls-client-ca", SMALL_CASE / "gas.yaml"], "--tls-cert"),
            (["coordinator", "--grid", "grid:8001", "--gas", "gas:8002"], "expected an address"),
        ]:
            done = gridgas("serve", *words, "--data", tmp_path)
            assert (done.returncode, expected in done.stderr.splitlines()[-1]) == (2, True), done.stderr
