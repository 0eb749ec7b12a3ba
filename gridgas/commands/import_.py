"""`gridgas import`: convert another tool's network to one operator's file."""

import argparse
import itertools
import os
import sys
from pathlib import Path

from gridgas.commands import _values
from gridgas.importing import import_network
from shared.basics.text import printable, refusal
from shared.casefile.placeholders import PLACEHOLDER


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="MATPOWER .m, pandapower JSON or pandapipes JSON")
    add("--out", type=Path, metavar="FILE.yaml", required=True, help="the file to write")
    add("--date", type=_values.date, metavar="D", help="the day to plan (default: a placeholder)")
    add("--timezone", type=_values.zone, metavar="TZ", help="time zone, such as Europe/Berlin (default: UTC)")
    add("--currency", metavar="NAME", help="the unit of money (default: EUR)")
    add(
        "--heating-value",
        type=_values.positive,
        metavar="MJ_PER_KG",
        help="the gas's heating value, in place of the one in the file",
    )


def run(arguments: argparse.Namespace) -> int:
    out: Path = arguments.out
    imported = import_network(
        arguments.file, arguments.date, arguments.timezone, arguments.currency, arguments.heating_value
    )
    if out.is_dir():
        raise refusal(str(out), "", "this is a folder; name the file to write, such as grid.yaml or gas.yaml")
    if out.exists() and out.samefile(arguments.file):
        raise refusal(str(out), "", "this is the file to import; give --out another name")
    earlier = _write(out, imported.text.encode())
    for line in imported.account:
        print(printable(line))
    if earlier:
        print(f"The earlier {out} is kept as {earlier}.", file=sys.stderr)
    print(f"Wrote {out}. Replace the values marked {PLACEHOLDER}, then run `gridgas check {out}`.")
    return 0


def _write(out: Path, content: bytes) -> Path | None:
    """Write the file atomically, and return the new name of any different file that was there.

    Such a file may hold the user's edits, so it is renamed rather than overwritten.
    """
    if out.exists() and not out.is_file():  # such as /dev/stdout
        out.write_bytes(content)
        return None
    earlier = None
    staged = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        staged.write_bytes(content)
        if out.exists() and out.read_bytes() not in (content, b""):
            names = (out.with_name(f"{out.name}.{number}.bak") for number in itertools.count(1))
            earlier = out.rename(next(name for name in names if not name.exists()))
        staged.replace(out)
    except OSError as error:
        if staged.exists():
            staged.unlink()
        raise refusal(str(out), "", f"cannot be written: {error.strerror}") from None
    return earlier
