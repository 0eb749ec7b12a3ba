"""The services' logging, with one line for each event."""

import logging
import os
import sys
import time
from collections.abc import MutableMapping
from typing import Any

log = logging.getLogger("gridgas")


class RunLog(logging.LoggerAdapter[logging.Logger]):
    """A logger that puts a run's id before each message."""

    def __init__(self, run_id: str) -> None:
        super().__init__(log)
        self._run_id = run_id

    def process(self, msg: Any, kwargs: MutableMapping[str, Any]) -> tuple[str, MutableMapping[str, Any]]:
        return f"run={self._run_id} {msg}", kwargs


class _OneLine(logging.Formatter):
    """A formatter that escapes control characters, so that a name from a user cannot forge a log line."""

    converter = staticmethod(time.gmtime)

    def formatMessage(self, record: logging.LogRecord) -> str:
        line = super().formatMessage(record)
        return line if line.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)


def start_logging(service: str, level: int = logging.INFO) -> None:
    """Send gridgas's and uvicorn's logs to standard error, with the time in UTC and the service's name."""
    # Pyomo redirects file descriptor 2 during a solve, which would swallow other threads' lines, so the log
    # writes to a duplicate of it.
    stream = os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding="utf-8", errors="backslashreplace")
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_OneLine(f"%(asctime)s %(levelname)s {service} %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
    for name, threshold in (("gridgas", level), ("uvicorn", max(level, logging.WARNING))):
        logger = logging.getLogger(name)
        logger.handlers = [handler]
        logger.setLevel(threshold)
        logger.propagate = False
