"""One day's measurements: whole commands as a user runs them, and the rounds seen from inside."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from coordinator.negotiation import negotiate
from gas_operator.case import GasCase
from gas_operator.negotiation.negotiator import GasNegotiator
from grid_operator.case import GridCase
from grid_operator.negotiation.negotiator import GridNegotiator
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


def command(name: str, case: Path, out: Path, *switches: str) -> Run:
    arguments = [sys.executable, "-m", "gridgas", name, str(case), "--out", str(out), *switches]
    stopwatch = [sys.executable, "-m", "benchmarks.stopwatch"]
    seconds, peak_mb = map(float, subprocess.check_output([*stopwatch, *arguments]).split())
    agreement, grid, gas = (
        json.loads((out / f"{file}.json").read_text()) for file in ("agreement", "grid", "gas")
    )
    return Run(seconds, peak_mb, agreement["rounds"], grid["worst_case_cost"] + gas["worst_case_cost"])


def inside(grid: GridCase, gas: GasCase, settings: Settings) -> Inside:
    operators: dict[Role, GridNegotiator | GasNegotiator] = {
        "grid": GridNegotiator(grid, settings),
        "gas": GasNegotiator(gas, settings),
    }
    messages: list[Proposal | Answer] = []

    def ask(role: Role, proposal: Proposal) -> Answer:
        messages.extend([proposal, answer := operators[role].answer(proposal)])
        return answer

    began = time.perf_counter()
    hellos = operators["grid"].hello(), operators["gas"].hello()
    negotiate(*hellos, settings, ask)
    seconds = time.perf_counter() - began
    return Inside(seconds, sum(len(message.model_dump_json()) for message in (*hellos, *messages)) / 1e3)
