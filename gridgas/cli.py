"""The `gridgas` command: picks a subcommand, imports only that one, and turns errors into exit statuses."""

import argparse
import importlib
import keyword
import os
import signal
import sys
import threading
from collections.abc import Sequence
from types import FrameType

from shared.basics.errors import GridGasError, InputError
from shared.service.startup import BLAS_THREAD_VARIABLES

COMMANDS = {
    "demo": "schedule the bundled reference day",
    "init": "write a commented case to start from",
    "check": "validate a case and solve its power flow or gas flow at nominal load",
    "solve": "agree a schedule between two operators and a coordinator, as three processes",
    "central": "schedule a case with one planner that sees both files",
    "verify": "check a result against its uncertainty set, random days and the true physics",
    "report": "write a result as one HTML file",
    "study": "run the paper's experiments on a case",
    "backtest": "schedule every day of a period, with and without coordination",
    "import": "turn a MATPOWER, pandapower or pandapipes network into an operator's file",
    "series": "show how one day of a downloaded time series is read",
    "uncertainty": "derive a profile's deviation and budget from past forecasts",
    "serve": "run the grid operator's, the gas operator's or the coordinator's service",
    "upload": "send a case, with the series files that it names, to an operator's service",
    "token": "print a service's bearer token, or a link that signs in to its page",
    "backup": "copy a service's data to one file, even while it runs",
    "restore": "replace a stopped service's data with a backup",
}
EXAMPLES = {
    "demo": "--open",
    "init": "my-case",
    "check": "my-case/grid.yaml",
    "solve": "my-case --out plan --certify",
    "central": "my-case --out central-plan --gap 0.0001",
    "verify": "my-case plan",
    "report": "plan --case my-case",
    "study": "my-case --out study --skip options",
    "backtest": "my-case --from 2024-01-01 --to 2024-01-31 --out january",
    "import": "case33bw.m --out my-case/grid.yaml",
    "series": "prices.csv --date 2024-05-14 --timezone Europe/Berlin",
    "uncertainty": "forecasts.csv actuals.csv --timezone Europe/Berlin",
    "serve": "grid my-case/grid.yaml --port 8001",
    "upload": "my-case/gas.yaml --url http://127.0.0.1:8002",
    "token": "coordinator --link",
    "backup": "--data .gridgas --out backup.zip",
    "restore": "backup.zip --data .gridgas",
}
EXIT_STATUSES = (
    "exit status: 0 done, 1 verify found a violation, 2 bad input, 3 infeasible, 4 not converged, "
    "5 an operator failed or is unreachable"
)


class _Paragraphs(argparse.HelpFormatter):
    """A help formatter that wraps each line as a paragraph, but keeps an example on one line for copying."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        fill = super()._fill_text
        return "\n\n".join(
            line if line.startswith("Example") else fill(line, width, indent) for line in text.split("\n")
        )


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"gridgas {version('gridgas')}")
        parser.exit()


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """Build a parser that lists every command, but imports and knows the arguments of `command` only."""
    parser = argparse.ArgumentParser(
        prog="gridgas",
        description="Robust day-ahead schedules agreed by an electricity and a gas operator.",
        epilog=f"{EXIT_STATUSES}\nExample: gridgas demo",
        formatter_class=_Paragraphs,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", formatter_class=_Paragraphs
        )
        if name == command:
            module = importlib.import_module(f"gridgas.commands.{name}{'_' * keyword.iskeyword(name)}")
            module.add_arguments(subparser)
            subparser.epilog = f"{subparser.epilog or ''}\nExample: gridgas {name} {EXAMPLES[name]}".lstrip()
            subparser.set_defaults(run_command=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status.

    Without `argv` the command owns the process: it reads `sys.argv`, handles signals and may fork.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _prepare_process()
    try:
        arguments = build_parser(words[0] if words else None).parse_args(words or ["--help"])
        arguments.own_process = argv is None
        status: int = arguments.run_command(arguments)
        sys.stdout.flush()
    except GridGasError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # The reader, such as `head`, has closed the pipe. Keep Python's final flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.filename is None:
            raise
        print(f"{error.filename}: {error.strerror}", file=sys.stderr)
        return InputError.exit_status
    return status


def _prepare_process() -> None:
    for variable in BLAS_THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _exit_cleanly)


def _exit_cleanly(number: int, _frame: FrameType | None) -> None:
    raise SystemExit(128 + number)
