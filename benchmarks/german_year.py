"""The reference system on a year of German day-ahead prices.

    python -m benchmarks.german_year PRICES.csv --out DIR [any option of `gridgas backtest`]

PRICES.csv is SMARD's hourly download of wholesale prices for 2024. The case goes to DIR/case.
"""

import argparse
import sys
from pathlib import Path

import yaml

from gridgas.cli import main as gridgas

REFERENCE = Path(__file__).parent.parent / "examples" / "ieee33-gas7"
COLUMN = "Deutschland/Luxemburg"
SELLING_SHARE = 0.75
FIRST_DAY, LAST_DAY = "2024-01-01", "2024-12-31"


def write_case(prices: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    series = {"file": str(prices.resolve()), "column": COLUMN}
    for name in ("grid.yaml", "gas.yaml"):
        case = yaml.safe_load((REFERENCE / name).read_text())
        case["currency"] = "EUR"
        case["horizon"] = {"date": FIRST_DAY, "timezone": "Europe/Berlin", "step_minutes": 60}
        if "exchange" in case:
            case["exchange"] |= {"buy_price": series, "sell_price": series | {"scale": SELLING_SHARE}}
        (folder / name).write_text(yaml.safe_dump(case, sort_keys=False, default_flow_style=None))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("prices", type=Path, metavar="PRICES.csv")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True)
    arguments, options = parser.parse_known_args()
    case = arguments.out / "case"
    write_case(arguments.prices, case)
    period = ["--from", FIRST_DAY, "--to", LAST_DAY]
    return gridgas(["backtest", str(case), "--out", str(arguments.out), *period, *options])


if __name__ == "__main__":
    sys.exit(main())
