"""`gridgas restore`: replace a stopped service's data with a backup."""

import argparse
import io
import sys
from pathlib import Path

from gridgas.commands._switches import add_data
from shared.basics.text import refusal
from shared.service.backup import restore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="what `gridgas backup` wrote; - for standard input")
    add_data(parser)


def run(arguments: argparse.Namespace) -> int:
    is_piped = arguments.file == "-"
    with io.BytesIO(sys.stdin.buffer.read()) if is_piped else Path(arguments.file).open("rb") as backup:
        try:
            restored = restore(backup, "standard input" if is_piped else arguments.file, arguments.data)
        except OSError as error:
            raise refusal(str(arguments.data), "", f"cannot be written: {error.strerror}") from error
    for service, kept in restored:
        print(f"Restored the data of {service}." + (f" Its earlier data is kept as {kept}." if kept else ""))
    print("Once started, the service recovers binding runs from the others; its page lists any it could not.")
    return 0
