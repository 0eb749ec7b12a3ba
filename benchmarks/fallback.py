"""What the fallback costs in rounds and time, and what each operator gains over it.

python -m benchmarks.fallback [CASE ...]      without cases: the benchmark's 20 days
"""

import sys
import time
from dataclasses import dataclass
from statistics import median

import gridgas
from benchmarks import family
from benchmarks.bench import table
from coordinator.negotiation import negotiate
from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.inprocess import negotiators
from shared.protocol import LIMITED_PHASES, ROLES, Settings

DAYS = 20


@dataclass(frozen=True)
class Measured:
    seconds: float  # of processor time
    added_rounds: int
    cost: float
    gains: list[float | None]


def measure(grid: GridCase, gas: GasCase, protocol: int) -> Measured:
    """The coordinator leaves the fallback out for operators that speak protocol 1."""
    began, operators = time.process_time(), negotiators(grid, gas, Settings())
    grid_hello, gas_hello = (operators[r].hello().model_copy(update={"protocol": protocol}) for r in ROLES)
    outcome = negotiate(grid_hello, gas_hello, Settings(), lambda role, asked: operators[role].answer(asked))
    plans = [operators[role].schedule() for role in ROLES if outcome.status == "agreed"]
    return Measured(
        time.process_time() - began,
        sum(record.phase not in LIMITED_PHASES for record in outcome.history),
        sum(plan.worst_case_cost for plan in plans),
        [plan.gain for plan in plans],
    )


def main() -> None:
    loaded = {folder: gridgas.load_case(folder) for folder in sys.argv[1:]}
    days = {name: (case.grid, case.gas) for name, case in loaded.items()}
    days = days or {f"day {seed}": family.cases(*family.day(seed)) for seed in range(DAYS)}
    rows, ratios, rounds = [], [], []
    for name, cases in days.items():
        without, run = measure(*cases, protocol=1), measure(*cases, protocol=2)
        ratios.append(run.seconds / without.seconds)
        rounds.append(run.added_rounds)
        gains = ["no fallback" if gain is None else f"{gain:.2f}" for gain in run.gains]
        rows.append([name, f"{run.cost:.2f}", *gains, str(run.added_rounds), f"{ratios[-1]:.2f}"])
    print(table(["day", "cost", "grid's gain", "gas's gain", "rounds added", "time over none"], rows))
    print(f"\nMedian: {median(rounds):g} rounds added, {median(ratios):.2f} times the processor time.")


if __name__ == "__main__":
    main()
