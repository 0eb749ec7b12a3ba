"""One day's measurements: whole commands as a user runs them, and the rounds seen from inside."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from coordinator.negotiation import negotiate
from coordinator.phases import Operators
from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.inprocess import negotiators
from shared.protocol import Message, Role, Settings
from shared.protocol.replies import Reply
from shared.protocol.requests import Request


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float  # The peak memory of its largest process.
    rounds: int
    cost: float


@dataclass(frozen=True)
class Inside:
    solver_seconds: float  # The whole negotiation in one process, without the start-up.
    wire_kb: float  # The bodies of all messages to and from both operators.


def command(name: str, case: Path, out: Path, *switches: str) -> Run:
    arguments = [sys.executable, "-m", "gridgas", name, str(case), "--out", str(out), *switches]
    stopwatch = [sys.executable, "-m", "benchmarks.stopwatch"]
    seconds, peak_mb = map(float, subprocess.check_output([*stopwatch, *arguments]).split())
    agreement, grid, gas = (
        json.loads((out / f"{file}.json").read_text()) for file in ("agreement", "grid", "gas")
    )
    return Run(seconds, peak_mb, agreement["rounds"], grid["worst_case_cost"] + gas["worst_case_cost"])


def inside(grid: GridCase, gas: GasCase, settings: Settings) -> Inside:
    operators, messages = negotiators(grid, gas, settings), list[Message]()

    def send(role: Role, request: Request) -> Reply:
        messages.extend([request, reply := operators[role].reply(request)])
        return reply

    began = time.perf_counter()
    hellos = operators["grid"].hello(), operators["gas"].hello()
    negotiate(*hellos, settings, Operators(send))
    seconds = time.perf_counter() - began
    return Inside(seconds, sum(len(message.model_dump_json()) for message in (*hellos, *messages)) / 1e3)
