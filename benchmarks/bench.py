"""`make bench`: fast ADMM, standard ADMM and the central planner side by side, as Markdown tables."""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from shared.service.startup import BLAS_THREAD_VARIABLES

for variable in BLAS_THREAD_VARIABLES:  # as in the services, and before NumPy loads
    os.environ.setdefault(variable, "1")

from benchmarks import family  # noqa: E402
from benchmarks.measure import Inside, Run, command, inside  # noqa: E402
from benchmarks.overhead import overheads_ms  # noqa: E402
from shared.protocol import Settings  # noqa: E402

Shape = tuple[int, int]  # (copies of the reference system, minutes per step)
BASE: Shape = (1, 60)
SHAPES: list[Shape] = [BASE, (1, 15), (3, 60), (3, 15), (10, 60), (10, 15)]
METHODS = ("fast", "standard", "central")
PACKAGES = ("shared", "grid_operator", "gas_operator", "coordinator", "gridgas")


@dataclass(frozen=True)
class Day:
    runs: dict[str, Run]
    inside: dict[str, Inside]  # in-process measurements of the two ADMM methods

    def above_best_percent(self, method: str) -> float:
        best = min(run.cost for name, run in self.runs.items() if name in (*METHODS, "optimum"))
        return 100 * (self.runs[method].cost - best) / abs(best)


def measure_day(seed: int, shape: Shape, folder: Path) -> Day:
    grid, gas = family.day(seed, *shape)
    case = family.write(folder / "case", grid, gas)
    runs = {
        "fast": command("solve", case, folder / "fast"),
        "standard": command("solve", case, folder / "out", "--method", "standard"),
        "central": command("central", case, folder / "out", "--gap", "0.001"),
    }
    if shape == BASE:
        runs["optimum"] = command("central", case, folder / "out", "--gap", "0.00005")
        later = family.write(folder / "later", family.updated(grid, seed), gas)
        runs["cold"] = command("solve", later, folder / "out")
        runs["warm"] = command("solve", later, folder / "out", "--from", str(folder / "fast"))
    cases = family.cases(grid, gas)
    return Day(runs, {method: inside(*cases, Settings(method=method)) for method in ("fast", "standard")})


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def methods_table(results: dict[Shape, list[Day]]) -> str:
    rows = []
    for (copies, minutes), days in results.items():
        for method in METHODS:
            runs, above = [day.runs[method] for day in days], [day.above_best_percent(method) for day in days]
            rounds = [run.rounds for run in runs]
            rows.append(
                [
                    f"{copies}x, {1440 // minutes} steps, {len(days)} day{'s' * (len(days) > 1)}"
                    * (method == "fast"),
                    method,
                    f"{median(rounds):g} / {max(rounds)}" * (method != "central"),
                    f"{median(run.seconds for run in runs):.1f}",
                    f"{max(run.peak_mb for run in runs):.0f}",
                    "" if method == "central" else f"{median(d.inside[method].wire_kb for d in days):.0f}",
                    f"{median(above):.3f} / {max(above):.3f}",
                ]
            )
    header = [
        "size",
        "method",
        "rounds, median / most",
        "seconds",
        "peak MB",
        "wire kB",
        "% above best, median / worst",
    ]
    return table(header, rows)


def targets_table(results: dict[Shape, list[Day]], overhead_ms: float) -> str:
    base, every = results[BASE], [day for days in results.values() for day in days]
    above = [day.above_best_percent("fast") for day in base]

    def growth(shape: Shape, value: Callable[[Run], float]) -> float | None:
        if shape not in results:
            return None
        return median(
            value(d.runs["fast"]) / value(b.runs["fast"]) for d, b in zip(results[shape], base, strict=False)
        )

    def over_central(shape: Shape) -> float:
        return median(day.runs["fast"].seconds / day.runs["central"].seconds for day in results[shape])

    measured = [
        ("rounds, median", median(day.runs["fast"].rounds for day in base), 45),
        ("rounds, most at any size", max(day.runs["fast"].rounds for day in every), 150),
        ("% above the optimum, median", median(above), 0.03),
        ("% above the optimum, worst", max(above), 0.2),
        *((f"`solve` over `central`, {s[0]}x, {1440 // s[1]} steps", over_central(s), 1.5) for s in results),
        ("time at ten times the size", growth((10, 60), lambda run: run.seconds), 12),
        ("memory at ten times the size", growth((10, 60), lambda run: run.peak_mb), 12),
        ("time at 96 steps over 24", growth((1, 15), lambda run: run.seconds), 5),
        ("a round's overhead, ms", overhead_ms, 10),
        (
            "rounds from a warm start over a cold one",
            median(d.runs["warm"].rounds / d.runs["cold"].rounds for d in base),
            0.5,
        ),
    ]
    rows = [
        [name, f"{value:.3g}", f"{most:g}", "met" if value <= most else "**missed**"]
        for name, value, most in measured
        if value is not None
    ]
    return table(["", "measured", "target", ""], rows)


def shape_of(text: str) -> Shape:
    copies, minutes = text.split("x")
    return int(copies), int(minutes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=20, help="days at the reference size, hourly")
    parser.add_argument("--large-days", type=int, default=2, help="days of each other shape")
    parser.add_argument(
        "--shapes", nargs="+", type=shape_of, default=SHAPES, help="such as 10x15: copies x minutes"
    )
    arguments = parser.parse_args()
    # Compile ahead, as pip does. Under PYTHONDONTWRITEBYTECODE, every timed command would otherwise compile
    # the packages again.
    for package in PACKAGES:
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    results: dict[Shape, list[Day]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for shape in dict.fromkeys([BASE, *arguments.shapes]):
            for seed in range(arguments.days if shape == BASE else arguments.large_days):
                results.setdefault(shape, []).append(day := measure_day(seed, shape, Path(folder)))
                print(f"{shape[0]}x, {shape[1]} min, day {seed}: {day}", file=sys.stderr)
    base, overhead_ms = results[BASE], median(overheads_ms(arguments.days))
    warm_above = [100 * (day.runs["warm"].cost / day.runs["cold"].cost - 1) for day in base]
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print(targets_table(results, overhead_ms), methods_table(results), sep="\n\n")
    inside_seconds = median(day.inside["fast"].solver_seconds for day in base)
    print(f"\nIn one process, without start-up: {inside_seconds:.2f} s.")
    print(f"A warm start costs {median(warm_above):.3f} % more, and at worst {max(warm_above):.3f} %.")


if __name__ == "__main__":
    main()
