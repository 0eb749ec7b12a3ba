"""One service as a child process, and requests to it.

This module imports little, so that the children can start early.
"""

import http.client
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from gridgas.launcher.fork import Fork
from gridgas.neighbours import PACKAGES_FOLDER
from shared.basics.errors import Fault, InputError, OperatorError
from shared.service.listener import LOOPBACK
from shared.service.startup import BLAS_THREAD_VARIABLES

TIMEOUT_S = 300  # event streams send a heartbeat far more often


class ServiceProcess:
    """A local service's process, and a client for its routes."""

    def __init__(self, name: str, forked: bool = False) -> None:
        self.name = name
        self.port = 0
        self.token = ""
        # The child gets its own process session, so Ctrl-C reaches only the parent, which ends all three.
        self._process = _fork(name) if forked else _spawn(name)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.port}"

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def set_up(self, tokens: Mapping[str, str], urls: Mapping[str, str], verbose: bool) -> None:
        """Send the child its tokens and the operators' addresses, and read the port on which it listens.

        Tokens go through a pipe, where other users cannot see them. The child exits when that pipe closes.
        """
        assert self._process.stdin and self._process.stdout
        self.token = tokens["user"]
        try:
            self._process.stdin.write(
                f"{json.dumps({'tokens': tokens, 'urls': urls, 'verbose': verbose})}\n".encode()
            )
            self._process.stdin.flush()
            self.port = int(self._process.stdout.readline())
        except (OSError, ValueError) as error:
            raise OperatorError(f"the {self.name} service did not start") from error

    def kill(self) -> None:
        """Kill the process at once. A local service stores nothing, so it needs no orderly shutdown."""
        self._process.kill()

    def end(self) -> None:
        """Kill the process, close its pipes and wait for it to exit."""
        self.kill()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(BrokenPipeError):
                pipe.close()
        self._process.wait()

    def request(self, method: str, path: str, body: str | None = None) -> bytes:
        """Send a request and return the reply's body. Raise `InputError` or `OperatorError` if it fails."""
        with self._response(method, path, body) as response:
            return response.read()

    def events(self, path: str) -> Iterator[tuple[str, bytes]]:
        """Yield the kind and the data of each server-sent event at this path."""
        kind = ""
        with self._response("GET", path, None) as response:
            for line in response:
                if line.startswith(b"event:"):
                    kind = line[6:].strip().decode()
                elif line.startswith(b"data:") and line.endswith(b"\n"):
                    yield kind, line[5:]

    @contextmanager
    def _response(self, method: str, path: str, body: str | None) -> Iterator[http.client.HTTPResponse]:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        try:
            with closing(http.client.HTTPConnection(LOOPBACK, self.port, timeout=TIMEOUT_S)) as connection:
                connection.request(method, path, body.encode() if body else None, headers)
                response = connection.getresponse()
                if response.status >= 400:
                    raise self._refusal(json.loads(response.read()))
                yield response
        except (OSError, http.client.HTTPException) as error:
            raise OperatorError(f"the {self.name} service has stopped") from error

    def _refusal(self, problem: Mapping[str, Any]) -> InputError | OperatorError:
        detail = problem.get("detail", problem["title"])
        if problem["status"] in (413, 422):
            return InputError(
                self.name, [Fault(**fault) for fault in problem.get("faults", ())] or [Fault("", detail)]
            )
        return OperatorError(f"the {self.name} service refused: {detail}")


def _fork(name: str) -> Fork:
    from gridgas.launcher.child import main

    return Fork(f"gridgas-{name}", partial(main, name))


def _spawn(name: str) -> "subprocess.Popen[bytes]":
    # A file of the user's, in the working folder or beside the script, must not stand in for a library.
    users = {Path.cwd(), Path(sys.argv[0] if sys.argv else "").resolve().parent} - {PACKAGES_FOLDER}
    folders = [folder for entry in sys.path if (folder := Path(entry).resolve()) not in users]
    environment = {
        **dict.fromkeys(BLAS_THREAD_VARIABLES, "1"),
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, folders)),
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "gridgas.launcher.child", name],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,
    )
