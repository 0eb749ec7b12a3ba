"""`gridgas demo`: schedule the bundled reference day on three local services."""

import argparse
import sys
import threading
import time
from pathlib import Path

from gridgas.commands._outcome import ProgressLine, conclude
from gridgas.commands._switches import add_json, add_switches, add_verbose, read_settings
from gridgas.launcher import LocalServices
from gridgas.services import page_link
from shared.basics.errors import GridGasError, OperatorError

EXAMPLE = Path(__file__).parent.parent / "example"
WATCH_EVERY_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--open", action="store_true", help="open the three pages, and stay up until Ctrl-C")
    parser.add_argument("--no-browser", action="store_true", help="with --open: only print the links")
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write the result to this folder")
    add_json(parser)
    add_verbose(parser)
    add_switches(parser)


def run(arguments: argparse.Namespace) -> int:
    with LocalServices(arguments.verbose, fork=arguments.own_process) as services:
        from gridgas.cases import read_cases
        from gridgas.results import check_writable

        settings = read_settings(arguments)
        if arguments.out:
            check_writable(arguments.out)
        _say("Scheduling the IEEE 33-bus feeder and the 7-node gas network, as three processes.")
        services.upload(*read_cases(EXAMPLE))
        if arguments.open:
            _show_pages(services, not arguments.no_browser)
        with ProgressLine() as progress:
            result = services.run(settings, progress)
        try:
            conclude(result, arguments.out, arguments.json)
        except GridGasError as error:
            if not arguments.open:
                raise
            _say(str(error))  # stay up: a user who cancelled the run on the page can start another
        if arguments.open:
            _stay_up(services)
    return 0


def _show_pages(services: LocalServices, in_browser: bool) -> None:
    links = {process.name: page_link(process.url, process.token) for process in services.processes}
    for name, link in links.items():
        _say(f"{name:<12} {link}")
    if in_browser:
        # Some browsers do not return until they are closed.
        threading.Thread(target=_open_in_browser, args=[list(links.values())], daemon=True).start()


def _open_in_browser(links: list[str]) -> None:
    import webbrowser

    for link in reversed(links):  # so that the coordinator's tab ends up in front
        webbrowser.open_new_tab(link)


def _stay_up(services: LocalServices) -> None:
    """Keep the services running until Ctrl-C. Raise `OperatorError` if one of them stops."""
    try:
        sys.stdout.flush()
        _say("\nThe pages stay up until Ctrl-C.")
        while not (stopped := [process.name for process in services.processes if not process.is_alive]):
            time.sleep(WATCH_EVERY_S)
    except KeyboardInterrupt:
        return
    raise OperatorError(f"the {stopped[0]} service has stopped")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
