"""`gridgas init`: write a commented case to start from."""

import argparse
import shlex
from importlib.resources import files
from pathlib import Path

from shared.basics.text import refusal

FILES = ("grid.yaml", "gas.yaml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="folder for the new grid.yaml and gas.yaml")


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    if folder.exists() and not folder.is_dir():
        raise refusal(str(folder), "", "is a file; a case needs a folder")
    if there := [name for name in FILES if (folder / name).exists()]:
        raise refusal(str(folder), "", f"already holds {' and '.join(there)}; nothing was written")
    folder.mkdir(parents=True, exist_ok=True)
    for name in FILES:
        (folder / name).write_bytes((files("gridgas") / "starter" / name).read_bytes())
    print(f"Wrote {folder / FILES[0]} and {folder / FILES[1]}. To schedule them:")
    print(f"  {shlex.join(['gridgas', 'solve', str(folder), '--out', str(folder / 'result')])}")
    return 0
