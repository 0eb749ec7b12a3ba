"""Counts ADMM rounds with and without momentum and penalty balancing, and for the paper's method.

python -m benchmarks.ablation
"""

from statistics import median
from typing import Any

from benchmarks import family
from benchmarks.bench import table
from gridgas.inprocess import solve_in_process
from shared.protocol import Settings

DAYS = 10
SCHEMES: list[dict[str, Any]] = [
    *(
        {"momentum": momentum, "balancing": balancing}
        for momentum in ("off", "steps")
        for balancing in ("late", "on")
    ),
    *(
        {"method": "paper", "momentum": momentum, "penalty": penalty}
        for penalty in (None, 3.0, 100.0)
        for momentum in ("paper", "off")
    ),
]


def row(switches: dict[str, Any]) -> list[str]:
    runs = [
        solve_in_process(*family.cases(*family.day(seed)), Settings(**switches)).agreement
        for seed in range(DAYS)
    ]
    rounds = [sum(record.phase in ("relax", "refine") for record in run.history) for run in runs]
    name = " ".join(f"--{switch} {value}" for switch, value in switches.items() if value)
    return [name, f"{median(rounds):g}", str(max(rounds)), str(sum(run.status != "agreed" for run in runs))]


if __name__ == "__main__":
    print(table(["switches", "rounds of ADMM, median", "most", "not agreed"], map(row, SCHEMES)))
