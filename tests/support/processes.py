"""The three services as `gridgas serve` runs them: real processes, real solvers and data on disk."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx

from shared.service.tokens import user_token
from tests.support.files import ROOT
from tests.support.rig import ROLES, SMALL_CASE, WAIT_S, Users, client, until
from tests.support.wiretap import Wiretap

GRIDGAS = [sys.executable, "-m", "gridgas"]


def environment(**variables) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GRIDGAS_")}
    return {**inherited, "PYTHONPATH": str(ROOT), **variables}


def gridgas(*words, **variables) -> subprocess.CompletedProcess:
    command = [*GRIDGAS, *map(str, words)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=WAIT_S, env=environment(**variables)
    )


class Served:
    """Takes a free port at first, and the same one after a restart."""

    def __init__(self, name: str, data: Path, *words, **variables) -> None:
        self.name, self.data, self.port = name, data, "0"
        self._words, self._variables = words, variables
        self._log = data / f"{name}.log"

    def __enter__(self) -> "Served":
        self.start()
        return self

    def __exit__(self, *_) -> None:
        self.kill()

    def start(self) -> None:
        command = [
            *GRIDGAS,
            "serve",
            self.name,
            *map(str, self._words),
            "--data",
            self.data,
            "--port",
            self.port,
        ]
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                command, stdout=log, stderr=log, env=environment(**self._variables)
            )

    def restart(self, meanwhile=lambda: None) -> None:
        self.kill()
        meanwhile()
        self.start()
        until(lambda: httpx.get(f"{self.url}/healthz", trust_env=False), f"the {self.name} service")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    @property
    def log(self) -> str:
        return self._log.read_text()

    @property
    def url(self) -> str:
        def announced():
            assert self.process.poll() is None, self.log
            return re.search(r"listening on (https?)://\S+:(\d+)", self.log)

        scheme, self.port = until(announced, f"the {self.name} service").groups()
        return f"{scheme}://127.0.0.1:{self.port}"

    @property
    def token(self) -> str:
        return user_token(self.name, self.data).kept_at.read_text().strip()


class Deployment(Users):
    """The three share a folder for their data, so they find the tokens that they make for each other."""

    def __init__(
        self, stack: ExitStack, data: Path, case=SMALL_CASE, operator=(), coordinator=(), tapped=True
    ):
        self.services = {
            role: stack.enter_context(Served(role, data, case / f"{role}.yaml", *operator)) for role in ROLES
        }
        urls = {role: self.services[role].url for role in ROLES}
        if tapped:
            self.taps = {role: stack.enter_context(Wiretap(url)) for role, url in urls.items()}
            urls = {role: tap.url for role, tap in self.taps.items()}
        served = Served("coordinator", data, "--grid", urls["grid"], "--gas", urls["gas"], *coordinator)
        self.services["coordinator"] = stack.enter_context(served)
        for name, service in self.services.items():
            setattr(self, name, stack.enter_context(client(service.url, service.token)))
