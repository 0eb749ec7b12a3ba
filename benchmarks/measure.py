"""One day's measurements: whole commands as a user runs them, and the rounds seen from inside."""

import json
import math
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coordinator.negotiation import negotiate
from gas_operator.case import GasCase
from gas_operator.negotiator import GasNegotiator
from grid_operator.case import GridCase
from grid_operator.negotiator import GridNegotiator
from gridgas.launcher import LocalServices
from shared.protocol import Answer, Proposal, Role, Settings


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float  # of its largest process
    rounds: int
    cost: float


@dataclass(frozen=True)
class Inside:
    solver_seconds: float  # the whole negotiation in one process, without start-up
    wire_kb: float  # message bodies, both ways, both operators
    overhead_ms: float  # of a round over HTTP, with storage, above the same round in one process


def command(name: str, case: Path, out: Path, *switches: str) -> Run:
    arguments = [sys.executable, "-m", "gridgas", name, str(case), "--out", str(out), *switches]
    stopwatch = [sys.executable, "-m", "benchmarks.stopwatch"]
    seconds, peak_mb = map(float, subprocess.check_output([*stopwatch, *arguments]).split())
    agreement, grid, gas = (
        json.loads((out / f"{file}.json").read_text()) for file in ("agreement", "grid", "gas")
    )
    return Run(seconds, peak_mb, agreement["rounds"], grid["worst_case_cost"] + gas["worst_case_cost"])


def inside(grid: GridCase, gas: GasCase, services: LocalServices | None, settings: Settings) -> Inside:
    """Without `services` the overhead is not measured."""
    operators: dict[Role, GridNegotiator | GasNegotiator] = {
        "grid": GridNegotiator(grid, settings),
        "gas": GasNegotiator(gas, settings),
    }
    messages: list[Proposal | Answer] = []

    def ask(role: Role, proposal: Proposal) -> Answer:
        messages.extend([proposal, answer := operators[role].answer(proposal)])
        return answer

    direct, over_http = [time.perf_counter()], []
    hellos = operators["grid"].hello(), operators["gas"].hello()
    negotiate(*hellos, settings, ask, lambda record: direct.append(time.perf_counter()))
    overhead_ms = math.nan
    if services:
        services.solve(grid, gas, settings, lambda record: over_http.append(time.perf_counter()))
        # Both are deterministic, so their rounds are the same.
        overhead_ms = 1e3 * float(np.median(np.diff(over_http) - np.diff(direct)[1:]))
    wire_bytes = sum(len(message.model_dump_json()) for message in (*hellos, *messages))
    return Inside(direct[-1] - direct[0], wire_bytes / 1e3, overhead_ms)
