"""Times `solve` against `central` on the town-winter example: `python -m benchmarks.town`."""

import json
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import command

CASE = Path(__file__).parents[1] / "examples" / "town-winter"
REPEATS = 5


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        pairs = [
            (command("central", CASE, out, "--gap", "0.00005"), command("solve", CASE, out))
            for _ in range(REPEATS)
        ]
        gains = [json.loads((out / f"{role}.json").read_text())["gain"] for role in ("grid", "gas")]
    central, solve = pairs[0]
    above_percent = 100 * (solve.cost / central.cost - 1)
    print(f"{solve.cost:.2f} in {solve.rounds} rounds, {above_percent:.3f} % above central")
    print(f"the grid gains {gains[0]:.2f} and the gas operator {gains[1]:.2f}")
    seconds, ratio = median(run.seconds for _, run in pairs), median(b.seconds / a.seconds for a, b in pairs)
    print(f"{seconds:.1f} s, {ratio:.2f} times central")


if __name__ == "__main__":
    main()
