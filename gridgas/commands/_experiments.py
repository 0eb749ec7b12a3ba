"""The `--samples` argument and the progress messages that `study` and `backtest` share."""

import argparse
import sys

from shared.basics.text import printable, refusal

DEFAULT_SAMPLES = 1000
MOST_SAMPLES = 100_000


def add_samples(parser: argparse.ArgumentParser, meaning: str) -> None:
    text = f"{meaning} (default: %(default)s)"
    parser.add_argument("--samples", type=int, default=DEFAULT_SAMPLES, metavar="N", help=text)


def read_samples(arguments: argparse.Namespace) -> int:
    samples: int = arguments.samples
    if not 0 <= samples <= MOST_SAMPLES:
        raise refusal("", "--samples", f"should be from 0 to {MOST_SAMPLES}, not {samples}")
    return samples


def say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
