"""Compares the negotiation with the central planner on days when gas is scarce, in one process.

python -m benchmarks.scarce [CASE ...]

Without cases, it uses 16 generated winter days.
"""

import sys
import time
from statistics import median

import gridgas
from benchmarks import family, winter
from benchmarks.bench import table
from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.central import solve_central
from gridgas.inprocess import solve_in_process
from gridgas.results import Result
from shared.protocol import Settings

DAYS = 16
HEADER = ["day", "% above best", "rounds", "processor time over `central`", "certified gap, %"]


def cost(result: Result) -> float:
    assert result.grid and result.gas, result.agreement.message
    return result.grid.worst_case_cost + result.gas.worst_case_cost


def measure(grid: GridCase, gas: GasCase) -> list[float]:
    """Return one day's figures in the order of `HEADER`.

    Rounds and time exclude the round that computes the certificate. "Best" is the cheaper of the negotiated
    plan and that of `central --gap 0.0005`.
    """
    ends = [time.process_time()]
    run = solve_in_process(
        grid, gas, Settings(certify=True), report=lambda _: ends.append(time.process_time())
    )
    began = time.process_time()
    solve_central(grid, gas)
    central_seconds = time.process_time() - began
    best = min(cost(run), cost(solve_central(grid, gas, gap=5e-4)))
    above, certified = (
        100 * money / abs(best) for money in (cost(run) - best, run.agreement.gap_bound or 0.0)
    )
    return [above, run.agreement.rounds - 1, (ends[-2] - ends[0]) / central_seconds, certified]


def main() -> None:
    loaded = {folder: gridgas.load_case(folder) for folder in sys.argv[1:]}
    days = {name: (case.grid, case.gas) for name, case in loaded.items()}
    days = days or {f"day {seed}": family.cases(*winter.day(seed)) for seed in range(DAYS)}
    rows = {name: measure(*cases) for name, cases in days.items()}
    columns = list(zip(*rows.values(), strict=True))
    rows |= {"median": [median(column) for column in columns], "worst": [max(column) for column in columns]}
    print(table(HEADER, ([name, *(f"{round(value, 3):.3g}" for value in row)] for name, row in rows.items())))


if __name__ == "__main__":
    main()
