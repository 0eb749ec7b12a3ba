"""What a round costs outside the solvers, on three `gridgas serve` processes with their databases on disk."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from benchmarks import family
from shared.service.tokens import user_token

PHASE = "refine"  # its rounds follow others, so none of them waits for a model to be built


def overheads_ms(days: int) -> list[float]:
    """For each day, a round's mean time less the operators' own clocks on their solvers."""
    allowance = f"--max-runs-a-day={days}"  # all days have the same date
    with (
        tempfile.TemporaryDirectory() as data,
        _served("grid", Path(data), allowance) as grid,
        _served("gas", Path(data), allowance) as gas,
        _served("coordinator", Path(data), f"--grid={grid.base_url}", f"--gas={gas.base_url}") as coordinator,
    ):
        overheads = []
        for seed in range(days):
            for operator, case in zip((grid, gas), family.day(seed), strict=True):
                operator.put("/v1/case", json=case).raise_for_status()
            solving_before_s = _solving_s(grid) + _solving_s(gas)
            rounds_s = _rounds_s(coordinator)
            solving_s = _solving_s(grid) + _solving_s(gas) - solving_before_s
            overheads.append(1e3 * (sum(rounds_s) - solving_s) / len(rounds_s))
        return overheads


@contextmanager
def _served(name: str, data: Path, *options: str) -> Iterator[httpx.Client]:
    command = [sys.executable, "-m", "gridgas", "serve", name, "--data", str(data), "--port", "0", *options]
    log = data / f"{name}.log"
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            while not (address := re.search(r"listening on (\S+)\n", log.read_text())):
                if process.poll() is not None:
                    raise RuntimeError(log.read_text())
                time.sleep(0.1)
            headers = {"Authorization": f"Bearer {user_token(name, data).find()}"}
            with httpx.Client(base_url=address[1], headers=headers, timeout=60, trust_env=False) as client:
                yield client
        finally:
            process.kill()


def _rounds_s(coordinator: httpx.Client) -> list[float]:
    run_id = coordinator.post("/v1/runs").raise_for_status().json()["id"]
    with coordinator.stream("GET", f"/v1/runs/{run_id}/events") as events:
        seen = [(time.perf_counter(), line) for line in events.iter_lines() if line.startswith("data:")]
    return [
        ended - began
        for (began, _), (ended, line) in pairwise(seen)
        if json.loads(line.removeprefix("data:")).get("phase") == PHASE
    ]


def _solving_s(operator: httpx.Client) -> float:
    return sum(
        sample.value
        for metric in text_string_to_metric_families(operator.get("/metrics").raise_for_status().text)
        for sample in metric.samples
        if sample.name == "gridgas_answer_seconds_sum" and sample.labels["phase"] == PHASE
    )
