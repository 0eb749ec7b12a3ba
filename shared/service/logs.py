"""Logs, one line an event."""

import logging
import os
import sys
import time
from collections.abc import MutableMapping
from typing import Any

log = logging.getLogger("gridgas")


class RunLog(logging.LoggerAdapter[logging.Logger]):
    """Puts the run's id before each message."""

    def __init__(self, run_id: str) -> None:
        super().__init__(log)
        self._run_id = run_id

    def process(self, msg: Any, kwargs: MutableMapping[str, Any]) -> tuple[str, MutableMapping[str, Any]]:
        return f"run={self._run_id} {msg}", kwargs


class _OneLine(logging.Formatter):
    """Names come from users, and must not be able to forge a line."""

    converter = staticmethod(time.gmtime)

    def formatMessage(self, record: logging.LogRecord) -> str:
        line = super().formatMessage(record)
        return line if line.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)


def start_logging(service: str, level: int = logging.INFO) -> None:
    # Pyomo takes over descriptor 2 during a solve, and would swallow other threads' lines.
    stream = os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding="utf-8", errors="backslashreplace")
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_OneLine(f"%(asctime)s %(levelname)s {service} %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
    for name, threshold in (("gridgas", level), ("uvicorn", max(level, logging.WARNING))):
        logger = logging.getLogger(name)
        logger.handlers = [handler]
        logger.setLevel(threshold)
        logger.propagate = False
