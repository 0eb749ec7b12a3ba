"""Measures the rounds and time that the fallback adds, and each operator's gain against it.

python -m benchmarks.fallback [CASE ...]

Without cases, it uses the 20 days of `make bench`.
"""

import sys
import time
from dataclasses import dataclass
from statistics import median

import gridgas
from benchmarks import family
from benchmarks.bench import table
from coordinator.negotiation import negotiate
from coordinator.phases import Operators
from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.inprocess import negotiators
from shared.protocol import LIMITED_PHASES, ROLES, Settings

DAYS = 20


@dataclass(frozen=True)
class Measured:
    added_time: float  # the fallback's processor time divided by that of the rest of the run
    added_rounds: int
    gains: list[float | None]


def measure(grid: GridCase, gas: GasCase) -> Measured:
    began, operators = time.process_time(), negotiators(grid, gas, Settings())
    for operator in operators.values():
        operator.prepare()
    prepared, ends = time.process_time(), dict[str, float]()
    outcome = negotiate(
        operators["grid"].hello(),
        operators["gas"].hello(),
        Settings(),
        Operators(lambda role, request: operators[role].reply(request)),
        lambda record: ends.update({record.phase: time.process_time()}),
    )
    fallback_seconds = ends["prove"] - prepared
    return Measured(
        fallback_seconds / (time.process_time() - began - fallback_seconds),
        sum(record.phase not in LIMITED_PHASES for record in outcome.history),
        [operators[role].schedule().gain for role in ROLES],
    )


def main() -> None:
    loaded = {folder: gridgas.load_case(folder) for folder in sys.argv[1:]}
    days = {name: (case.grid, case.gas) for name, case in loaded.items()}
    days = days or {f"day {seed}": family.cases(*family.day(seed)) for seed in range(DAYS)}
    runs, rows = {name: measure(*cases) for name, cases in days.items()}, []
    for name, run in runs.items():
        gains = ["no fallback" if gain is None else f"{gain:.2f}" for gain in run.gains]
        rows.append([name, *gains, str(run.added_rounds), f"{100 * run.added_time:.0f}"])
    print(table(["day", "grid's gain", "gas's gain", "rounds added", "time added, %"], rows))
    rounds, share = (
        median(getattr(run, key) for run in runs.values()) for key in ("added_rounds", "added_time")
    )
    print(f"\nMedian: {rounds:g} rounds and {100 * share:.0f} % of the processor time added.")


if __name__ == "__main__":
    main()
