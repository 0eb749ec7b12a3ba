"""What momentum and the balanced penalties each save: `python -m benchmarks.ablation`."""

from statistics import median
from unittest.mock import patch

from benchmarks import family
from coordinator import tuning
from gridgas.inprocess import solve_in_process
from shared.protocol import Settings

DAYS = 20


def rounds(settings: Settings, patience: int) -> list[int]:
    with patch.dict(tuning.UNBALANCED_ROUNDS, {settings.method: patience}):
        return [
            solve_in_process(*family.cases(*family.day(seed)), settings).agreement.rounds
            for seed in range(DAYS)
        ]


def main() -> None:
    for settings in (Settings(method="standard"), Settings(method="fast")):
        for penalties, patience in (("one penalty", tuning.UNBALANCED_ROUNDS["standard"]), ("balanced", 0)):
            found = rounds(settings, patience)
            momentum = "momentum" if settings.method == "fast" else "no momentum"
            print(f"{momentum}, {penalties}: median {median(found):g} rounds, most {max(found)}", flush=True)


if __name__ == "__main__":
    main()
