"""The three services in threads, each with a data folder, so that a test can restart and restore them."""

import io
from contextlib import ExitStack, contextmanager
from pathlib import Path

from coordinator.service import build_coordinator
from gridgas.services import operator_kind
from shared.service.backup import back_up, restore
from shared.service.config import CoordinatorConfig, OperatorConfig
from shared.service.operator.service import build_operator
from tests.support.rig import LINK_TOKENS, ROLES, USER_TOKENS, Users, client, serving
from tests.support.scripted import Script
from tests.support.wiretap import Wiretap


class Restorable(Users):
    """The operators use the real solvers unless `scripted`. A service keeps its port across restarts."""

    def __init__(self, stack: ExitStack, folder: Path, scripted=False, operator=None, **coordinator):
        self._folder, self._operator, self._coordinator = folder, operator or {}, coordinator
        self._kinds = {role: Script().kind(role) if scripted else operator_kind(role) for role in ROLES}
        self._running, self._ports, self.taps = {}, {}, {}
        for name in (*ROLES, "coordinator"):
            self._running[name] = stack.enter_context(ExitStack())
            url = self._start(name)
            setattr(self, name, stack.enter_context(client(url, USER_TOKENS[name])))
            if name in ROLES:
                self.taps[name] = stack.enter_context(Wiretap(url))

    def backup(self, *names) -> dict[str, bytes]:
        files = {name: io.BytesIO() for name in names}
        for name, file in files.items():
            back_up(self._folder / name, file)
        return {name: file.getvalue() for name, file in files.items()}

    def restore(self, backups: dict[str, bytes]) -> None:
        with self.stopped(*backups):
            for name, backup in backups.items():
                restore(io.BytesIO(backup), name, self._folder / name)

    def restart(self, *names) -> None:
        with self.stopped(*names):
            pass

    @contextmanager
    def stopped(self, *names):
        for name in names:
            self._running[name].close()
        yield
        for name in names:
            self._start(name)

    def _start(self, name) -> str:
        data, tokens = self._folder / name, {"user": USER_TOKENS[name], **LINK_TOKENS}
        if name in ROLES:
            service = build_operator(self._kinds[name], OperatorConfig(data=data, **self._operator), tokens)
        else:
            urls = {f"{role}_url": tap.url for role, tap in self.taps.items()}
            service = build_coordinator(CoordinatorConfig(data=data, **urls, **self._coordinator), tokens)
        url = self._running[name].enter_context(serving(service, port=self._ports.get(name, 0)))
        self._ports[name] = int(url.rpartition(":")[2])
        return url
