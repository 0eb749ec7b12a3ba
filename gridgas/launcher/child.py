"""The main function of a local service, started by a fork or as `python -m gridgas.launcher.child NAME`."""

import json
import logging
import os
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

from gridgas.launcher.preload import preload
from gridgas.neighbours import own_coordinator
from gridgas.services import build_service
from shared.service.config import CoordinatorConfig, OperatorConfig, ServiceConfig
from shared.service.listener import LOOPBACK, listen
from shared.service.logs import start_logging
from shared.service.startup import loading

# One user owns all three services, so they need no limits on rounds, runs or the time for an answer.
NO_CAP = 10**9


def main(name: str, from_parent: BinaryIO, to_parent: BinaryIO) -> None:
    """Listen on a free port, tell the parent which, read the set-up that the parent sends, and serve."""
    listener = listen(LOOPBACK, 0)
    with suppress(BrokenPipeError):
        os.write(to_parent.fileno(), b"%d\n" % listener.getsockname()[1])
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    preload(name)
    if name == "coordinator":  # import now, as its set-up arrives only once both operators listen
        with loading(), own_coordinator():
            for module in ("coordinator.service", "httpcore"):
                import_module(module)
    setup = json.loads(from_parent.readline() or sys.exit())
    threading.Thread(target=_end_with_parent, args=[from_parent], daemon=True).start()
    start_logging(name, logging.INFO if setup["verbose"] else logging.CRITICAL)

    config: ServiceConfig = OperatorConfig(data=None, max_rounds=NO_CAP, max_runs_a_day=NO_CAP)
    if name == "coordinator":
        config = CoordinatorConfig(
            data=None,
            grid_url=setup["urls"]["grid"],
            gas_url=setup["urls"]["gas"],
            answer_deadline_s=NO_CAP,
            operators_restart=False,
        )
    with loading():
        from shared.service.server import make_server

        server = make_server(build_service(name, config, setup["tokens"]), listener)
    server.run([listener])


def _end_with_parent(pipe: BinaryIO) -> None:
    """Exit when the parent does. However the parent ends, the system closes its side of the pipe."""
    while os.read(pipe.fileno(), 1):
        pass
    os._exit(0)


if __name__ == "__main__":
    # On Windows a library that loads while a thread is blocked on standard input hangs (numpy/numpy#24290).
    parent = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    main(sys.argv[1], parent, sys.stdout.buffer)
