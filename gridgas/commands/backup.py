"""`gridgas backup`: copy a service's data to one ZIP file."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from gridgas.commands._switches import add_data
from shared.basics.text import refusal
from shared.service.backup import back_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data(parser)
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the ZIP file to write; - for standard output"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.out == "-":
        if sys.stdout.isatty():
            raise refusal(
                "",
                "--out",
                "a terminal would garble the backup; redirect it, and use -T with `docker compose exec`",
            )
        services = back_up(arguments.data, sys.stdout.buffer)
    else:
        services = _write(arguments.data, Path(arguments.out))
    print(f"Backed up the data of {' and '.join(services)}. Tokens are not in it.", file=sys.stderr)
    return 0


def _write(data: Path, out: Path) -> list[str]:
    """Write the backup and return the services in it. An earlier file is replaced only by a complete one."""
    if out.is_dir() or (out.parent.resolve() == data.resolve() and out.suffix in (".sqlite3", ".token")):
        raise refusal(str(out), "", "is a folder or a service's own file; name a new file")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out.parent, prefix=".writing-") as staging:
            (path := Path(staging, "backup")).touch(mode=0o600)
            with path.open("wb") as file:
                services = back_up(data, file)
                file.flush()
                os.fsync(file.fileno())
            path.replace(out)
    except OSError as error:
        raise refusal(str(out), "", f"cannot be written: {error.strerror}") from error
    return services
