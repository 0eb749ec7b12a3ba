"""CPU time to read a year of 15-minute prices in ENTSO-E's layout: `python -m benchmarks.read_prices`."""

import datetime as dt
import random
import tempfile
import time
from pathlib import Path

from shared.case.horizon import local_day
from shared.series import SeriesFile, read_series

DAYS = [dt.date(2024, 1, 1) + dt.timedelta(number) for number in range(366)]


def main() -> None:
    horizons = [local_day(day, "Europe/Berlin", 15) for day in DAYS]
    prices = random.Random(0)
    rows = ['"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"']
    for horizon in horizons:
        for step in range(horizon.steps):
            span = " - ".join(f"{horizon.local_time(at):%d/%m/%Y %H:%M:%S}" for at in (step, step + 1))
            rows.append(f'"{span}","BZN|DE-LU","Without Sequence","{prices.gauss(80, 60):.2f}"')
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "prices.csv").write_text("\n".join(rows))
        for label, days in (
            ("the file, and its first day", horizons[:1]),
            ("all 366 days from then on", horizons),
        ):
            began = time.process_time()
            steps = sum(len(read_series(SeriesFile(file="prices.csv"), Path(folder), day)) for day in days)
            print(f"{label}: {steps} steps in {time.process_time() - began:.2f} s")


if __name__ == "__main__":
    main()
